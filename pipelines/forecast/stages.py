"""What the stages scenarios and projection do for a forecast."""

import logging
from functools import partial

import numpy as np
import polars as pl

from engine.forecast.projection import Forecast, forecast, opening_sheet
from engine.forecast.scenario_tests import score_scenarios
from engine.market.scenarios import whole_blocks
from pipelines.forecast import results
from pipelines.forecast.cautions import cautions
from pipelines.forecast.faults import blaming
from pipelines.forecast.setup import Setup
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")

# A gap to the full valuation of this share of own funds deserves a warning.
NOTABLE_GAP = 0.25


def valuation_to_compare(study: Study) -> Study | None:
    """The plain best estimate of the same book, if the forecast has one and wants it."""
    if not (study.forecast.compare_with_valuation and study.inputs.policies and study.inputs.assets):
        return None
    changes: dict[str, object] = {"kind": "best_estimate"}
    for section in ("time_value", "surplus_funds", "going_concern"):
        changes[section] = Study.model_fields[section].default
    if study.lapse.dynamic not in ("none", "band"):
        changes["lapse"] = study.lapse.model_copy(update={"dynamic": "band"})
    return study.model_copy(update=changes)


def scenario_checks(study: Study, tables: Tables) -> pl.DataFrame:
    keys = study.scenarios
    economy = Setup(study, tables).economy
    scores = score_scenarios(economy, paths=whole_blocks(keys.paths), seed=keys.seed, sampling=keys.sampling)
    rows = []
    for test, values in scores.by_test.items():
        worst = float(np.nan_to_num(np.abs(values).max(), nan=np.finfo(float).max))
        detail = f"largest of {len(values)} scores for the yearly means and variances of real-world {test}"
        rows.append((f"real_world_{test}", worst <= scores.limit, worst, scores.limit, detail))
    types = (pl.String, pl.Boolean, pl.Float64, pl.Float64, pl.String)
    schema = dict(zip(("check_name", "passed", "value", "tolerance", "detail"), types, strict=True))
    return pl.DataFrame(rows, schema, orient="row")


def project(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    # Imported late: the valuation reads its recipe through the scenarios stage, which calls this module.
    from pipelines.valuation import checks as valuation_checks
    from pipelines.valuation.plan import Plan

    for caution in cautions(study):
        log.warning(caution)
    progress("Valuing the opening balance sheet", 0, 1)
    setup, keys = Setup(study, tables), study.scenarios
    insurer, valuation_bel, gap, checked = setup.insurer, None, 0.0, []
    if valuation := valuation_to_compare(study):
        plan = Plan(valuation, tables, progress)
        cases = {"base": plan.valuer.appraise(plan.company)[0]}
        checked, valuation_bel = [valuation_checks.checks(cases)], cases["base"].bel
        gap = setup.valuation_gap(float(valuation_bel.mean()))
        insurer = setup.carrying(gap) if setup.carries_gap else insurer
    opening = opening_sheet(insurer, setup.economy)
    with blaming(study, "forecast.fire_sales"):
        setup.fire_sales.scale(opening)
    result = forecast(
        insurer,
        setup.economy,
        paths=keys.paths,
        seed=keys.seed,
        sampling=keys.sampling,
        fire_sales=setup.fire_sales,
        kept_paths=study.output.paths,
        threads=study.compute.threads,
        on_done=partial(progress, "Forecasting"),
    )
    checks = pl.concat([results.checks(result), *checked])
    if not checks["passed"].all():
        return {"checks": checks}
    _warn(opening, result, 0.0 if setup.carries_gap else gap)
    return {
        "series": results.series(result),
        "paths": results.paths(result),
        "cohorts": results.cohorts(setup, result),
        "payoffs": results.payoffs(setup, result),
        "figures": results.figures(setup, result, valuation_bel),
        "parameters": results.parameters(setup),
        "checks": checks,
    }


def _warn(opening: dict[str, float], result: Forecast, gap: float) -> None:
    if opening["own_funds"] < 0:
        log.warning(
            "The forecast opens with negative own funds, so every path counts as defaulted from year 0."
        )
    if abs(gap) > NOTABLE_GAP * abs(opening["own_funds"]):
        log.warning(
            "The forecast's opening best estimate is %s %s the full valuation's, against own funds of %s. "
            "Its default probabilities are therefore too %s.",
            f"{abs(gap):,.0f}",
            "above" if gap > 0 else "below",
            f"{opening['own_funds']:,.0f}",
            "high" if gap > 0 else "low",
        )
    if share := result.series["market_exhausted"].mean[-1]:
        log.warning(
            "On %.1f%% of paths no sale can raise the cash needed; the fire sale cost there is too low.",
            100 * share,
        )
