"""Zillmer from a script or a notebook. These names are public; every other module is private.

    run = zillmer.run("demo", settings={"scenarios.paths": 1024})
    run.table("figures")
    zillmer.sql("select figure, value from latest_figures")

Importing it is quick: Dagster, Polars and DuckDB are loaded by the first call that needs them.
"""

from pipelines.errors import CheckError, Fault, InputError
from zillmer._results import Run, open_run, sql
from zillmer._running import run

__all__ = ["CheckError", "Fault", "InputError", "Run", "open_run", "run", "sql"]
