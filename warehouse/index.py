"""Load the run folders that a database lacks."""

import glob
import logging
from pathlib import Path
from typing import NamedTuple

import duckdb

from warehouse import catalog
from warehouse.home import Home, WarehouseError
from warehouse.runs import RunFolder, list_runs

log = logging.getLogger("zillmer")

SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # 1.4 clients can open it. Any lower, and a stale log would be replayed into a swapped file.
    "storage_compatibility_version": "v1.4.0",
}


class Loaded(NamedTuple):
    added: int
    left_out: int


def open_database(path: Path, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(path, read_only=read_only, config=SETTINGS)
    connection.execute("SET enable_progress_bar = false")
    return connection


def is_current(connection: duckdb.DuckDBPyConnection, home: Home) -> bool:
    return catalog.is_current(connection, home) and not _missing(connection, home)


def catch_up(connection: duckdb.DuckDBPyConnection, home: Home, afresh: bool = False) -> Loaded:
    """In one transaction, which closing the connection on an error undoes."""
    connection.begin()
    catalog.update(connection, home, afresh)
    missing = _missing(connection, home)
    runs = [run for run in missing if _loadable(run)]
    for table in catalog.indexed_tables():
        files = [
            glob.escape((run.path / table.file_name).as_posix())
            for run in runs
            if table.file_name in run.manifest["files"]
        ]
        if files:
            name = f"{catalog.SCHEMA}.{catalog.quoted(table.name)}"
            connection.execute(f"INSERT INTO {name} BY NAME {catalog.parquet_rows(table, files)}")
    connection.commit()
    connection.execute("CHECKPOINT")
    return Loaded(len(runs), len(missing) - len(runs))


def _missing(connection: duckdb.DuckDBPyConnection, home: Home) -> list[RunFolder]:
    loaded = {
        run_id for (run_id,) in connection.execute(f"SELECT run_id FROM {catalog.SCHEMA}.runs").fetchall()
    }
    return [run for run in list_runs(home) if run.run_id not in loaded]


def _loadable(run: RunFolder) -> bool:
    """One bad folder must not hold back the others."""
    try:
        for table in catalog.indexed_tables():
            if table.file_name in run.manifest["files"] and not run.intact(table.file_name):
                raise WarehouseError(f"{run.path / table.file_name} is missing or was changed")
    except WarehouseError as error:
        log.warning("Run %s is left out of the warehouse: %s", run.run_id, error)
        return False
    return True
