"""Risk-neutral scenarios: a Hull-White short rate with correlated equity and property, in exact yearly steps.

Each price on a path is its forward value on today's curve times a factor that does not depend on the
curve. Scenarios hold the factors, so one set of paths serves the basic curve and every shocked one.
"""

import math
from dataclasses import astuple, dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, get_args

import numpy as np

from engine.arrays import Floats
from engine.compiler import LANES, compiled
from engine.market.correlations import three_factors
from engine.market.curve import Curve
from engine.market.hull_white import duration, integral_shocks, integral_variance
from engine.market.sampling import EQUITY, PROPERTY, RATE, WITHIN_YEAR, Sampling, draw_shocks

SHARD_BLOCKS = 4

# Beyond this variance of a log price, a path seven deviations out leaves the range of floating point.
_LARGEST_VARIANCE = 900.0


@dataclass(frozen=True)
class Market:
    """The short rate's mean reversion and absolute volatility, and the two indices. All are a year."""

    speed: float
    volatility: float
    equity_volatility: float
    property_volatility: float
    equity_rate_correlation: float
    property_rate_correlation: float
    equity_property_correlation: float

    def __post_init__(self) -> None:
        if not all(0 <= value < math.inf for value in astuple(self)[:4]):
            raise ValueError("the speed and the volatilities must be finite and not negative")
        self.index_loadings()

    def index_loadings(self) -> Floats:
        """[equity and property, Brownian motion]. A ValueError says why there are none."""
        volatilities = [[self.equity_volatility], [self.property_volatility]]
        return three_factors(*astuple(self)[4:])[1:] * volatilities


@dataclass(frozen=True)
class Recipe:
    """All that fixes a set of scenarios, for years 0 to `horizon` and bonds of 0 to `maturities` years."""

    market: Market
    paths: int
    seed: int
    sampling: Sampling
    horizon: int
    maturities: int
    # Another generator's paths, which then stand in for the market's.
    given: "Scenarios | None" = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.paths < LANES or self.paths % LANES:
            raise ValueError(f"paths must be a positive multiple of {LANES}, not {self.paths}")
        if self.sampling not in get_args(Sampling):
            raise ValueError(
                f"sampling must be one of {', '.join(get_args(Sampling))}, not {self.sampling!r}"
            )
        if min(self.horizon, self.maturities) < 1 or self.seed < 0:
            raise ValueError("the horizon and the maturities must be at least 1, and the seed at least 0")
        years = self.horizon + self.maturities
        if integral_variance(self.market.speed, self.market.volatility, years) > _LARGEST_VARIANCE:
            raise ValueError(
                f"with a volatility of {self.market.volatility:g} and a speed of {self.market.speed:g}, "
                f"prices over {years} years spread too far to compute: use less volatility or more speed"
            )

    @property
    def blocks(self) -> int:
        return self.paths // LANES

    def first(self, paths: int) -> "Recipe":
        """The first paths of this set, rounded up to whole blocks; all of them if it has no more."""
        return replace(self, paths=min(whole_blocks(paths), self.paths))

    def shards(self) -> list[range]:
        """The blocks in units of work, which are the same on any number of threads."""
        return [
            range(self.blocks)[start : start + SHARD_BLOCKS] for start in range(0, self.blocks, SHARD_BLOCKS)
        ]


def whole_blocks(paths: int) -> int:
    """The number of paths, rounded up to a multiple of the lanes."""
    return -(-paths // LANES) * LANES


class Scenarios(NamedTuple):
    """Each value over its certainty-equivalent value. P(t, T) is the price at t of 1 paid at T."""

    deflator: Floats  # [block, year, lane]: D(t) / P(0, t)
    bond: Floats  # [block, year, maturity, lane]: P(t, t + m) / (P(0, t + m) / P(0, t))
    equity: Floats  # [block, year, lane]: the total return index S(t) * P(0, t)
    property: Floats


class _Dynamics(NamedTuple):
    speed: float
    volatility: float
    on_increment: float
    within_year: float
    durations: Floats  # [maturity]
    convexity: Floats  # [year]: half the variance of the factor's integral
    loadings: Floats  # [index, Brownian motion]
    index_convexity: Floats  # [index]: half the variance of a year's log return over cash


@lru_cache(maxsize=256)
def _dynamics(market: Market, horizon: int, maturities: int) -> _Dynamics:
    loadings = market.index_loadings()
    return _Dynamics(
        float(market.speed),
        float(market.volatility),
        *integral_shocks(market.speed, market.volatility),
        durations=duration(market.speed, np.arange(maturities + 1)),
        convexity=integral_variance(market.speed, market.volatility, np.arange(horizon + maturities + 1)) / 2,
        loadings=loadings,
        index_convexity=np.sum(loadings**2, axis=1) / 2,
    )


def generate(recipe: Recipe, blocks: range) -> Scenarios:
    """Consecutive blocks of the recipe's paths. A block is the same to the bit in any range."""
    if not (0 <= blocks.start < blocks.stop <= recipe.blocks and blocks.step == 1):
        raise ValueError(f"{blocks} is not a run of the recipe's {recipe.blocks} blocks")
    if recipe.given is not None:
        parts = (values[blocks.start : blocks.stop, : recipe.horizon + 1].copy() for values in recipe.given)
        return Scenarios(*parts)
    shocks = draw_shocks(recipe.sampling, recipe.seed, recipe.horizon, blocks)
    by_year = np.empty((3, len(blocks), recipe.horizon + 1, LANES))
    bond = np.empty((len(blocks), recipe.horizon + 1, recipe.maturities + 1, LANES))
    _log_factors(_dynamics(recipe.market, recipe.horizon, recipe.maturities), shocks, by_year, bond)
    # NumPy's exponential is vectorised, and numba's is not.
    deflator, equity, property_ = np.exp(by_year, out=by_year)
    return Scenarios(deflator, np.exp(bond, out=bond), equity, property_)


@compiled
def _log_factors(model: _Dynamics, shocks: Floats, by_year: Floats, bond: Floats) -> None:
    """Fill by_year[deflator, equity and property, block, year, lane] and `bond` with logarithms."""
    for block in range(len(shocks)):
        factor, integral, excess = np.zeros(LANES), np.zeros(LANES), np.zeros((2, LANES))
        for year in range(bond.shape[1]):
            if year:
                _step_rate(model, shocks[block, year - 1], factor, integral)
                _step_indices(model, shocks[block, year - 1], excess)
            for lane in range(LANES):
                by_year[0, block, year, lane] = -integral[lane] - model.convexity[year]
            for index in range(2):
                for lane in range(LANES):
                    by_year[1 + index, block, year, lane] = (
                        excess[index, lane] - by_year[0, block, year, lane]
                    )
            for maturity in range(bond.shape[2]):
                level = model.convexity[year] + model.convexity[maturity] - model.convexity[year + maturity]
                slope = model.durations[maturity]
                for lane in range(LANES):
                    bond[block, year, maturity, lane] = level - slope * factor[lane]


@compiled
def _step_rate(model: _Dynamics, shocks: Floats, factor: Floats, integral: Floats) -> None:
    """Move the factor and its integral a year on, by their exact joint law."""
    carried = model.durations[1]
    for lane in range(LANES):
        surprise = model.on_increment * shocks[RATE, lane] + model.within_year * shocks[WITHIN_YEAR, lane]
        earned = carried * factor[lane] + surprise
        integral[lane] += earned
        # The factor's own equation, integrated over the year.
        factor[lane] += model.volatility * shocks[RATE, lane] - model.speed * earned


@compiled
def _step_indices(model: _Dynamics, shocks: Floats, excess: Floats) -> None:
    """Add a year to each index's log return over cash."""
    for index in range(2):
        on_rate, on_equity = model.loadings[index, RATE], model.loadings[index, EQUITY]
        on_property, convexity = model.loadings[index, PROPERTY], model.index_convexity[index]
        for lane in range(LANES):
            shared = on_rate * shocks[RATE, lane] + on_equity * shocks[EQUITY, lane]
            excess[index, lane] += shared + on_property * shocks[PROPERTY, lane] - convexity


class MarketPaths(NamedTuple):
    """Scenarios on one curve, in ordinary units."""

    deflator: Floats  # [path, year]
    spot_rates: Floats  # [path, year, maturity 1 and up], compounded annually
    equity: Floats  # [path, year]: total return, from 1
    property: Floats


def on_curve(scenarios: Scenarios, curve: Curve) -> MarketPaths:
    """Put the factors on a curve."""
    deflator, bond, equity, property_ = (np.concatenate(np.moveaxis(values, -1, 1)) for values in scenarios)
    years, maturities = np.arange(bond.shape[1]), np.arange(1, bond.shape[2])
    prices = curve.prices(years[-1] + maturities[-1])
    today = prices[years]
    forward = prices[years[:, None] + maturities] / today[:, None]
    spot_rates = (forward * bond[..., 1:]) ** (-1 / maturities) - 1
    return MarketPaths(deflator * today, spot_rates, equity / today, property_ / today)
