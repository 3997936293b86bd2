"""Projection: every valuation, stress and search of a variant."""

import polars as pl

from pipelines.cluster import shards_sent_to
from pipelines.forecast.stages import project
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Study
from pipelines.valuation import checks, details, revaluations
from pipelines.valuation.plan import Plan


def run(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    with shards_sent_to(study.compute.scheduler):
        return (project if study.kind == "forecast" else _value)(study, tables, progress)


def _value(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    plan = Plan(study, tables, progress)
    cases = plan.cases
    results = {
        "revaluations": revaluations.revaluations(plan),
        "checks": checks.checks(cases),
        "breakdown": details.breakdown(plan.insurer, cases["base"]),
        "cash_flows": details.cash_flows(cases["base"].company),
        **details.histories(cases["base"].simulation.history(), study.output.paths),
    }
    if study.kind == "solvency" and results["checks"]["passed"].all():
        future, exposures = plan.future_charges()
        results["run_off"] = revaluations.run_off(future)
        results["segments"] = pl.concat(details.segments(plan.insurer, *each) for each in exposures.items())
    return results
