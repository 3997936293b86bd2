"""The Dagster asset graph, and the run that its assets advance."""
