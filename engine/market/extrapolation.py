"""The extrapolation in force from 30 January 2027 (Directive 2009/138/EC, Article 77a).

Market rates hold up to the first smoothing point. From there the forward rate moves from the last liquid
forward rate to the ultimate one, and longer market rates count only through the former.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.market.curve import LAST_MATURITY, Curve

SPEED = 0.11
SWEDISH_SPEED = 0.40


def phased_in_speed(year: int, final: float = SPEED) -> float:
    """20% up to 2027, then in equal steps to the final speed of 2032."""
    return float(np.interp(year, [2027, 2032], [0.20, final]))


@dataclass(frozen=True, kw_only=True)
class Extrapolation:
    """Its methods take annually compounded spot rates, from 1 year to the longest weighted maturity."""

    smoothing_point: int
    previous_point: int  # the last liquid maturity before the smoothing point, or 0
    weights: Mapping[int, float]  # shares of traded swaps, by maturity from the smoothing point on
    ufr: float
    speed: float = SPEED

    def __post_init__(self) -> None:
        if not 0 <= self.previous_point < self.smoothing_point <= min(self.weights):
            raise ValueError("weights start at the smoothing point, which lies after the previous point")
        if abs(sum(self.weights.values()) - 1) > 1e-9 or self.speed <= 0:
            raise ValueError("the weights must add up to 1, and the speed be positive")

    def last_liquid_forward(self, rates: Floats, va: float = 0.0) -> float:
        """Continuously compounded. The VA reaches only the forward rate that ends at the smoothing point."""
        growth = np.r_[0, np.arange(1, len(rates) + 1) * np.log1p(rates)]
        point = self.smoothing_point

        def forward(maturity: int) -> float:
            start = self.previous_point if maturity == point else point
            return (growth[maturity] - growth[start]) / (maturity - start)

        market = sum(weight * forward(maturity) for maturity, weight in self.weights.items())
        return float(market + self.weights.get(point, 0.0) * np.log1p(va))

    def curve(self, rates: Floats, va: float = 0.0) -> Curve:
        point, ultimate = self.smoothing_point, np.log1p(self.ufr)
        liquid = rates[:point] + va * (1 + rates[:point])
        beyond = np.arange(1, LAST_MATURITY - point + 1)
        excess = (
            (self.last_liquid_forward(rates, va) - ultimate) * -np.expm1(-self.speed * beyond) / self.speed
        )
        growth = point * np.log1p(liquid[-1]) + beyond * ultimate + excess
        return Curve(np.concatenate([liquid, np.expm1(growth / (point + beyond))]))
