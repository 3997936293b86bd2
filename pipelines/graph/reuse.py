"""Take a stage's tables from an earlier run, if nothing that the stage read has changed.

Each stage is watched as it runs. Its trace, kept in the run's manifest, has the hash of every key, table and
file that it read. A stage depends on nothing else but the code, so equal hashes mean equal results.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import polars as pl

from pipelines.errors import InputError
from pipelines.graph.provenance import code_sha256, libraries, sha256, table_sha256
from pipelines.readers.source import Source
from pipelines.study.calibration_keys import StoreKeys
from pipelines.study.keys import Study
from pipelines.study.section import WHOLE, Section
from warehouse.home import Home, WarehouseError
from warehouse.runs import RunFolder, list_runs
from warehouse.store import Store
from warehouse.tables.provenance import SUCCEEDED

# Only this many of the newest runs at the valuation date are searched.
CANDIDATES = 20


@dataclass
class Trace:
    keys: dict[str, str]  # by Section.field
    tables: dict[str, list[str]]  # the hash of each stage's part
    files: dict[str, str] = field(default_factory=dict)  # by path
    warnings: list[str] = field(default_factory=list)
    outputs: dict[str, tuple[int, int, str]] = field(default_factory=dict)  # first row, rows and hash


@dataclass(frozen=True)
class Reused:
    run_id: str
    trace: Trace
    tables: dict[str, pl.DataFrame]


def key_hashes(study: Study, reads: Iterable[str]) -> dict[str, str]:
    """A read is known by its section's type, so it stands for that key in every section of the type."""
    sections: dict[str, list[Section]] = {}
    for section in _sections(study):
        sections.setdefault(type(section).__name__, []).append(section)
    hashes = {}
    for read in sorted(reads):
        kind, _, name = read.partition(".")
        hashes[read] = sha256(repr([_state(section, name) for section in sections.get(kind, ())]).encode())[
            :16
        ]
    return hashes


def _sections(value: object) -> Iterator[Section]:
    if isinstance(value, Section):
        yield value
        value = vars(value)
    if isinstance(value, dict | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _sections(inner)


def _state(section: Section, name: str) -> object:
    """A section that is only passed through has no state: the keys read within it have their own."""
    if name == WHOLE:
        return section, [sorted(inner.model_fields_set) for inner in _sections(section)]
    if isinstance(section, StoreKeys) and name == "vintage" and section.home:
        return section.vintage, Store(Home.locate(section.home), section.vintage).fingerprint()
    value = getattr(section, name)
    return None if isinstance(value, Section) else value


@dataclass(frozen=True)
class History:
    """The runs that had succeeded in a home folder when this one began."""

    home: Home

    @cached_property
    def runs(self) -> list[RunFolder]:
        return successful_runs(self.home)

    def find(self, stage: str, study: Study, table_hashes: Callable[[str], list[str]]) -> Reused | None:
        if not study.compute.reuse:
            return None
        same = {
            "valuation_date": str(study.valuation_date),
            "code_sha256": code_sha256(),
            "libraries": json.dumps(libraries()),
        }
        for run in [run for run in reversed(self.runs) if same.items() <= run.record.items()][:CANDIDATES]:
            for variant, traces in run.manifest.get("traces", {}).items():
                trace = Trace(**traces[stage])
                if (
                    all(table_hashes(name) == hashes for name, hashes in trace.tables.items())
                    and key_hashes(study, trace.keys) == trace.keys
                    and all(_unchanged(Path(path), digest) for path, digest in trace.files.items())
                    and (tables := _outputs(run, variant, trace)) is not None
                ):
                    return Reused(run.run_id, trace, tables)
        return None


def successful_runs(home: Home) -> list[RunFolder]:
    """Oldest first, without any that cannot be read."""
    runs = []
    for run in list_runs(home):
        with suppress(WarehouseError):
            runs += [run] if run.record["status"] == SUCCEEDED else []
    return runs


def _unchanged(path: Path, digest: str) -> bool:
    try:
        return Source.read(path).sha256 == digest
    except InputError:
        return False


def _outputs(run: RunFolder, variant: str, trace: Trace) -> dict[str, pl.DataFrame] | None:
    """None if the run's folder no longer has them to the bit."""
    tables = {}
    for name, (first, count, digest) in trace.outputs.items():
        if not run.intact(f"{name}.parquet"):
            return None
        tables[name] = run.table(name).filter(variant=variant).drop("run_id", "variant").slice(first, count)
        if table_sha256(tables[name]) != digest:
            return None
    return tables
