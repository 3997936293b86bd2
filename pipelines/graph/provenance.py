"""What a run rests on, by hash: settings, files, tables, code and libraries."""

import hashlib
import json
import platform
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.study.keys import Study
from warehouse.frames import frame
from warehouse.tables import all_tables

PACKAGES = ("engine", "pipelines", "warehouse")
LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "polars", "fastexcel", "pandera", "dagster", "duckdb")
ROWS_AT_ONCE = 100_000


class WatchedTables(Mapping[str, pl.DataFrame]):
    """One variant's tables, noting which are read. A table without rows is typed and empty."""

    def __init__(self, tables: Mapping[str, pl.DataFrame]) -> None:
        self._tables = tables
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> pl.DataFrame:
        self.read.add(name)
        return self._tables[name] if name in self._tables else frame(all_tables()[name].columns)

    def __iter__(self) -> Iterator[str]:
        return (name for name, table in all_tables().items() if table.scope == "variant")

    def __len__(self) -> int:
        return sum(1 for _ in self)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def table_sha256(rows: pl.DataFrame) -> str:
    """Of the rows as CSV, which keeps every bit of a number and, unlike Parquet, nothing of the writer."""
    digest = hashlib.sha256()
    for number, part in enumerate(rows.iter_slices(ROWS_AT_ONCE)):
        digest.update(part.write_csv(include_header=number == 0).encode())
    return digest.hexdigest()


def settings_sha256(study: Study) -> str:
    """Of the keys that can change a result: not where the files are, nor where the work runs."""
    return sha256(
        study.model_dump_json(exclude={"inputs": True, "compute": True, "store": {"home"}}).encode()
    )


def dotted(keys: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in keys.items():
        if isinstance(value, dict) and value:
            yield from dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, json.dumps(value, ensure_ascii=False)


@cache
def code_sha256() -> str:
    root = Path(__file__).parents[2]
    files = sorted(
        path.relative_to(root).as_posix() for name in PACKAGES for path in (root / name).rglob("*.py")
    )
    return sha256("".join(f"{sha256((root / file).read_bytes())}  {file}\n" for file in files).encode())


@cache
def libraries() -> dict[str, str]:
    system = {"platform": f"{platform.system()} {platform.machine()}", "python": platform.python_version()}
    return system | {name: version(name) for name in LIBRARIES}
