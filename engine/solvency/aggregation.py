"""Correlations, and the modules that they build (Regulation 2015/35; Directive 2009/138, Annex IV).

Each function serves gross and net charges alike, allocates nothing and can be called on every path.
"""

import numpy as np

from engine.arrays import Floats
from engine.compiler import compiled
from engine.solvency.regimes import Regime

LAPSE_RISKS = ("lapse_up", "lapse_down", "lapse_mass")

# Interest, equity, property, spread, concentration, currency: when rising rates count.
_MARKET = np.array(
    [
        [1, 0, 0, 0, 0, 0.25],
        [0, 1, 0.75, 0.75, 0, 0.25],
        [0, 0.75, 1, 0.5, 0, 0.25],
        [0, 0.75, 0.5, 1, 0, 0.25],
        [0, 0, 0, 0, 1, 0],
        [0.25, 0.25, 0.25, 0.25, 0, 1],
    ]
)
# Mortality, longevity, disability, expense, lapse, catastrophe. No product here has revision risk.
_LIFE = np.array(
    [
        [1, -0.25, 0.25, 0.25, 0, 0.25],
        [-0.25, 1, 0, 0.25, 0.25, 0],
        [0.25, 0, 1, 0.5, 0, 0.25],
        [0.25, 0.25, 0.5, 1, 0.5, 0.25],
        [0, 0.25, 0, 0.5, 1, 0.25],
        [0.25, 0, 0.25, 0.25, 0.25, 1],
    ]
)
# Market, default, life, health.
_BASIC = 0.25 + 0.75 * np.eye(4)


@compiled
def _variance(correlations: Floats, charges: tuple[float, ...]) -> float:
    total = 0.0
    for row in range(len(charges)):
        for column in range(len(charges)):
            total += correlations[row, column] * charges[row] * charges[column]
    return total


@compiled
def falling_rates_count(net_up: float, net_down: float) -> bool:
    """The larger net charge picks the scenario (Art 165(2)). EIOPA's validation rules give a tie to down."""
    return net_down >= net_up


@compiled
def costliest_lapse(net: tuple[float, ...], gross: tuple[float, ...]) -> int:
    """The place of the scenario with the largest net charge (Art 142(7)); in a tie, the largest gross."""
    chosen = 0
    for other in range(1, len(net)):
        if net[other] > net[chosen] or (net[other] == net[chosen] and gross[other] > gross[chosen]):
            chosen = other
    return chosen


@compiled
def equity_risk(type1: float, type2: float, infrastructure: float, infrastructure_corporate: float) -> float:
    """Art 168(4)."""
    others = type2 + infrastructure + infrastructure_corporate
    return np.sqrt(type1**2 + 1.5 * type1 * others + others**2)


@compiled
def market_risk(
    regime: Regime,
    rates_fall: bool,
    interest: float,
    equity: float,
    real_estate: float,
    spread: float,
    concentration: float,
    currency: float,
) -> float:
    """Art 164. Only falling rates are correlated with equity, property and spread."""
    variance = _variance(_MARKET, (interest, equity, real_estate, spread, concentration, currency))
    if rates_fall:
        variance += (
            2 * interest * (0.5 * (equity + real_estate) + regime.interest_spread_correlation * spread)
        )
    return np.sqrt(variance)


@compiled
def life_risk(
    mortality: float, longevity: float, disability: float, expense: float, lapse: float, catastrophe: float
) -> float:
    """Art 136."""
    return np.sqrt(_variance(_LIFE, (mortality, longevity, disability, expense, lapse, catastrophe)))


@compiled
def basic_scr(market: float, default: float, life: float, health: float) -> float:
    """Art 87."""
    return np.sqrt(_variance(_BASIC, (market, default, life, health)))
