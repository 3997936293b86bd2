"""One run: a calculation, and its record in the home folder."""

import json
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version

import polars as pl

from pipelines.errors import CheckError, InputError
from pipelines.graph.calculation import STAGES, Calculation, Verdict
from pipelines.graph.provenance import code_sha256, dotted, libraries, sha256
from pipelines.graph.request import Request
from pipelines.interrupts import plain_interrupts
from pipelines.replication import compare
from pipelines.stages import Tables
from warehouse.frames import frame
from warehouse.home import Home, WarehouseError
from warehouse.publish import Publication, publish
from warehouse.runs import RunFolder, new_run_id, write_run
from warehouse.tables.provenance import CHECKS, FAILED, RUNS, SETTINGS, SUCCEEDED, VARIANTS

log = logging.getLogger("zillmer")

PUBLISH = "publish"
# A variant must end with rows in one of these.
ANSWERS = ("figures", "series")


class Run:
    """Nothing is written until the end, so an interrupted run leaves nothing behind."""

    def __init__(self, home: Home, request: Request, calculation: Calculation, dagster_run_id: str) -> None:
        self.home = home
        self.request = request
        self.calculation = calculation
        self.dagster_run_id = dagster_run_id
        self.started_at = datetime.now(UTC).replace(tzinfo=None)
        self.folder: RunFolder | None = None
        self.publication: Publication | None = None
        self.error: Exception | None = None
        self._clock = time.perf_counter()
        self._code_sha256 = code_sha256()  # now, as the files may be upgraded while the run lasts

    def step(self, asset: str) -> Verdict:
        """Do one asset's work. A failed check is returned, not raised, for Dagster to act on."""
        with self._recording_errors(), plain_interrupts():
            verdict = self._conclude() if asset == PUBLISH else self.calculation.advance(asset)
        try:
            verdict.require()
        except CheckError as error:
            self._fail(error)
        else:
            if asset == PUBLISH:
                self._store()
        return verdict

    @contextmanager
    def _recording_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.error = error  # bad input is no run
            raise
        except Exception as error:
            self._fail(error)
            raise

    def _fail(self, error: Exception) -> None:
        self.error = error
        self._store()

    def _conclude(self) -> Verdict:
        calculation = self.calculation
        calculation.advance(STAGES[-1]).require()
        results = calculation.results
        comparisons = compare(calculation.study_file, results)
        outputs: dict[str, Tables] = {}
        for variant, tables in results.items():
            calculation.note_inputs(PUBLISH, variant, tables)
            rows = sum(tables[name].height for name in ANSWERS)
            check = ("has_results", rows > 0, rows, 1, "rows of figures and series; there must be some")
            outputs[variant] = {
                CHECKS.name: frame(CHECKS.columns, [check]),
                "replication": comparisons.get(variant, pl.DataFrame()),
            }
        return calculation.accept(PUBLISH, outputs)

    def _store(self) -> None:
        calculation = self.calculation
        studies = calculation.study_file.variants
        resolved = {variant: study.model_dump(mode="json") for variant, study in studies.items()}
        tables = calculation.stacked()
        tables[VARIANTS.name] = frame(
            VARIANTS.stored_columns[1:],
            (
                (name, at, study.regime_name(), study.description)
                for at, (name, study) in enumerate(studies.items())
            ),
        )
        tables[SETTINGS.name] = frame(
            SETTINGS.stored_columns[1:],
            ((variant, *setting) for variant, keys in resolved.items() for setting in dotted(keys)),
        )
        tables[RUNS.name] = frame(RUNS.columns, [self._record(tables["lineage"])])
        run_id = pl.lit(new_run_id(self.started_at)).alias("run_id")
        files = {f"inputs/{digest}": content for digest, content in calculation.originals.items()}
        files["study.json"] = json.dumps(resolved, indent=1).encode()
        given = {name: study.model_dump(mode="json", exclude_unset=True) for name, study in studies.items()}
        files["given.json"] = json.dumps(given, indent=1).encode()
        traces = {
            variant: {stage: asdict(trace) for stage, trace in own.items()}
            for variant, own in calculation.traces.items()
        }
        self.folder = write_run(
            self.home,
            {name: rows.select(run_id, pl.all()) for name, rows in tables.items()},
            files,
            {"request": asdict(self.request), "stage_seconds": calculation.seconds, "traces": traces},
        )
        self._publish()

    def _publish(self) -> None:
        """The run is safe in its folder by now, so trouble with the database cannot fail it."""
        try:
            self.publication = publish(self.home)
        except (WarehouseError, OSError) as error:
            self.publication = Publication("pending", obstacle=str(error))
        if obstacle := self.publication.obstacle:
            log.warning(
                "The run is stored, but not yet in the database: %s. "
                "The next run or `zillmer publish` adds it.",
                obstacle,
            )

    def _record(self, lineage: pl.DataFrame) -> tuple[object, ...]:
        study_file = self.calculation.study_file
        inputs = lineage.filter(pl.col("kind") != "table", pl.col("name") != "study_file")
        hashes = inputs.select("variant", "name", "sha256").unique().sort(pl.all()).write_csv()
        error = self.error
        record = {
            "study": study_file.name,
            "kind": study_file.kind,
            "valuation_date": study_file.valuation_date,
            "status": FAILED if error else SUCCEEDED,
            "started_at": self.started_at,
            "seconds": time.perf_counter() - self._clock,
            "calculation_seconds": sum(self.calculation.seconds.values()),
            "error": error and (str(error) if isinstance(error, CheckError) else repr(error)),
            "version": version("zillmer"),
            "code_sha256": self._code_sha256,
            "inputs_sha256": sha256(hashes.encode()),
            "libraries": json.dumps(libraries()),
            "dagster_run_id": self.dagster_run_id,
        }
        return tuple(record[column.name] for column in RUNS.columns)
