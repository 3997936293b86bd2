"""Scenarios from another generator, as factors on our curve."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from engine.arrays import Floats, Ints
from engine.compiler import LANES
from engine.market.curve import Curve
from engine.market.scenarios import MarketPaths, Scenarios


@dataclass(frozen=True, eq=False)
class GivenPaths:
    paths: MarketPaths  # with spot rates for `maturities` only
    maturities: Ints

    def opening_gap(self, curve: Curve) -> float:
        """The largest distance of a rate in year 0 from the curve's."""
        within = self.maturities <= len(curve.spot_rates)
        return float(
            np.abs(self.paths.spot_rates[:, 0, within] - curve.spot_rates[self.maturities[within] - 1]).max()
        )

    def factors(self, curve: Curve, horizon: int, maturities: int) -> Scenarios:
        """The inverse of `on_curve`, for as many whole blocks as there are.

        A spline fills in missing maturities. It runs through the logarithms of the factors, which are
        smooth whatever the shape of today's curve.
        """
        count = len(self.paths.deflator) // LANES * LANES
        deflator, spot, equity, property_ = (values[:count, : horizon + 1] for values in self.paths)
        years = np.arange(horizon + 1)
        prices = curve.prices(horizon + int(self.maturities[-1]))
        today = prices[years]
        logs = -self.maturities * np.log1p(spot) - np.log(
            prices[years[:, None] + self.maturities] / today[:, None]
        )
        logs[:, 0] = 0.0
        nodes = np.append(0, self.maturities)
        weights = CubicSpline(nodes, np.eye(len(nodes)))(np.arange(maturities + 1))[:, 1:]
        bond = np.exp(np.einsum("pyn,mn->pym", logs, weights))
        return Scenarios(*map(_in_blocks, (deflator / today, bond, equity * today, property_ * today)))


def _in_blocks(values: Floats) -> Floats:
    return np.ascontiguousarray(np.moveaxis(values.reshape(-1, LANES, *values.shape[1:]), 1, -1))
