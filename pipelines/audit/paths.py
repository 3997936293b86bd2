"""One path of a stored valuation, projected again in full detail and proved equal to the run's."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.monte_carlo import REPLICATES
from engine.valuation.explanation import Explanation, explain
from pipelines.audit.changes import Side
from pipelines.audit.marks import parquet
from pipelines.audit.replay import from_tables, ingested, restored
from pipelines.audit.reproduction import differing
from pipelines.audit.retention import LOCK, explanations, refresh_views
from pipelines.audit.stored import refusal
from pipelines.errors import CheckError
from pipelines.stages import Progress
from pipelines.valuation.plan import Plan
from warehouse.frames import frame
from warehouse.home import Home, install
from warehouse.tables.audit import PATH_ACCOUNTS, PATH_POINTS
from warehouse.tables.spec import Table


class ExplainedPath(NamedTuple):
    accounts: pl.DataFrame
    points: pl.DataFrame
    proof: str


def explain_path(home: Home, side: Side, path: int, progress: Progress) -> ExplainedPath:
    """Compute it, and store it once it has proved itself."""
    run, variant = side
    if run.record["kind"] == "forecast":
        cause = (
            "only a valuation's paths can be explained by model point. A forecast keeps each year's accounts "
            "of its first output.paths paths in the table paths, and its cohorts in the table cohorts"
        )
        raise refusal(run, cause)
    if path >= (count := side.table("recipe")["paths"][0]):
        raise refusal(run, f"it has the paths 0 to {count - 1}, and no path {path}")
    with restored(home, run) as study_file:
        calculation = from_tables(study_file.variants[variant], variant, ingested(run, variant), progress)
        calculation.advance("scenarios").require()
        plan = Plan(calculation.study(variant), calculation.results[variant], progress)
        # The valuer adds the going concern's acquisition costs.
        company = plan.valuer.on_first(1).appraise(plan.company)[0].company
        explanation = explain(company, plan.valuer.recipe, path)
        proof = _prove(side, path, plan, explanation)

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
    tables = {
        table: _as_stored(table, rows, side, path)
        for table, rows in ((PATH_ACCOUNTS, accounts), (PATH_POINTS, points))
    }
    # By the variant's number: its name is the user's text.
    _store(home, explanations(home, run) / f"{side.table('variants')['position'][0]}-{path}", tables)
    return ExplainedPath(tables[PATH_ACCOUNTS], tables[PATH_POINTS], proof)


def _prove(side: Side, path: int, plan: Plan, explanation: Explanation) -> str:
    """Against the path's own rows if the run kept them; otherwise against the mean that it went into."""
    stored = side.table("paths").filter(path=path)
    if stored.height:
        again = pl.DataFrame(explanation.metrics, nan_to_null=True).with_columns(stored["year"])
        stored, key, what = stored.select(again.columns), "year", "that path in the run's table paths"
    else:
        bel = plan.valuer.appraise(plan.company)[0].bel
        stored = side.table("revaluations").filter(case="base", measure="bel").select("replicate", "value")
        again, key = stored.with_columns(value=pl.Series(bel)), "replicate"
        what = f"the run's best estimate of replicate {path % REPLICATES} and the others, valued again"
    if differences := list(differing(stored, again, (key,))):
        opening = (
            f"Path {path} is not as in run {side.run.run_id}, and was not stored; `zillmer verify` says more:"
        )
        raise CheckError("\n  ".join([opening, *differences]))
    return f"The projection equals {what}, {'to the bit' if stored.equals(again) else 'to rounding'}."


def _as_stored(table: Table, rows: pl.DataFrame, side: Side, path: int) -> pl.DataFrame:
    schema = frame(table.columns).schema
    named = rows.with_columns(run_id=pl.lit(side.run.run_id), variant=pl.lit(side.variant), path=path)
    return named.select(schema.names()).cast(schema)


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
