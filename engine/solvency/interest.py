"""The standard formula's interest rate shocks (Delegated Regulation 2015/35, Articles 166 and 167).

Both regimes share one formula and differ in their tables. Rates are annually compounded spot rates.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiler import compiled
from engine.market.curve import LAST_MATURITY


class InterestShocks(NamedTuple):
    """Arrays are indexed by maturity, from 0 to 150 years."""

    up_factor: Floats
    up_shift: Floats
    down_factor: Floats
    down_shift: Floats
    floor: Floats  # of a rate after the down shock
    least_rise: float
    spares_negative_rates: bool  # from the down shock
    ufr_shift: float


def _table(per_cent: dict[int, float]) -> Floats:
    """Linear between the maturities given, flat outside them."""
    return np.interp(np.arange(LAST_MATURITY + 1), list(per_cent), list(per_cent.values())) / 100


def _yearly(*per_cent: float) -> dict[int, float]:
    return dict(enumerate(per_cent, start=1))


# fmt: off
INTEREST_SHOCKS = {
    "2016": InterestShocks(
        up_factor=_table(_yearly(
            70, 70, 64, 59, 55, 52, 49, 47, 44, 42,
            39, 37, 35, 34, 33, 31, 30, 29, 27, 26,
        ) | {90: 20}),
        up_shift=_table({1: 0}),
        down_factor=_table(_yearly(
            75, 65, 56, 50, 46, 42, 39, 36, 33, 31,
            30, 29, 28, 28, 27, 28, 28, 28, 29, 29,
        ) | {90: 20}),
        down_shift=_table({1: 0}),
        floor=_table({1: -100}),
        least_rise=0.01,
        spares_negative_rates=True,
        ufr_shift=0.0,
    ),
    # As amended by Delegated Regulation 2026/269.
    "2027": InterestShocks(
        up_factor=_table(_yearly(
            61, 53, 49, 46, 45, 41, 37, 34, 32, 30,
            30, 30, 30, 29, 28, 28, 27, 26, 26, 25,
            25, 24, 24, 23, 22, 22, 21, 21, 20, 20,
            20, 20, 20, 20, 20, 20, 21, 21, 21, 21,
            21, 21, 21, 21, 21, 21, 21, 21, 21, 21,
        ) | {90: 20}),
        up_shift=_table(_yearly(
            2.14, 1.86, 1.72, 1.61, 1.58, 1.44, 1.30, 1.19, 1.12, 1.05,
            1.05, 1.05, 1.05, 1.02, 0.98, 0.98, 0.95, 0.91, 0.91, 0.88,
            0.87, 0.85, 0.82, 0.80, 0.78, 0.76, 0.74, 0.72, 0.70, 0.69,
            0.70, 0.71, 0.71, 0.71, 0.71, 0.72, 0.72, 0.72, 0.73, 0.73,
            0.74, 0.74, 0.75, 0.75, 0.75, 0.75, 0.75, 0.74, 0.74, 0.73,
        ) | {60: 0}),
        down_factor=_table(_yearly(
            58, 51, 44, 40, 40, 38, 37, 38, 39, 40,
            41, 42, 43, 44, 45, 47, 48, 49, 49, 50,
            49, 50, 51, 51, 52, 52, 53, 53, 53, 53,
            53, 53, 54, 54, 54, 54, 55, 55, 56, 57,
            57, 58, 59, 61, 62, 62, 63, 64, 64, 65,
        ) | {90: 20}),
        down_shift=_table(_yearly(
            1.16, 0.99, 0.83, 0.74, 0.71, 0.67, 0.63, 0.62, 0.61, 0.61,
            0.60, 0.60, 0.59, 0.58, 0.57, 0.56, 0.55, 0.54, 0.52, 0.50,
            0.49, 0.49, 0.48, 0.48, 0.47, 0.46, 0.45, 0.44, 0.42, 0.41,
            0.40, 0.39, 0.37, 0.36, 0.35, 0.34, 0.33, 0.32, 0.31, 0.30,
            0.29, 0.28, 0.27, 0.26, 0.25, 0.23, 0.22, 0.21, 0.19, 0.18,
        ) | {60: 0}),
        floor=_table({7: -1.25, 20: -0.893}),
        least_rise=-np.inf,
        spares_negative_rates=False,
        ufr_shift=0.0015,
    ),
}
# fmt: on


@compiled
def _at(table: Floats, maturity: float) -> float:
    within = min(max(maturity, 0), LAST_MATURITY)
    year = min(int(within), LAST_MATURITY - 1)
    return table[year] + (within - year) * (table[year + 1] - table[year])


@compiled
def shocked_up(shocks: InterestShocks, rate: float, maturity: float) -> float:
    rise = rate * _at(shocks.up_factor, maturity) + _at(shocks.up_shift, maturity)
    return rate + max(rise, shocks.least_rise)


@compiled
def shocked_down_before_floor(shocks: InterestShocks, rate: float, maturity: float) -> float:
    """For the rates that feed an extrapolation, whose result is then floored."""
    if shocks.spares_negative_rates and rate <= 0:
        return rate
    return rate * (1 - _at(shocks.down_factor, maturity)) - _at(shocks.down_shift, maturity)


@compiled
def shocked_down(shocks: InterestShocks, rate: float, maturity: float) -> float:
    return max(shocked_down_before_floor(shocks, rate, maturity), _at(shocks.floor, maturity))
