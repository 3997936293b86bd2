"""One path of a stored run, projected again in full detail and proved equal to the run's."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.forecast.explanation import path_alone
from engine.market.scenarios import whole_blocks
from engine.monte_carlo import REPLICATES
from engine.valuation.explanation import explain
from pipelines.audit.changes import Side
from pipelines.audit.marks import parquet
from pipelines.audit.replay import from_tables, ingested, restored
from pipelines.audit.reproduction import differing
from pipelines.audit.retention import LOCK, explanations, refresh_views
from pipelines.audit.stored import refusal
from pipelines.errors import CheckError
from pipelines.forecast import results, stages
from pipelines.forecast.setup import Setup
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Study
from pipelines.valuation.plan import Plan
from warehouse.frames import frame
from warehouse.home import Home, install
from warehouse.tables.audit import PATH_ACCOUNTS, PATH_COHORTS, PATH_METRICS, PATH_POINTS
from warehouse.tables.projection import SERIES
from warehouse.tables.spec import Table

KEPT = "that path in the run's table paths"


class ExplainedPath(NamedTuple):
    tables: dict[Table, pl.DataFrame]  # the company's years, and then those of its parts
    proof: str


def explain_path(home: Home, side: Side, path: int, progress: Progress) -> ExplainedPath:
    """Compute it, and store it once it has proved itself."""
    run, variant = side
    with restored(home, run) as study_file:
        study = study_file.variants[variant]
        is_forecast = study.kind == "forecast"
        count = whole_blocks(study.scenarios.paths) if is_forecast else side.table("recipe")["paths"][0]
        if path >= count:
            raise refusal(run, f"it has the paths 0 to {count - 1}, and no path {path}")
        calculation = from_tables(study, variant, ingested(run, variant), progress)
        calculation.advance("scenarios").require()
        project = _forecast if is_forecast else _valuation
        tables, proof = project(
            side, path, calculation.study(variant), calculation.results[variant], progress
        )

    tables = {table: _as_stored(table, rows, side, path) for table, rows in tables.items()}
    # By the variant's number: its name is the user's text.
    _store(home, explanations(home, run) / f"{side.table('variants')['position'][0]}-{path}", tables)
    return ExplainedPath(tables, proof)


def _valuation(side: Side, path: int, study: Study, tables: Tables, progress: Progress) -> ExplainedPath:
    """Proved against the path's own rows if the run kept them; otherwise against the mean it went into."""
    plan = Plan(study, tables, progress)
    # The valuer adds the going concern's acquisition costs.
    company = plan.valuer.on_first(1).appraise(plan.company)[0].company
    explanation = explain(company, plan.valuer.recipe, path)
    stored = side.table("paths").filter(path=path)
    if stored.height:
        again = pl.DataFrame(explanation.metrics, nan_to_null=True).with_columns(stored["year"])
        proof = _prove(side, path, stored, again, ("year",), KEPT)
    else:
        bel = plan.valuer.appraise(plan.company)[0].bel
        stored = side.table("revaluations").filter(case="base", measure="bel").select("replicate", "value")
        what = f"the run's best estimate of replicate {path % REPLICATES} and the others, valued again"
        proof = _prove(side, path, stored, stored.with_columns(value=pl.Series(bel)), ("replicate",), what)

    ids = plan.insurer.points["id"]
    years = np.arange(len(explanation.points))
    accounts = pl.DataFrame(
        {
            column.name: (explanation.metrics | explanation.accounts | {"year": years})[column.name]
            for column in PATH_ACCOUNTS.columns[3:]
        }
    )
    points = pl.concat(
        pl.DataFrame(values | {"id": ids[: len(values["policies"])], "year": year}).select(
            sorted([*values, "id", "year"])
        )
        for year, values in enumerate(explanation.points)
    )
    return ExplainedPath({PATH_ACCOUNTS: accounts, PATH_POINTS: points}, proof)


def _forecast(side: Side, path: int, study: Study, tables: Tables, progress: Progress) -> ExplainedPath:
    """If the run did not keep the path, the whole forecast is made again, and keeps it."""
    stored, what = side.table("paths").filter(path=path), KEPT
    if not stored.height:
        output = study.output.model_copy(update={"paths": path + 1})
        whole = stages.project(study.model_copy(update={"output": output}), tables, progress)
        _prove(side, path, side.table("series"), whole.get("series", pl.DataFrame()), SERIES.key, "")
        stored, what = whole["paths"].filter(path=path), "that path in a new forecast with the run's series"

    setup, keys = Setup(study, tables), study.scenarios
    gaps = side.table("figures").filter(figure="valuation_gap")["value"]
    insurer = setup.carrying(gaps[0]) if len(gaps) and setup.carries_gap else setup.insurer
    alone = path_alone(
        insurer, setup.economy, path, seed=keys.seed, sampling=keys.sampling, fire_sales=setup.fire_sales
    )
    metrics = results.paths(alone).drop("path")
    proof = _prove(side, path, stored, metrics, ("year",), what)
    return ExplainedPath({PATH_METRICS: metrics, PATH_COHORTS: results.cohorts(setup, alone)}, proof)


def _prove(
    side: Side, path: int, stored: pl.DataFrame, again: pl.DataFrame, key: tuple[str, ...], what: str
) -> str:
    stored = stored.select(again.columns or stored.columns)
    if differences := list(differing(stored, again, key)):
        opening = (
            f"Path {path} is not as in run {side.run.run_id}, and was not stored; `zillmer verify` says more:"
        )
        raise CheckError("\n  ".join([opening, *differences]))
    return f"The projection equals {what}, {'to the bit' if stored.equals(again) else 'to rounding'}."


def _as_stored(table: Table, rows: pl.DataFrame, side: Side, path: int) -> pl.DataFrame:
    empty = frame(table.columns)
    named = rows.with_columns(run_id=pl.lit(side.run.run_id), variant=pl.lit(side.variant), path=path)
    return pl.concat([empty, named], how="diagonal_relaxed").cast(empty.schema)


def _store(home: Home, target: Path, tables: dict[Table, pl.DataFrame]) -> None:
    with home.lock(LOCK), home.staging() as scratch:
        (folder := scratch / "new").mkdir()
        for table, rows in tables.items():
            (folder / table.file_name).write_bytes(parquet(rows))
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            target.rename(scratch / "old")
        install(folder, target)
    refresh_views(home)
