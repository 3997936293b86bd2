"""Study files, readers, the Dagster graph and the command line."""
