"""Marking a run as filed, and freeing the path detail of old runs that are not."""

import hashlib
import logging
import shutil
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from pipelines.audit.marks import parquet, read_mark, replace_file, write_mark
from warehouse.frames import frame
from warehouse.home import Home, WarehouseError
from warehouse.publish import publish
from warehouse.runs import MANIFEST, RunFolder, file_sha256, list_runs
from warehouse.tables.audit import FILINGS, PRUNINGS
from warehouse.tables.projection import PATHS

log = logging.getLogger("zillmer")

# Held by both, so that a run cannot be filed between the look at its mark and its pruning.
LOCK = "retention"


def mark_filed(home: Home, run: RunFolder, note: str) -> bool:
    """False if it was filed before; that record stays."""
    with home.lock(LOCK):
        if read_mark(home, FILINGS, run):
            return False
        write_mark(home, FILINGS, run, _now(), note, file_sha256(run.path / MANIFEST))
    refresh_views(home)
    return True


def prune(home: Home, days: int, dry_run: bool = False) -> list[tuple[RunFolder, int]]:
    """The runs that had something to free, and how many bytes."""
    if not list_runs(home):
        return []
    # A file without rows takes the place of the paths, so that no open view loses its last file.
    empty, freed = parquet(frame(PATHS.stored_columns)), []
    with home.lock(LOCK):
        for run in _unfiled(home, days):
            paths, explained = run.path / PATHS.file_name, explanations(home, run)
            files = [file for file in explained.rglob("*") if file.is_file()]
            # Paths that were changed stay, as the evidence of it.
            files += [paths] if run.intact(paths.name) else []
            if files:
                freed.append((run, sum(file.stat().st_size for file in files)))
            if paths in files and not dry_run:
                write_mark(home, PRUNINGS, run, _now(), hashlib.sha256(empty).hexdigest())
                replace_file(home, paths, empty)
            if explained.exists() and not dry_run:
                shutil.rmtree(explained)
    if freed and not dry_run:
        refresh_views(home)
    return freed


def explanations(home: Home, run: RunFolder) -> Path:
    return home.root / "explanations" / run.run_id


def refresh_views(home: Home) -> None:
    """A view on files must be made anew when its first file comes, or its last goes."""
    if obstacle := publish(home).obstacle:
        log.warning("The database may not show this until `zillmer publish`, as %s.", obstacle)


def _unfiled(home: Home, days: int) -> Iterator[RunFolder]:
    for run in list_runs(home):
        try:
            age = _now() - datetime.fromisoformat(run.record["started_at"])
            if age.days >= days and not read_mark(home, FILINGS, run):
                yield run
        except WarehouseError as error:
            log.warning("Run %s is left alone: %s", run.run_id, error)


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
