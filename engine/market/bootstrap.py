"""Spot rates for every whole year, with a constant forward rate between neighbouring quotes.

Maturities are whole years in rising order. The results run from 1 year to the longest of them.
"""

import numpy as np
from scipy.optimize import brentq

from engine.arrays import Floats, Ints
from engine.market.smith_wilson import ExtrapolationError


def bootstrap(maturities: Ints, swap_rates: Floats) -> Floats:
    """From par swaps with a yearly fixed leg."""
    prices = np.ones(1)
    for maturity, rate in zip(maturities, swap_rates, strict=True):
        prices = _extended(prices, maturity, rate)
    return prices[1:] ** (-1 / np.arange(1, len(prices))) - 1


def interpolate(maturities: Ints, spot_rates: Floats) -> Floats:
    """From spot rates, which are kept to the bit."""
    years = np.arange(1, maturities[-1] + 1)
    growth = np.interp(years, np.r_[0, maturities], np.r_[0, maturities * np.log1p(spot_rates)])
    rates = np.expm1(growth / years)
    rates[maturities - 1] = spot_rates
    return rates


def _extended(prices: Floats, maturity: int, swap_rate: float) -> Floats:
    """Zero-coupon prices from year 0, carried on to `maturity` so that its swap is at par."""
    steps = np.arange(1, maturity - len(prices) + 2)

    def carried(yearly_discount: float) -> Floats:
        return np.concatenate([prices, prices[-1] * yearly_discount**steps])

    def off_par(yearly_discount: float) -> float:
        trial = carried(yearly_discount)
        return swap_rate * trial[1:].sum() + trial[-1] - 1

    low, high = 0.25, 2.0  # forward rates from -50% to 300%
    if not off_par(low) < 0 < off_par(high):
        raise ExtrapolationError(
            f"no forward rate puts the {maturity}-year swap at par after the shorter ones"
        )
    return carried(brentq(off_par, low, high, xtol=1e-15))
