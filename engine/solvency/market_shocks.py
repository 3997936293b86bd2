"""Falls in the value of equity, property, foreign assets and credit (Regulation 2015/35, Art 168-188)."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiler import compiled
from engine.solvency.regimes import Regime

PROPERTY_SHOCK = 0.25
CURRENCY_SHOCK = 0.25
LONG_TERM_EQUITY_SHOCK = 0.22

# An equity type is its place here. Each has a base shock and takes a share of the symmetric adjustment.
EQUITY_TYPES = ("type1", "type2", "infrastructure", "infrastructure_corporate")
_EQUITY_SHOCKS = np.array([0.39, 0.49, 0.30, 0.36])
_ADJUSTMENT_SHARES = np.array([1.0, 1.0, 0.77, 0.92])

# Credit quality steps run from 0 (AAA) to 6.
UNRATED = 7

# Spread factors in per cent: the level at the start of each five years of duration, then the slope in them.
_CORPORATE = np.array(
    [
        [[0, 4.5, 7.0, 9.5, 12.0], [0.9, 0.5, 0.5, 0.5, 0.5]],
        [[0, 5.5, 8.5, 11.0, 13.5], [1.1, 0.6, 0.5, 0.5, 0.5]],
        [[0, 7.0, 10.5, 13.0, 15.5], [1.4, 0.7, 0.5, 0.5, 0.5]],
        [[0, 12.5, 20.0, 25.0, 30.0], [2.5, 1.5, 1.0, 1.0, 0.5]],
        [[0, 22.5, 35.0, 44.0, 46.6], [4.5, 2.5, 1.8, 0.5, 0.5]],
        [[0, 37.5, 58.5, 61.0, 63.5], [7.5, 4.2, 0.5, 0.5, 0.5]],
        [[0, 37.5, 58.5, 61.0, 63.5], [7.5, 4.2, 0.5, 0.5, 0.5]],
        [[0, 15.0, 23.5, 29.5, 35.5], [3.0, 1.7, 1.2, 1.2, 0.5]],
    ]
)
_COVERED = _CORPORATE.copy()
_COVERED[0] = [[0, 3.5, 6.0, 8.5, 11.0], [0.7, 0.5, 0.5, 0.5, 0.5]]
_COVERED[1] = _CORPORATE[0]
# Sovereigns that are not exempt stand one step better than companies, but for four cells (Art 180(3)).
_SOVEREIGN = _CORPORATE[[0, 0, 1, 2, 3, 4, 4, UNRATED]]
_SOVEREIGN[:2] = 0
_SOVEREIGN[2, 0, 2:] = [8.4, 10.9, 13.4]
_SOVEREIGN[5:7, 0, 4] = 46.5
_SPREAD_FACTORS = np.stack([_SOVEREIGN, _COVERED, _CORPORATE]) / 100  # in the order of `Kind`


@compiled
def index_adjustment(index_ratio: float) -> float:
    """The symmetric adjustment before its corridor, from the index over its 36-month mean (Art 172)."""
    return 0.5 * (index_ratio - 1 - 0.08)


@compiled
def within_corridor(regime: Regime, adjustment: float) -> float:
    return min(max(adjustment, -regime.symmetric_adjustment_limit), regime.symmetric_adjustment_limit)


@compiled
def equity_shock(equity_type: int, symmetric_adjustment: float) -> float:
    """For equity that is neither strategic nor long-term (Art 169)."""
    return _EQUITY_SHOCKS[equity_type] + _ADJUSTMENT_SHARES[equity_type] * symmetric_adjustment


@compiled
def spread_shock(kind: int, credit_step: int, duration: float) -> float:
    """For a bond of this `Kind` and modified duration, unless it is exempt (Art 176, 180)."""
    duration = max(duration, 1.0)
    bucket = int(min(np.ceil(duration / 5), 5.0)) - 1
    level = _SPREAD_FACTORS[kind, credit_step, 0, bucket]
    slope = _SPREAD_FACTORS[kind, credit_step, 1, bucket]
    return min(level + slope * (duration - 5 * bucket), 1.0)


@compiled
def spread_shocks(kinds: Ints, credit_steps: Ints, durations: Floats) -> Floats:
    shocks = np.empty(len(kinds))
    for bond in range(len(kinds)):
        shocks[bond] = spread_shock(kinds[bond], credit_steps[bond], durations[bond])
    return shocks
