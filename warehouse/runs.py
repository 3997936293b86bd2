"""Run folders: the truth, of which the database is only an index.

runs/run_id=<id>/
    manifest.json      the format, the run's record, and the SHA-256 of every other file
    manifest.sha256    the SHA-256 of the manifest
    <table>.parquet    each table that has rows
    study.json         every variant, fully resolved
    given.json         the same, with only the keys that the user set
    inputs/<sha256>    the original bytes of the study file and of each input
"""

import hashlib
import io
import json
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warehouse.home import FORMAT, Home, UnknownRunError, WarehouseError, install, require_format
from warehouse.tables import all_tables
from warehouse.tables.provenance import SUCCEEDED

if TYPE_CHECKING:
    import polars as pl

PREFIX = "run_id="
MANIFEST = "manifest.json"
SEAL = "manifest.sha256"


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def run_id(self) -> str:
        return self.path.name.removeprefix(PREFIX)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
            require_format(manifest["format"], self.path)
            if manifest["run"]["run_id"] != self.run_id or not manifest["files"]:
                raise ValueError("it describes another run")
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise WarehouseError(f"{self.path / MANIFEST} cannot be read: {error}") from None
        return dict(manifest)

    @property
    def record(self) -> dict[str, Any]:
        """Its row of the table `runs`, with dates as text."""
        return dict(self.manifest["run"])

    def table(self, name: str) -> "pl.DataFrame":
        """With today's columns: those added since the run are null."""
        import polars as pl  # slow to import, and queries do without it

        from warehouse.frames import frame

        table = all_tables()[name]
        empty = frame(table.stored_columns)
        if table.file_name not in self.manifest["files"]:
            return empty
        stored = pl.read_parquet(self.path / table.file_name, glob=False, hive_partitioning=False)
        return pl.concat([empty, stored], how="diagonal").select(empty.columns)

    def intact(self, file: str) -> bool:
        """Whether a file is as the run wrote it."""
        path = self.path / file
        return path.is_file() and bool(file_sha256(path) == self.manifest["files"].get(file))


def new_run_id(started_at: datetime) -> str:
    """Sorts by time, and holds nothing that the user wrote."""
    return f"{started_at:%Y%m%d-%H%M%S}-{started_at.microsecond // 1000:03d}{secrets.token_hex(2)}"


def write_run(
    home: Home, tables: Mapping[str, "pl.DataFrame"], files: Mapping[str, bytes], notes: Mapping[str, object]
) -> RunFolder:
    """Store a run in full or not at all. `tables` holds its row of `runs`; `notes` go into the manifest."""
    record = tables["runs"].row(0, named=True)
    target = home.runs / f"{PREFIX}{record['run_id']}"
    home.create()
    with home.staging() as scratch:
        folder = scratch / target.name
        folder.mkdir()
        for name, rows in tables.items():
            table = all_tables()[name]
            if rows.height and (table.diagnostic or record["status"] == SUCCEEDED):
                rows.write_parquet(buffer := io.BytesIO())  # so that a full disk is a plain OSError
                (folder / table.file_name).write_bytes(buffer.getbuffer())
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
        written = sorted(path for path in folder.rglob("*") if path.is_file())
        hashes = {path.relative_to(folder).as_posix(): file_sha256(path) for path in written}
        manifest = {"format": FORMAT, "run": record, **notes, "files": hashes}
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=1, default=str))
        (folder / SEAL).write_bytes(seal_of(folder))
        install(folder, target)
    return RunFolder(target)


def list_runs(home: Home) -> list[RunFolder]:
    """Oldest first."""
    return [RunFolder(path) for path in sorted(home.runs.glob(f"{PREFIX}*"), key=str)]


def find_run(home: Home, name: str) -> RunFolder:
    """By its id; "latest" is the newest that succeeded."""
    for run in reversed(list_runs(home)):
        if run.run_id == name or (name == "latest" and run.record["status"] == SUCCEEDED):
            return run
    missing = "no run has succeeded" if name == "latest" else f"there is no run {name!r}"
    raise UnknownRunError(f"{missing} in {home.root}; `zillmer runs` lists the runs")


def seal_of(folder: Path) -> bytes:
    """In the form that sha256sum checks."""
    return f"{file_sha256(folder / MANIFEST)}  {MANIFEST}\n".encode()


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
