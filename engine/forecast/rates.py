"""Where interest rates are expected to go.

Every model here is a table of median curves, by year, and a Hull-White factor around them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import expit

from engine.arrays import Floats
from engine.market.curve import LAST_MATURITY, MATURITIES, Curve
from engine.market.hull_white import duration, integral_variance

# The level that the short rate reverts to, as a function of time.
Level: TypeAlias = Callable[[Floats], Floats]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def constant_level(level: float) -> Level:
    """Vasicek's model."""
    return lambda time: np.full_like(time, level)


def logistic_level(*, before: float, after: float, pace: float, midpoint: float) -> Level:
    """Rising or falling. At the midpoint it is halfway, so with a midpoint of 0 it never was at `before`."""
    return lambda time: before + (after - before) * expit(pace * (time - midpoint))


def bell_level(*, start: float, extreme: float, midpoint: float, width: float) -> Level:
    """A hump or a U: from `start` to `extreme` at the midpoint, and back at twice that time."""
    at_start = np.exp(-((midpoint / width) ** 2) / 2)
    height = (extreme - start) / (1 - at_start)
    return lambda time: start + height * (np.exp(-(((time - midpoint) / width) ** 2) / 2) - at_start)


@dataclass(frozen=True, eq=False)
class RateModel:
    median_yields: Floats  # [year from 0, maturity from 1], compounded continuously
    speed: float
    volatility: float

    @property
    def years(self) -> int:
        return len(self.median_yields) - 1

    def median_curve(self, year: int) -> Curve:
        return Curve(np.expm1(self.median_yields[year]))

    def opening_on(self, curve: Curve) -> "RateModel":
        """With an observed curve in year 0, for a model that does not fit today's."""
        yields = np.vstack([np.log1p(curve.spot_rates), self.median_yields[1:]])
        return RateModel(yields, self.speed, self.volatility)


def yield_loadings(speed: float) -> Floats:
    """The rise in each maturity's yield per unit of the factor."""
    return duration(speed, MATURITIES) / MATURITIES


def reverting_to(
    level: Level, *, r0: float, speed: float, volatility: float, risk_price: float, years: int
) -> RateModel:
    """dr = speed * (level(t) - r) dt + volatility * dW; for prices, less risk_price * volatility dt."""
    if speed <= 0:
        raise ValueError("a rate that reverts to a level needs a positive speed")
    within = (_NODES + 1) / 2
    levels = level(np.arange(years + LAST_MATURITY)[:, None] + within) * _WEIGHTS / 2
    pulled = levels @ (speed * np.exp(-speed * (1 - within)))
    earned = levels @ -np.expm1(-speed * (1 - within))

    # The mean rate's integral from 0 to each year.
    integral, rate, carried = np.zeros(len(levels) + 1), r0, duration(speed, 1.0)
    for year in range(len(levels)):
        integral[year + 1] = integral[year] + rate * carried + earned[year]
        rate = rate * np.exp(-speed) + pulled[year]

    start = np.arange(years + 1)[:, None]
    expected = integral[start + MATURITIES.astype(int)] - integral[start]
    premium = -risk_price * volatility * (MATURITIES - duration(speed, MATURITIES)) / speed
    convexity = integral_variance(speed, volatility, MATURITIES) / 2
    return RateModel((expected + premium - convexity) / MATURITIES, speed, volatility)


def starting_from(
    curve: Curve,
    *,
    follow_forwards: bool,
    change: float,
    over_years: int,
    maturity: int,
    speed: float,
    volatility: float,
    years: int,
) -> RateModel:
    """Today's curve holds, or moves to its forwards; and the rate of `maturity` changes evenly on top.

    Other maturities follow as they do after any move of the factor: the longer, the less.
    """
    spot = np.array([curve.after(year if follow_forwards else 0).spot_rates for year in range(years + 1)])
    steered = spot[:, maturity - 1]
    factor = np.log1p(change * np.minimum(np.arange(years + 1) / over_years, 1) / (1 + steered))
    loadings = yield_loadings(speed)
    return RateModel(np.log1p(spot) + np.outer(factor, loadings / loadings[maturity - 1]), speed, volatility)
