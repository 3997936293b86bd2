"""The risk margin: the cost of holding capital until the book has run off (Regulation 2015/35, Art 37-39)."""

import numpy as np

from engine.arrays import Floats
from engine.market.curve import Curve
from engine.solvency.regimes import Regime


def capital_costs(regime: Regime, basic: Curve, years: int) -> Floats:
    """Today's cost of one unit of SCR in each year from 0. The risk margin is their sum, weighted by SCR."""
    decay = np.maximum(regime.margin_decay ** np.arange(years), regime.margin_decay_floor)
    return regime.cost_of_capital * decay * basic.prices(years)[1:]
