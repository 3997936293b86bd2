"""A recipe from which every shard regenerates its own paths, and the tests of those paths."""

import logging
import math
from dataclasses import asdict, fields
from functools import partial

import numpy as np
import polars as pl

from engine.market.hull_white import integral_variance
from engine.market.martingale import MartingaleTests, martingale_tests
from engine.market.scenarios import Market, Recipe, whole_blocks
from pipelines.book.insurer import horizon, watched_term
from pipelines.errors import Fault, InputError
from pipelines.forecast.stages import scenario_checks, valuation_to_compare
from pipelines.market_data.scenario_sources import file_recipe, opening_check, swaption_tests
from pipelines.stages import Progress, Tables
from pipelines.stages.calibration import curve
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")

# The table `paths` shows this rate, whatever the book holds.
_REPORTED_MATURITY = 10
FROM_FILE = "file"


def run(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    if study.kind == "forecast":
        valuation, real_world = valuation_to_compare(study), scenario_checks(study, tables)
        own = run(valuation, tables, progress) if valuation else {"checks": real_world.clear()}
        return own | {"checks": pl.concat([real_world, own["checks"]], how="diagonal")}
    chosen = _from_study(study, tables)
    _warn_if_thin(chosen)
    on_done = partial(progress, "Testing scenarios")
    tests = martingale_tests(chosen, curve(tables, "discount"), study.compute.threads, on_done)
    results = pl.DataFrame(tests._asdict()).with_columns(pl.col("maturity").replace(0, None))
    row = {name: value for name, value in vars(chosen).items() if name not in ("market", "given")}
    output, checks = {"martingale_tests": results}, [_checks(results, tests)]
    if study.inputs.scenarios:
        output["recipe"] = pl.DataFrame([row | {"seed": None, "sampling": FROM_FILE}])
        checks.append(opening_check(tables))
    else:
        output |= {"recipe": pl.DataFrame([asdict(chosen.market) | row]), "parameters": _parameters(study)}
    if study.inputs.swaptions or study.calibration.swaptions:
        output["swaption_tests"], check = swaption_tests(chosen, tables, study.compute.threads)
        checks.append(check)
    return output | {"checks": pl.concat(checks, how="diagonal")}


def recipe(tables: Tables) -> Recipe:
    """The recipe that this stage stored."""
    row = tables["recipe"].row(0, named=True)
    if row["sampling"] == FROM_FILE:
        return file_recipe(tables, row["horizon"], row["maturities"])
    row["market"] = Market(**{field.name: row[field.name] for field in fields(Market)})
    return Recipe(**{field.name: row[field.name] for field in fields(Recipe) if field.name != "given"})


def _from_study(study: Study, tables: Tables) -> Recipe:
    keys = study.scenarios
    terms = [study.management.bond_term, watched_term(study, tables), _REPORTED_MATURITY]
    maturities = max(terms + tables["assets"]["years"].drop_nulls().to_list())
    years = horizon(tables)
    if study.inputs.scenarios:
        return file_recipe(tables, years, maturities)
    try:
        market = Market(
            speed=keys.rates.speed,
            volatility=keys.rates.volatility,
            equity_volatility=keys.equity.volatility,
            property_volatility=keys.property.volatility,
            equity_rate_correlation=keys.equity.rate_correlation,
            property_rate_correlation=keys.property.rate_correlation,
            equity_property_correlation=keys.property.equity_correlation,
        )
        return Recipe(market, whole_blocks(keys.paths), keys.seed, keys.sampling, years, maturities)
    except ValueError as error:
        raise InputError([Fault(f"study {study.name}", str(error), column="scenarios")]) from None


def _warn_if_thin(chosen: Recipe) -> None:
    """Correct paths can be too few: the mean of a wide lognormal rests on paths that are never drawn."""
    market = chosen.market
    variances = integral_variance(market.speed, market.volatility, np.arange(chosen.horizon + 1))
    thin = np.flatnonzero(variances > math.log(chosen.paths))
    if thin.size:
        log.warning(
            f"From year {thin[0]} on, deflators spread too far for {chosen.paths} paths: the values of "
            "later cash flows, and their standard errors, are likely to be too low. "
            "Check scenarios.rates, or use more paths."
        )


def _checks(results: pl.DataFrame, tests: MartingaleTests) -> pl.DataFrame:
    """One for each kind of asset, on its worst score."""
    rows = []
    for (test,), group in results.group_by("test", maintain_order=True):
        # A price that is not a number has no score, and must fail.
        sizes = group["score"].abs().fill_nan(math.inf).clip(upper_bound=np.finfo(float).max).to_numpy()
        worst = group.row(int(sizes.argmax()), named=True)
        bond = f", maturity {worst['maturity']}" if worst["maturity"] else ""
        rows.append(
            {
                "check_name": f"martingale_{test}",
                "passed": bool(sizes.max() <= tests.limit),
                "value": sizes.max(),
                "tolerance": tests.limit,
                "detail": f"largest of {len(group)} scores, in year {worst['year']}{bond}, where the mean "
                f"deflated price is {worst['estimate']:.6g} and today's price {worst['expected']:.6g}",
            }
        )
    return pl.DataFrame(rows)


def _parameters(study: Study) -> pl.DataFrame:
    """The market model's parameters, named by their study keys."""
    rows = []
    for name in ("rates", "equity", "property"):
        section = getattr(study.scenarios, name)
        unused = {"model"} if study.scenarios.rates.model == "vasicek" else {"model", "r0", "mean"}
        for key, value in section.model_dump(exclude=unused).items():
            source = "study" if key in section.model_fields_set else "default"
            rows.append((f"scenarios.{name}.{key}", value, None, source))
    schema = {"parameter": pl.String, "value": pl.Float64, "std_error": pl.Float64, "source": pl.String}
    return pl.DataFrame(rows, schema, orient="row")
