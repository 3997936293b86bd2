"""What the scenarios stage does with outside evidence: a vendor's paths, and swaption quotes."""

import logging
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl
from scipy.special import stdtrit

from engine.calibration.swaptions import model_volatilities, simulated_volatilities
from engine.compiler import LANES
from engine.market.curve import Curve
from engine.market.martingale import FALSE_ALARM_RATE
from engine.market.scenarios import Market, Recipe
from engine.monte_carlo import REPLICATES
from pipelines.errors import Fault, InputError
from pipelines.market_data.fits import swaptions_of
from pipelines.readers.scenario_file import read_scenarios
from pipelines.readers.source import Source
from pipelines.stages import Tables
from pipelines.stages.calibration import curve
from warehouse.frames import frame
from warehouse.tables.provenance import CHECKS

log = logging.getLogger("zillmer")

NO_MODEL = Market(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
OPENING_TOLERANCE = 1e-4


def file_recipe(tables: Tables, horizon: int, maturities: int) -> Recipe:
    """The paths of `inputs.scenarios`, as factors on the discount curve."""
    return _file_recipe(_source(tables), curve(tables, "discount").spot_rates.tobytes(), horizon, maturities)


def opening_check(tables: Tables) -> pl.DataFrame:
    source = _source(tables)
    given = read_scenarios(source)
    if spare := len(given.paths.deflator) % LANES:
        log.warning(
            "%s: paths are used in blocks of %d, so the last %d are left out.", source.name, LANES, spare
        )
    gap = given.opening_gap(curve(tables, "discount"))
    detail = (
        f"largest distance of a spot rate of year 0 in {source.name} from the discount curve, with its VA"
    )
    return frame(
        CHECKS.columns,
        [("scenarios_start_on_curve", gap <= OPENING_TOLERANCE, gap, OPENING_TOLERANCE, detail)],
    )


def swaption_tests(recipe: Recipe, tables: Tables, threads: int | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each swaption priced on the run's own paths, and the check of those prices against the closed form."""
    quotes, basic, market = tables["swaption_quotes"], curve(tables, "basic"), recipe.market
    swaptions = swaptions_of(quotes)
    model = model_volatilities(basic, swaptions, speed=market.speed, volatility=market.volatility)
    simulated, errors = simulated_volatilities(basic, swaptions, recipe, threads)
    tests = quotes.select("expiry", "tenor", quoted="normal_vol")
    tests = tests.with_columns(model=model, simulated=simulated, std_error=errors)
    # Few paths can miss a skewed payoff's tail, so the error is at least a third of plain sampling's.
    scores = np.abs(simulated - model) / np.maximum(errors, 0.5 * model / recipe.paths**0.5)
    worst, limit = int(scores.argmax()), float(-stdtrit(REPLICATES - 1, FALSE_ALARM_RATE / (2 * len(scores))))
    option, paths, fitted = swaptions[worst], 1e4 * simulated[worst], 1e4 * model[worst]
    detail = (
        f"largest of {len(scores)} scores, for {option.expiry} into {option.tenor} years, "
        f"where the paths give {paths:.1f} bp and the fitted model {fitted:.1f} bp"
    )
    check = ("swaptions_reprice", bool(scores[worst] <= limit), float(scores[worst]), limit, detail)
    return tests, frame(CHECKS.columns, [check])


def _source(tables: Tables) -> Source:
    path, sha256 = tables["input_files"].filter(input="scenarios").select("path", "sha256").row(0)
    if (source := Source.read(Path(path))).sha256 != sha256:
        raise InputError([Fault(path, "it has changed since it was first read; run again")])
    return source


@lru_cache(maxsize=1)
def _file_recipe(source: Source, spot_rates: bytes, horizon: int, maturities: int) -> Recipe:
    given = read_scenarios(source)
    paths, years = given.paths.deflator.shape
    if paths < LANES:
        raise source.refusal(f"it has {paths} paths, and a valuation takes at least {LANES}")
    if years <= horizon:
        raise source.refusal(f"it ends in year {years - 1}, but the book runs to year {horizon}")
    if (longest := given.maturities[-1]) < maturities:
        raise source.refusal(f"it has spot rates up to {longest} years, but the bonds need {maturities}")
    factors = given.factors(Curve(np.frombuffer(spot_rates)), horizon, maturities)
    return Recipe(NO_MODEL, paths // LANES * LANES, 0, "plain", horizon, maturities, factors)
