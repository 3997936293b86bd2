"""Bring the database up to date with the run folders, whoever has it open.

DuckDB admits many readers or one writer. With nobody there, the file is updated in place. Beside readers,
a copy is updated and takes its place. Beside a writer, publishing waits for another time.
"""

import os
import re
import shutil
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

import duckdb

from warehouse.home import Home, WarehouseError, install
from warehouse.index import Loaded, catch_up, open_database

PATIENCE = 60.0  # seconds to wait for another publisher
GRACE = 0.1  # seconds in which a client that has just opened the old file still finds it locked


@dataclass(frozen=True)
class Publication:
    how: Literal["created", "in_place", "swapped", "pending"]
    runs_added: int = 0
    runs_left_out: int = 0  # damaged, or of a newer format
    obstacle: str | None = None


def publish(home: Home, rebuild: bool = False) -> Publication:
    """Add every run that is missing. To rebuild is to load all again; analysts' tables stay even then."""
    home.create()
    try:
        with home.lock("publish", PATIENCE):
            with home.staging():
                pass  # entering it sweeps up after killed runs
            _draft(home).unlink(missing_ok=True)
            try:
                return _publish(home, rebuild)
            finally:
                for leftover in (_draft(home), _log(_draft(home))):
                    leftover.unlink(missing_ok=True)
    except TimeoutError:
        return Publication("pending", obstacle="another process is still publishing")
    except duckdb.Error as error:
        raise WarehouseError(f"{home.database} could not be updated: {error}") from None


def _publish(home: Home, rebuild: bool) -> Publication:
    if not home.database.exists():
        return _create(home)
    try:
        connection = open_database(home.database)
    except (duckdb.ConnectionException, duckdb.BinderException):
        # Locks are held by the process, so ours would prove nothing, and releasing it would release theirs.
        return Publication("pending", obstacle="this process has the warehouse open")
    except duckdb.Error as error:
        if re.search("Could not set lock|already open|used by another process", str(error)):
            return _swap(home, rebuild, str(error))
        if rebuild and os.access(home.database, os.R_OK | os.W_OK):
            _set_aside(home.database)
            return _create(home)
        advice = "`zillmer publish --rebuild` sets a damaged file aside and makes a new one"
        raise WarehouseError(f"{home.database} cannot be opened ({error}); {advice}") from None
    with connection:
        return Publication("in_place", *catch_up(connection, home, rebuild))


def _create(home: Home) -> Publication:
    loaded = _update_draft(home, rebuild=False)
    if _log(home.database).exists():
        _set_aside(_log(home.database))
    install(_draft(home), home.database)
    return Publication("created", *loaded)


def _swap(home: Home, rebuild: bool, refusal: str) -> Publication:
    holder = f"process {found[1]}" if (found := re.search(r"PID (\d+)", refusal)) else "another process"
    if os.name != "posix":
        return Publication("pending", obstacle=f"{holder} has the warehouse open")
    import fcntl

    # Closing any descriptor of the file would drop the lock, so the copy is read from this one.
    with home.database.open("rb") as original:
        try:
            fcntl.lockf(original, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError:
            return Publication("pending", obstacle=f"{holder} has the warehouse open for writing")
        if _log(home.database).exists():
            obstacle = f"a writer left changes that cannot be recovered while {holder} has the warehouse open"
            return Publication("pending", obstacle=obstacle)
        with _draft(home).open("wb") as copy:
            shutil.copyfileobj(original, copy)
        shutil.copymode(home.database, _draft(home))
        loaded = _update_draft(home, rebuild)
        install(_draft(home), home.database)
        time.sleep(GRACE)
    return Publication("swapped", *loaded)


def _update_draft(home: Home, rebuild: bool) -> Loaded:
    _log(_draft(home)).unlink(missing_ok=True)  # of a publisher that was killed
    with open_database(_draft(home)) as connection:
        return catch_up(connection, home, rebuild)


def _draft(home: Home) -> Path:
    return home.root / "staging" / home.database.name


def _log(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _set_aside(path: Path) -> None:
    """It may hold an analyst's work, so it is never deleted."""
    path.rename(path.with_name(f"{path.name}.{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.aside"))
