"""Closed forms of the Hull-White short rate.

The rate is a deterministic shift, which fits today's curve, plus a factor x that starts at 0 and follows
dx = -speed * x dt + volatility * dW. Vasicek's model is the same factor on a curve of its own.
Every formula holds down to a speed of 0, the Ho-Lee model.
"""

from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.market.curve import MATURITIES, Curve

_SERIES_TERMS = 20


def _exp_remainder(order: int, x: Floats) -> Floats:
    """What is left of exp(-x) after `order` terms of its series, over (-x) ** order.

    Near 0 the subtraction would cancel every digit, so the series itself is summed.
    """
    series = np.polyval([1 / factorial(order + k) for k in reversed(range(_SERIES_TERMS))], -np.minimum(x, 1))
    far = np.maximum(x, 1)
    direct = (np.exp(-far) - sum((-far) ** k / factorial(k) for k in range(order))) / (-far) ** order
    return np.where(x < 1, series, direct)


def duration(speed: float, years: ArrayLike) -> Floats:
    """The fall in the log price of a zero-coupon bond of that term, per unit of the factor."""
    term = np.asarray(years, dtype=float)
    return term * _exp_remainder(1, speed * term)


def integral_variance(speed: float, volatility: float, years: ArrayLike) -> Floats:
    """Variance of the factor's integral over that many years, which is that of the log deflator."""
    term = np.asarray(years, dtype=float)
    shape = 4 * _exp_remainder(3, 2 * speed * term) - 2 * _exp_remainder(3, speed * term)
    return volatility**2 * term**3 * shape


def integral_shocks(speed: float, volatility: float) -> tuple[float, float]:
    """The surprise in one year's integral, as loadings on two independent standard normals.

    The first is that year's increment of W; the second stands for W's course within the year.
    """
    on_increment = _exp_remainder(2, np.asarray(speed, dtype=float))
    within_year = np.sqrt(integral_variance(speed, 1.0, 1.0) - on_increment**2)
    return float(volatility * on_increment), float(volatility * within_year)


def vasicek_curve(*, r0: float, mean: float, speed: float, volatility: float) -> Curve:
    """The curve of a short rate that starts at `r0` and reverts to `mean`, both compounded continuously."""
    expected_integral = mean * MATURITIES + (r0 - mean) * duration(speed, MATURITIES)
    convexity = integral_variance(speed, volatility, MATURITIES) / 2
    return Curve(np.expm1((expected_integral - convexity) / MATURITIES))
