"""What forced sales cost when a whole sector sells at once (Kubitza, Berdin and Gründl 2019, section 3.2)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class FireSales:
    """The sector is a multiple of the insurer. With no size given it is the insurer alone."""

    price_impact: float = 0.0  # the relative fall in prices per unit of currency sold in a year
    sector_liabilities: float = 0.0  # a part measured by its liabilities at market value
    sector_book_assets: float = 0.0  # and a part measured by its book assets

    def scale(self, opening: Mapping[str, float]) -> float:
        """From the insurer's opening sheet."""
        liabilities = opening["bel"] + opening["risk_margin"]
        parts = ((self.sector_liabilities, liabilities), (self.sector_book_assets, opening["assets_book"]))
        if any(size and own <= 0 for size, own in parts):
            raise ValueError(
                "the insurer's liabilities and book assets must be positive to scale it to a sector"
            )
        return sum(size / own for size, own in parts if size) or 1.0

    def discount(self, need: Floats) -> Floats:
        """The fall in prices at which sales raise the cash needed (eq. 13).

        It is a half at most. There, selling more raises no more, and a larger need cannot be met.
        """
        pressure = np.minimum(4 * self.price_impact * need, 1.0)
        return pressure / (2 + 2 * np.sqrt(1 - pressure))

    def cost(self, need: Floats) -> Floats:
        """The value sold, less the cash that it raises."""
        discount = self.discount(need)
        return need * discount / (1 - discount)
