"""Run folders, and the DuckDB database that indexes them."""
