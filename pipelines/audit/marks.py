"""Records about a run that has ended. They stand beside the run folders, one small file for each run."""

import io
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.frames import frame
from warehouse.home import Home, WarehouseError, install
from warehouse.runs import RunFolder
from warehouse.tables.spec import Table


def read_mark(home: Home, table: Table, run: RunFolder) -> dict[str, Any] | None:
    if not (path := _path(home, table, run)).exists():
        return None
    try:
        rows = pl.read_parquet(path.read_bytes()).select(column.name for column in table.columns)
        return rows.row(0, named=True)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise WarehouseError(f"{path} is damaged: {error}") from None


def write_mark(home: Home, table: Table, run: RunFolder, *values: object) -> None:
    replace_file(home, _path(home, table, run), parquet(frame(table.columns, [(run.run_id, *values)])))


def parquet(rows: pl.DataFrame) -> bytes:
    rows.write_parquet(content := io.BytesIO())
    return content.getvalue()


def replace_file(home: Home, target: Path, content: bytes) -> None:
    """In full or not at all."""
    with home.staging() as scratch:
        (scratch / target.name).write_bytes(content)
        target.parent.mkdir(parents=True, exist_ok=True)
        install(scratch / target.name, target)


def _path(home: Home, table: Table, run: RunFolder) -> Path:
    return home.root / table.name / f"{run.run_id}.parquet"
