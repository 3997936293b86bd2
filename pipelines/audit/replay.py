"""A stored run's study, made ready to compute again from what its folder kept."""

import json
import logging
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

import polars as pl
from pydantic import ValidationError

from pipelines.audit.stored import refusal
from pipelines.graph.calculation import Calculation
from pipelines.graph.provenance import code_sha256, libraries
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Study
from pipelines.study.load import STUDY_FILE, StudyFile
from warehouse.home import Home
from warehouse.runs import RunFolder

Keys = dict[str, Any]


@contextmanager
def restored(home: Home, run: RunFolder) -> Iterator[StudyFile]:
    """Its inputs are copies of the kept bytes, and its warnings, which the run has given, stay unheard."""
    resolved, given = (json.loads((run.path / name).read_bytes()) for name in ("study.json", "given.json"))
    files = run.table("lineage").filter(kind="file")
    with tempfile.TemporaryDirectory() as scratch, _unheard():
        studies = {}
        for variant, keys in resolved.items():
            hashes = dict(files.filter(variant=variant).select("name", "sha256").iter_rows())
            inputs = {
                role: _copy(run, hashes.get(role), path, Path(scratch))
                for role, path in keys["inputs"].items()
                if path
            }
            # Not the machine's settings; and the store moves with its home.
            elsewhere = {"inputs": inputs, "compute": {}}
            if (store := keys.get("store", {})).get("home") and not Path(store["home"], "store").is_dir():
                elsewhere["store"] = store | {"home": str(home.root)}
            try:
                studies[variant] = _as_resolved(given[variant] | elsewhere, keys | elsewhere)
            except ValidationError as error:
                place = ".".join(map(str, error.errors()[0]["loc"]))
                cause = f"this Zillmer does not take its key {place}; use version {run.record['version']}"
                raise refusal(run, cause) from None
        first = next(iter(studies.values()))
        study_file = files.filter(name="study_file")["sha256"].first()
        path = _copy(run, str(study_file), STUDY_FILE, Path(scratch))
        yield StudyFile(Path(path), first.name, first.valuation_date, first.kind, studies)


def ingested(run: RunFolder, variant: str) -> dict[str, pl.DataFrame]:
    """The tables that the run read from the variant's files."""
    names = run.table("lineage").filter(variant=variant, asset="ingest", direction="output")["name"]
    own = (name for name in names if name not in ("checks", "parameters"))
    tables = {name: run.table(name).filter(variant=variant).drop("run_id", "variant") for name in own}
    if "input_files" in tables:  # later stages read a scenario file from there
        kept = pl.lit(f"{run.path / 'inputs'}/") + pl.col("sha256")
        tables["input_files"] = tables["input_files"].with_columns(path=kept)
    return tables


def from_tables(study: Study, variant: str, tables: Tables, progress: Progress) -> Calculation:
    """A calculation that starts after ingest."""
    study_file = StudyFile(Path(STUDY_FILE), study.name, study.valuation_date, study.kind, {variant: study})
    calculation = Calculation(study_file, progress)
    calculation.accept("ingest", {variant: tables}).require()
    return calculation


def environment(run: RunFolder | None = None) -> dict[str, str]:
    """The code and libraries of a run, or of this process."""
    if run is None:
        return {"code": code_sha256()[:16]} | libraries()
    return {"code": run.record["code_sha256"][:16]} | dict(json.loads(run.record["libraries"]))


def _as_resolved(given: Keys, resolved: Keys) -> Study:
    """Only the keys that the user set, as stages tell those apart; and any whose default has changed."""
    today = Study.model_validate(given).model_dump(mode="json")
    return Study.model_validate(_corrected(given, today, resolved))


def _corrected(given: Keys, today: Mapping[str, Any], then: Mapping[str, Any]) -> Keys:
    keys = dict(given)
    for name, value in then.items():
        if isinstance(value, dict) and isinstance(today.get(name), dict):
            if inner := _corrected(given.get(name, {}), today[name], value):
                keys[name] = inner
        elif name not in today or today[name] != value:
            keys[name] = value
    return keys


def _copy(run: RunFolder, digest: str | None, path: str, scratch: Path) -> str:
    """Under its old name, which results quote. A file that the run did not read is not there."""
    target = scratch / (digest or "unread") / PureWindowsPath(path).name  # which splits at both slashes
    if f"inputs/{digest}" in run.manifest["files"]:
        target.parent.mkdir(exist_ok=True)
        shutil.copyfile(run.path / "inputs" / str(digest), target)
    return str(target)


@contextmanager
def _unheard() -> Iterator[None]:
    log = logging.getLogger("zillmer")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
