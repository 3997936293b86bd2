"""The term structure that everything else discounts with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats

LAST_MATURITY = 150
MATURITIES = np.arange(1.0, LAST_MATURITY + 1)


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded spot rates for 1 to 150 years."""

    spot_rates: Floats

    def __post_init__(self) -> None:
        if self.spot_rates.shape != MATURITIES.shape or not np.all(self.spot_rates > -1):
            raise ValueError(f"a curve needs {LAST_MATURITY} spot rates above -100%")

    @classmethod
    def from_prices(cls, prices: Floats) -> "Curve":
        """From the prices of zero-coupon bonds for 1 to 150 years."""
        return cls(prices ** (-1 / MATURITIES) - 1)

    @cached_property
    def _prices(self) -> Floats:
        return np.concatenate([[1.0], (1 + self.spot_rates) ** -MATURITIES])

    def prices(self, years: int) -> Floats:
        """Zero-coupon prices for 0 to `years` years. Past 150, the last forward rate holds."""
        beyond = np.arange(1, years - LAST_MATURITY + 1)
        tail = self._prices[-1] * (self._prices[-1] / self._prices[-2]) ** beyond
        return np.concatenate([self._prices[: years + 1], tail])

    def after(self, years: int) -> "Curve":
        """The forward curve: what this one implies for a valuation `years` from now."""
        prices = self.prices(years + LAST_MATURITY)
        return Curve.from_prices(prices[years + 1 :] / prices[years]) if years else self
