"""Martingale tests: every deflated price must keep today's value as its mean.

Over decades a deflated price is so skewed that its sample mean usually falls short and its sample error
hides that, so a correct generator would often fail. But each is lognormal with a known variance v of its
logarithm, and is a martingale exactly when that logarithm has mean -v / 2. The scores therefore test the
logarithm's mean and variance, whose sampling laws do not depend on the skew.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

from engine.arrays import Floats, Ints
from engine.market.curve import Curve
from engine.market.hull_white import duration, integral_variance
from engine.market.scenarios import Recipe, Scenarios, generate
from engine.monte_carlo import REPLICATES, by_replicate, map_shards, standard_error

# The chance that a correct generator has any score beyond the limit.
FALSE_ALARM_RATE = 1 / 20_000

_BOND_MATURITIES = (1, 5, 10, 30)  # and the longest

# An error of a log price below this is rounding. It matters where there is no noise to measure against:
# without volatility, or in the mean of antithetic pairs.
_ROUNDING = 1e-10
# Published curves have five decimals, so a vendor's price can be off by this for each year to its payment.
_CURVE_ROUNDING = 5e-6


class MartingaleTests(NamedTuple):
    """One entry for each asset and year from 1 to the horizon."""

    test: list[str]  # deflator, bond, equity or property
    year: Ints
    maturity: Ints  # the term that a bond has left in that year; otherwise 0
    estimate: Floats  # the mean deflated price
    expected: Floats  # today's price
    std_error: Floats
    score: Floats  # the drift's or the variance's, whichever is further out, on the standard normal scale

    @property
    def limit(self) -> float:
        """No score should be beyond this, by Bonferroni's bound over two two-sided tests an entry."""
        return float(-ndtri(FALSE_ALARM_RATE / (4 * len(self.score))))


def martingale_tests(
    recipe: Recipe,
    curve: Curve,
    threads: int | None = None,
    on_done: Callable[[int, int], None] | None = None,
) -> MartingaleTests:
    """Test all the recipe's paths. The curve only sets the units of estimate, expected and std_error."""
    maturities = [0, *(m for m in _BOND_MATURITIES if m < recipe.maturities), recipe.maturities]
    if recipe.given is not None:
        return _tabulate(recipe, curve, maturities, *_without_model(recipe, recipe.given, maturities))
    variance = _log_variances(recipe, maturities)
    shard_sums = partial(_lane_sums, recipe, maturities, variance)
    lane_sums = np.asarray(sum(map_shards(shard_sums, recipe.shards(), threads, on_done)))
    prices, drift, spread = by_replicate(lane_sums, recipe.blocks)

    scores = _drift_score(recipe, drift, variance), _variance_score(recipe, spread, variance)
    score = np.where(abs(scores[0]) > abs(scores[1]), *scores)
    return _tabulate(recipe, curve, maturities, prices.mean(axis=-1), standard_error(prices), score)


def _without_model(recipe: Recipe, paths: Scenarios, maturities: list[int]) -> tuple[Floats, Floats, Floats]:
    """The mean, its error and its score for another generator's paths, which count as independent.

    A skewed sample that falls short understates its own error, so the error is at least that of a lognormal
    price with the same spread of logarithms.

    Over decades that error grows so large that it would hide an index's drift. But a martingale's yearly
    returns have mean 0 and are uncorrelated in any model, so an index is also scored on their running sum.
    """
    deflated = _deflated(paths, maturities)
    mean, deviation = deflated.mean(axis=(0, -1)), deflated.std(axis=(0, -1), ddof=1)
    spread = np.minimum(np.log(deflated).var(axis=(0, -1), ddof=1), 100)
    error = np.maximum(deviation, np.sqrt(np.expm1(spread))) / np.sqrt(recipe.paths)
    rounding = _CURVE_ROUNDING * np.add.outer([*maturities, 0, 0], np.arange(1, recipe.horizon + 1))
    score = (mean - 1) / np.hypot(error, rounding)

    indices = deflated[:, -2:]
    returns = indices / np.insert(indices[:, :, :-1], 0, 1.0, axis=2) - 1
    drift, squares = (np.mean(returns**power, axis=(0, -1)).cumsum(axis=-1) for power in (1, 2))
    by_returns = drift / np.hypot(np.sqrt(squares / recipe.paths), rounding[-2:])
    score[-2:] = np.where(abs(by_returns) > abs(score[-2:]), by_returns, score[-2:])
    return mean, error, score


def _tabulate(
    recipe: Recipe, curve: Curve, maturities: list[int], mean: Floats, error: Floats, score: Floats
) -> MartingaleTests:
    years = np.arange(1, recipe.horizon + 1)
    bond_prices = curve.prices(recipe.horizon + recipe.maturities)[np.add.outer(maturities, years)]
    today = np.vstack([bond_prices, np.ones((2, recipe.horizon))])
    tests = ["deflator", *["bond"] * (len(maturities) - 1), "equity", "property"]
    return MartingaleTests(
        test=np.repeat(tests, len(years)).tolist(),
        year=np.tile(years, len(tests)),
        maturity=np.repeat([*maturities, 0, 0], len(years)),
        estimate=(today * mean).ravel(),
        expected=today.ravel(),
        std_error=(today * error).ravel(),
        score=score.ravel(),
    )


def _log_variances(recipe: Recipe, maturities: list[int]) -> Floats:
    """[asset, year]: the model's variance of each log deflated price. The deflator is a bond now due."""
    market, years = recipe.market, np.arange(1.0, recipe.horizon + 1)
    # The log is minus the factor's integral, minus the bond's duration times the factor.
    of_integral = integral_variance(market.speed, market.volatility, years)
    of_factor = market.volatility**2 * duration(2 * market.speed, years)
    covariance = (market.volatility * duration(market.speed, years)) ** 2 / 2
    durations = duration(market.speed, maturities)[:, None]
    bonds = of_integral + 2 * durations * covariance + durations**2 * of_factor
    return np.vstack([bonds, market.equity_volatility**2 * years, market.property_volatility**2 * years])


def _deflated(paths: Scenarios, maturities: list[int]) -> Floats:
    """[block, asset, year from 1, lane]"""
    assets = [*(paths.bond[:, :, maturity] for maturity in maturities), paths.equity, paths.property]
    return np.stack([(paths.deflator * asset)[:, 1:] for asset in assets], axis=1)


def _lane_sums(recipe: Recipe, maturities: list[int], variance: Floats, blocks: range) -> Floats:
    """[3, asset, year, lane]: sums of the deflated price, its log's gap to theory, and that squared."""
    deflated = _deflated(generate(recipe, blocks), maturities)
    gap = np.log(deflated) + variance[..., None] / 2
    return np.stack([deflated.sum(axis=0), gap.sum(axis=0), (gap**2).sum(axis=0)])


def _drift_score(recipe: Recipe, gaps: Floats, variance: Floats) -> Floats:
    """Plain paths have a known error. The others' is far smaller, and is taken from the replicates."""
    gap = gaps.mean(axis=-1)
    if recipe.sampling == "plain":
        return gap / np.maximum(np.sqrt(variance / recipe.paths), _ROUNDING)
    student = gap / np.maximum(standard_error(gaps), _ROUNDING)
    tail = np.maximum(stdtr(REPLICATES - 1, -abs(student)), np.finfo(float).tiny)
    return np.copysign(ndtri(tail), gap)


def _variance_score(recipe: Recipe, squares: Floats, variance: Floats) -> Floats:
    """A chi-square test, by Wilson and Hilferty's cube root.

    An antithetic pair has one square. Sobol paths are counted so too, which errs on the safe side.
    """
    noise = 2 / (9 * (recipe.paths if recipe.sampling == "plain" else recipe.paths // 2))
    ratio = (squares.mean(axis=-1) + _ROUNDING**2) / (variance + _ROUNDING**2)
    return (np.cbrt(ratio) - 1 + noise) / np.sqrt(noise)
