"""Scenario generation beside QuantLib's Hull-White path generator, read into NumPy.

Both draw the same number of yearly steps on one thread. QuantLib gives the short rate alone; we give the
deflator, ten bond prices, equity and property.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.market.curve import Curve
from engine.market.hull_white import vasicek_curve
from engine.market.martingale import martingale_tests
from engine.market.scenarios import Market, Recipe, generate

RECIPE = Recipe(Market(0.05, 0.008, 0.2, 0.1, 0.15, 0.0, 0.4), 4096, 1, "sobol", horizon=60, maturities=10)
CURVE = vasicek_curve(r0=0.01, mean=0.04, speed=0.1, volatility=0.01)
ROUNDS = 9


def ours() -> None:
    for shard in RECIPE.shards():
        generate(RECIPE, shard)


def quantlib(curve: Curve) -> Callable[[], None]:
    import QuantLib as ql  # noqa: N813

    today, years = ql.Settings.instance().evaluationDate, RECIPE.horizon
    prices = curve.prices(years + 1)
    dates = [today + 365 * year for year in range(len(prices))]
    handle = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, prices.tolist(), ql.Actual365Fixed()))
    process = ql.HullWhiteProcess(handle, RECIPE.market.speed, RECIPE.market.volatility)
    uniforms = ql.UniformRandomSequenceGenerator(years, ql.UniformRandomGenerator(RECIPE.seed))
    paths = ql.GaussianPathGenerator(
        process, years, years, ql.GaussianRandomSequenceGenerator(uniforms), False
    )

    def run() -> None:
        rates = np.empty((RECIPE.paths, years + 1))
        for row in rates:
            path = paths.next().value()
            row[:] = [path[year] for year in range(years + 1)]

    return run


def cpu_seconds(run: Callable[[], None]) -> float:
    start = time.process_time()
    run()
    return time.process_time() - start


def measure() -> dict[str, float]:
    """Steps per CPU second. The two take turns and the median counts, which leaves out compilation."""
    theirs = quantlib(CURVE)
    seconds = np.median([[cpu_seconds(ours), cpu_seconds(theirs)] for _ in range(ROUNDS)], axis=0)
    our_rate, their_rate = (RECIPE.paths * RECIPE.horizon / seconds).tolist()
    return {
        "scenario_steps_per_second": our_rate,
        "quantlib_steps_per_second": their_rate,
        "times_quantlib": our_rate / their_rate,
    }


def false_alarms(recipe: Recipe, runs: int) -> tuple[int, float]:
    """How many seeds fail a martingale check, and the largest score among them all."""
    results = (martingale_tests(replace(recipe, seed=seed), CURVE, threads=1) for seed in range(runs))
    worst, limits = np.array([(np.abs(tests.score).max(), tests.limit) for tests in results]).T
    return int(np.sum(~(worst <= limits))), float(worst.max())


if __name__ == "__main__":
    # With the arguments SAMPLING PATHS RUNS it counts false alarms over 100 years.
    if sys.argv[1:]:
        sampling, paths, runs = sys.argv[1:]
        print(false_alarms(replace(RECIPE, sampling=sampling, paths=int(paths), horizon=100), int(runs)))
    else:
        print(measure())
