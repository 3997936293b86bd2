"""The life underwriting shocks, alike in both regimes (Delegated Regulation 2015/35, Art 137-143)."""

from engine.compiler import compiled

MORTALITY_FACTOR = 1.15
LONGEVITY_FACTOR = 0.80
EXPENSE_FACTOR = 1.10
EXPENSE_INFLATION = 0.01
CATASTROPHE = 0.0015  # added to the first year's mortality rate
MASS_LAPSE = 0.40
LAPSE_UP = 0.5
LAPSE_DOWN = 0.5
LAPSE_DOWN_LIMIT = 0.2


@compiled
def shocked_lapse(rate: float, change: float) -> float:
    """A lapse rate after a relative change of +LAPSE_UP, -LAPSE_DOWN or 0 (Art 142(2), (3))."""
    return min(rate + max(change * rate, -LAPSE_DOWN_LIMIT), 1.0)
