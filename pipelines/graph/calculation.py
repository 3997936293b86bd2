"""A study on its way through the stages, in memory. It knows nothing of Dagster, and stores nothing."""

import importlib
import logging
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from pipelines.errors import CheckError, Fault, InputError
from pipelines.graph.provenance import WatchedTables, settings_sha256, table_sha256
from pipelines.graph.reuse import History, Trace, key_hashes
from pipelines.market_data.findings import calibrated
from pipelines.market_data.jumps import jump_checks
from pipelines.market_data.selection import pinned
from pipelines.readers.source import Source
from pipelines.schemas import conform, violations
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Study
from pipelines.study.load import StudyFile
from pipelines.study.section import noting_reads
from warehouse.frames import frame
from warehouse.tables.provenance import CHECKS, LINEAGE, REUSED_STAGES, WARNINGS

log = logging.getLogger("zillmer")

STAGES = ("ingest", "calibration", "scenarios", "projection", "solvency")

STOPS = ~pl.col("passed") & pl.col("severity").is_null()

Outputs = Mapping[str, Tables]  # by variant


def no_progress(task: str, done: int, total: int) -> None:
    """For callers that show none."""


@dataclass(frozen=True)
class Verdict:
    """How a stage's output stood up to its schemas, and to the stage's own checks."""

    stage: str
    rows: dict[str, int]
    violations: list[str]
    checks: pl.DataFrame

    @property
    def failed_checks(self) -> list[str]:
        return [
            f"{row['check_name']} (variant {row['variant']}): {_number(row['value'])} against a tolerance of "
            f"{_number(row['tolerance'])}; {row['detail'] or 'no detail'}"
            for row in self.checks.filter(STOPS).iter_rows(named=True)
        ]

    def require(self) -> None:
        if failures := self.violations + self.failed_checks:
            raise CheckError("\n  ".join([f"The {self.stage} stage failed its checks:", *failures]))


class Calculation:
    def __init__(
        self, study_file: StudyFile, progress: Progress = no_progress, history: History | None = None
    ) -> None:
        """With the history of a home folder, stages are reused and parameters are watched for jumps."""
        if history:
            studies = {name: pinned(study, history.home) for name, study in study_file.variants.items()}
            study_file = replace(study_file, variants=studies)
        self.study_file = study_file
        self.history = history
        self.traces: dict[str, dict[str, Trace]] = defaultdict(dict)  # by variant and stage
        self.progress = progress
        self.verdicts: dict[str, Verdict] = {}
        self.seconds: dict[str, float] = {}
        self.originals: dict[str, bytes] = {}  # the files read, by SHA-256
        self._tables: dict[str, dict[str, pl.DataFrame]] = {variant: {} for variant in study_file.variants}
        self._hashes: dict[tuple[str, str], list[str]] = defaultdict(list)  # of each stage's part
        self._reused: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self._lineage: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self._warnings: dict[str, list[tuple[object, ...]]] = defaultdict(list)

    def advance(self, stage: str) -> Verdict:
        """Run a stage for every variant, after any earlier ones that have not run."""
        for earlier in STAGES[: STAGES.index(stage)]:
            self.advance(earlier).require()
        if stage not in self.verdicts:
            verdict = self.accept(stage, self._run(stage))
            if stage == "calibration" and self.history and not (verdict.violations or verdict.failed_checks):
                self._look_for_jumps(verdict, self.history)
        return self.verdicts[stage]

    def study(self, variant: str) -> Study:
        """With the keys that its calibration has fitted, once that has run."""
        return calibrated(
            self.study_file.variants[variant], WatchedTables(self._tables[variant])["fitted_keys"]
        )

    def accept(self, stage: str, outputs: Outputs) -> Verdict:
        """Validate a stage's tables. Only those that pass are kept."""
        parts: dict[str, dict[str, pl.DataFrame]] = defaultdict(dict)
        for variant, tables in outputs.items():
            for name, rows in tables.items():
                if not rows.is_empty():
                    parts[name][variant] = conform(name, rows)
        # All variants at once, since pandera's cost is by column and hardly by row.
        found = {name: violations(name, _stacked(by_variant)) for name, by_variant in parts.items()}
        sound = {name: by_variant for name, by_variant in parts.items() if not found[name]}
        faults = [violation for some in found.values() for violation in some]
        for name, by_variant in sound.items():
            for variant, rows in by_variant.items():
                self._hashes[variant, name].append(digest := table_sha256(rows))
                if trace := self.traces[variant].get(stage):
                    trace.outputs[name] = (len(self._tables[variant].get(name, ())), rows.height, digest)
                self._append(variant, name, rows)
                self._lineage[variant].append((stage, "output", "table", name, None, digest))

        detail = "; ".join(faults) or f"violations of the schemas of {len(parts)} tables"
        row = frame(CHECKS.columns, [(f"schema_{stage}", not faults, len(faults), 0, detail)])
        for variant in outputs:
            self._append(variant, CHECKS.name, row)
        counts = {name: sum(map(len, by_variant.values())) for name, by_variant in parts.items()}
        checks = _stacked(sound.get(CHECKS.name) or {"": row.clear()})
        self.verdicts[stage] = Verdict(stage, counts, faults, checks)
        return self.verdicts[stage]

    @property
    def results(self) -> dict[str, Tables]:
        """Each variant's tables so far."""
        return {variant: WatchedTables(tables) for variant, tables in self._all_tables().items()}

    def stacked(self) -> dict[str, pl.DataFrame]:
        """Each table that has rows, with the variants below one another."""
        tables = self._all_tables()
        names = dict.fromkeys(name for own in tables.values() for name in own)
        return {
            name: _stacked({variant: own[name] for variant, own in tables.items() if name in own})
            for name in names
        }

    def note_inputs(self, stage: str, variant: str, tables: Iterable[str]) -> None:
        digest = settings_sha256(self.study_file.variants[variant])
        self._lineage[variant].append((stage, "input", "settings", "study", None, digest))
        for name in sorted(tables):
            if parts := self._hashes[variant, name]:
                self._lineage[variant].append((stage, "input", "table", name, None, parts[-1]))

    def _run(self, stage: str) -> Outputs:
        variants = self.study_file.variants
        outputs, faults = {}, []
        started = time.perf_counter()
        self.progress(stage, 0, len(variants))
        for done, variant in enumerate(variants, start=1):
            try:
                outputs[variant] = tables = self._run_variant(stage, variant)
            except InputError as error:
                if stage != "ingest":
                    raise
                faults += error.faults  # the user should see those of every variant at once
                continue
            finally:
                self.seconds[stage] = time.perf_counter() - started
            if _stops(tables):
                break
            self.progress(stage, done, len(variants))
        if faults:
            raise InputError(faults)
        return outputs

    def _run_variant(self, stage: str, variant: str) -> Tables:
        study = self.study(variant)
        with self._hearing(stage, variant) as warnings:
            reused = self.history and self.history.find(
                stage, study, lambda name: self._hashes[variant, name]
            )
            if reused:
                self._reused[variant].append((stage, reused.run_id))
                for message in reused.trace.warnings:
                    log.warning("%s", message)
            tables, trace = (reused.tables, reused.trace) if reused else self._compute(stage, variant, study)
        self.traces[variant][stage] = trace = replace(trace, warnings=warnings, outputs={})
        if stage == "ingest":
            self._keep_file(variant, "study_file", self.study_file.path)
        if "input_files" in tables:
            for key, path, digest in tables["input_files"].select("input", "path", "sha256").iter_rows():
                self._keep_file(variant, key, Path(path), digest, stage)
                trace.files[path] = digest
        self.note_inputs(stage, variant, trace.tables)
        return tables

    def _compute(self, stage: str, variant: str, study: Study) -> tuple[Tables, Trace]:
        run = importlib.import_module(f"pipelines.stages.{stage}").run
        earlier = WatchedTables(self._tables[variant])
        label = f" ({variant})" if len(self.study_file.variants) > 1 else ""
        with noting_reads() as keys:
            tables = dict(
                run(study, earlier, lambda task, done, total: self.progress(task + label, done, total))
            )
        if "parameters" in tables and stage in STAGES[2:] and (fitted := earlier["fitted_keys"]).height:
            # The calibration has recorded these, and knows where they came from.
            tables["parameters"] = tables["parameters"].join(
                fitted, left_on="parameter", right_on="key", how="anti", maintain_order="left"
            )
        read = {name: list(self._hashes[variant, name]) for name in earlier.read}
        return tables, Trace(key_hashes(study, keys), read)

    def _look_for_jumps(self, verdict: Verdict, history: History) -> None:
        """Outside the stage, whose tables must not depend on what ran before."""
        found = {}
        for variant, tables in self._tables.items():
            with self._hearing(verdict.stage, variant):
                parameters = WatchedTables(tables)["parameters"]
                found[variant] = jump_checks(self.study(variant), variant, parameters, history.runs)
            self._append(variant, CHECKS.name, found[variant])
        self.verdicts[verdict.stage] = replace(verdict, checks=pl.concat([verdict.checks, _stacked(found)]))

    @contextmanager
    def _hearing(self, stage: str, variant: str) -> Iterator[list[str]]:
        with _warnings_heard(None if variant == next(iter(self._tables)) else variant) as warnings:
            try:
                yield warnings
            finally:
                self._warnings[variant] += [(stage, message) for message in dict.fromkeys(warnings)]

    def _keep_file(
        self, variant: str, key: str, path: Path, digest: str | None = None, stage: str = "ingest"
    ) -> None:
        if digest is None or digest not in self.originals:
            source = Source.read(path)
            if digest not in (None, source.sha256):
                raise InputError([Fault(str(path), "it changed while it was being read; run again")])
            digest = source.sha256
            self.originals[digest] = source.data
        self._lineage[variant].append((stage, "input", "file", key, str(path), digest))

    def _append(self, variant: str, name: str, rows: pl.DataFrame) -> None:
        tables = self._tables[variant]
        tables[name] = pl.concat([tables[name], rows]) if name in tables else rows

    def _all_tables(self) -> dict[str, dict[str, pl.DataFrame]]:
        return {
            variant: tables
            | {
                LINEAGE.name: frame(LINEAGE.columns, self._lineage[variant]),
                REUSED_STAGES.name: frame(REUSED_STAGES.columns, self._reused[variant]),
                WARNINGS.name: frame(WARNINGS.columns, self._warnings[variant]),
            }
            for variant, tables in self._tables.items()
        }


def calculate(
    study_file: StudyFile, until: str = STAGES[-1], progress: Progress = no_progress
) -> dict[str, Tables]:
    """Each variant's tables, checked as in a run, with nothing stored."""
    calculation = Calculation(study_file, progress)
    calculation.advance(until).require()
    return calculation.results


def _stops(tables: Tables) -> bool:
    checks = conform(CHECKS.name, tables.get(CHECKS.name, pl.DataFrame()))
    return checks.schema.get("passed") == pl.Boolean and checks.select(STOPS.any()).item()


def _stacked(by_variant: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    parts = (rows.select(pl.lit(variant).alias("variant"), pl.all()) for variant, rows in by_variant.items())
    return pl.concat(parts, how="diagonal_relaxed")


def _number(value: float | None) -> str:
    return "none" if value is None else f"{value:.6g}"


@contextmanager
def _warnings_heard(later_variant: str | None) -> Iterator[list[str]]:
    messages: list[str] = []

    def hear(record: logging.LogRecord) -> bool:
        record.later_variant = later_variant
        if record.levelno >= logging.WARNING:
            messages.append(record.getMessage())
        return True

    log.addFilter(hear)
    try:
        yield messages
    finally:
        log.removeFilter(hear)
