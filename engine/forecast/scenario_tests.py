"""Tests that real-world paths have the law that their parameters state."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from engine.arrays import Floats
from engine.compiler import LANES
from engine.forecast.economy import Economy, Index, Paths
from engine.forecast.rates import yield_loadings
from engine.market.hull_white import duration
from engine.market.sampling import Sampling
from engine.monte_carlo import REPLICATES, by_replicate, standard_error

_MOST_BLOCKS = 32
_FALSE_ALARMS = 1e-4  # of correct runs
_MATURITY = 10
_CALM = 1e-9  # a volatility below this leaves nothing to test


class Scores(NamedTuple):
    by_test: dict[str, Floats]  # in standard errors
    limit: float


def score_scenarios(economy: Economy, *, paths: int, seed: int, sampling: Sampling) -> Scores:
    """On the first paths: each year's mean and variance, of the 10-year yield and of each index's return."""
    blocks = range(min(paths // LANES, _MOST_BLOCKS))
    drawn = economy.paths(economy.shocks(sampling, seed, blocks), _MATURITY)
    by_test = {}
    for name, series in _standardised(economy, drawn).items():
        if series:
            normals = np.concatenate(series, axis=1)
            by_test[name] = np.append(_score(normals), _score((normals**2 - 1) / np.sqrt(2)))
    tests = max(sum(map(len, by_test.values())), 1)
    return Scores(by_test, float(stdtrit(REPLICATES - 1, 1 - _FALSE_ALARMS / (2 * tests))))


def _standardised(economy: Economy, drawn: Paths) -> dict[str, list[Floats]]:
    """Arrays [block, year, lane] that should be standard normal."""
    rates, spot = economy.rates, drawn.spot
    normals: dict[str, list[Floats]] = {"rates": [], "indices": []}
    if rates.volatility > _CALM:
        variances = rates.volatility**2 * duration(2 * rates.speed, np.arange(1, rates.years + 1))
        deviations = yield_loadings(rates.speed)[_MATURITY - 1] * np.sqrt(variances)
        surprise = np.log1p(spot[:, 1:, _MATURITY]) - rates.median_yields[1:, _MATURITY - 1, None]
        normals["rates"].append(surprise / deviations[:, None])
    for index, process in enumerate(economy.processes):
        if isinstance(process, Index) and process.volatility > _CALM:
            growth = drawn.moves[:, 1:, index] / (1 + process.over_cash * spot[:, :-1, 1])
            surprise = np.log(growth) - process.drift + process.volatility**2 / 2
            normals["indices"].append(surprise / process.volatility)
    return normals


def _score(values: Floats) -> Floats:
    """Of values with a mean of 0 and a variance of 1.

    The replicates' own error counts only where it is above that of independent paths, since with few
    paths it can be far too low.
    """
    means = by_replicate(values.sum(axis=0), len(values))
    return means.mean(axis=-1) / np.maximum(standard_error(means), (len(values) * LANES) ** -0.5)
