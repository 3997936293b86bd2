"""A read-only connection that has every run, whatever state the database is in."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse.home import Home
from warehouse.index import catch_up, is_current, open_database
from warehouse.publish import publish
from warehouse.runs import list_runs

log = logging.getLogger("zillmer")


@contextmanager
def connect(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    if connection := _current(home) or _caught_up(home):
        with connection:
            yield connection
        return
    with tempfile.TemporaryDirectory() as folder:
        stand_in = Path(folder, home.database.name)
        with open_database(stand_in) as connection:
            catch_up(connection, home)
        with open_database(stand_in, read_only=True) as connection:
            yield connection


def _current(home: Home) -> duckdb.DuckDBPyConnection | None:
    try:
        connection = open_database(home.database, read_only=True)
    except duckdb.Error:
        return None
    current = False
    try:
        current = is_current(connection, home)
    finally:
        if not current:
            connection.close()
    return connection if current else None


def _caught_up(home: Home) -> duckdb.DuckDBPyConnection | None:
    if not (home.database.exists() or list_runs(home)):
        log.warning("There are no runs in %s yet.", home.root)
        return None
    try:
        obstacle = publish(home).obstacle
        if not obstacle:
            return open_database(home.database, read_only=True)
    except (OSError, duckdb.IOException) as error:
        obstacle = str(error)
    log.warning("Reading the run folders, without analysts' own tables, as %s.", obstacle)
    return None
