"""What differs between Solvency II before and from 30 January 2027, apart from curves and their shocks.

The first is Delegated Regulation 2015/35; the second is the same as amended by Regulation 2026/269.
"""

from typing import NamedTuple


class Regime(NamedTuple):
    """Plain numbers, so that a kernel can take one as an argument."""

    symmetric_adjustment_limit: float  # Art 172(4)
    interest_spread_correlation: float  # when falling rates count, Art 164(3)
    cost_of_capital: float  # Art 39
    margin_decay: float  # yearly factor on future capital requirements, Art 37(1)
    margin_decay_floor: float
    epifp_offsets_losses: bool  # whether loss-making risk groups offset profitable ones, Art 260


REGIMES = {
    "2016": Regime(
        symmetric_adjustment_limit=0.10,
        interest_spread_correlation=0.5,
        cost_of_capital=0.06,
        margin_decay=1.0,
        margin_decay_floor=1.0,
        epifp_offsets_losses=False,
    ),
    "2027": Regime(
        symmetric_adjustment_limit=0.13,
        interest_spread_correlation=0.25,
        cost_of_capital=0.0475,
        margin_decay=0.96,
        margin_decay_floor=0.5,
        epifp_offsets_losses=True,
    ),
}
