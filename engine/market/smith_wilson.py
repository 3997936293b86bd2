"""Smith-Wilson interpolation and extrapolation, as EIOPA runs it until January 2027."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.market.curve import MATURITIES, Curve

# At the convergence point the forward rate must be this close to the ultimate one.
CONVERGENCE_TOLERANCE = 1e-4

# Alpha is searched in millionths, from EIOPA's floor of 0.05.
_MILLION = 1_000_000
_LOWEST_ALPHA, _HIGHEST_ALPHA = 50_000, 3_000_000


class ExtrapolationError(ValueError):
    """No curve with positive prices fits the rates."""


@dataclass(frozen=True, eq=False)
class Instruments:
    """What a curve has to price."""

    dates: Floats
    cash_flows: Floats  # [date, instrument]
    prices: Floats

    @classmethod
    def swaps(cls, maturities: Ints, rates: Floats) -> "Instruments":
        """Par swaps with a yearly fixed leg."""
        dates = np.arange(1.0, maturities.max() + 1)
        coupons = rates * (dates[:, None] <= maturities)
        return cls(dates, coupons + (dates[:, None] == maturities), np.ones(len(rates)))

    @classmethod
    def zero_bonds(cls, maturities: Ints, spot_rates: Floats) -> "Instruments":
        """Each pays what 1 grows to, so that long and short bonds are fitted equally well."""
        dates = maturities.astype(np.float64)
        return cls(dates, np.diag((1 + spot_rates) ** dates), np.ones(len(dates)))

    def pricing_error(self, prices: Floats) -> float:
        """The largest, given zero-coupon prices by year from 0."""
        return float(np.abs(prices[self.dates.astype(int)] @ self.cash_flows - self.prices).max())


@dataclass(frozen=True, eq=False)
class SmithWilson:
    ufr: float
    alpha: float
    dates: Floats
    weights: Floats  # EIOPA's calibration vector Qb

    def prices(self, times: Floats) -> Floats:
        return (1 + self.ufr) ** -times * (1 + _wilson(times, self.dates, self.alpha) @ self.weights)

    def curve(self) -> Curve:
        prices = self.prices(MATURITIES)
        if not np.all(prices > 0):
            raise ExtrapolationError("the curve through these rates has negative prices")
        return Curve.from_prices(prices)

    def converges_by(self, time: float) -> bool:
        """Whether the instantaneous forward rate is by then within 1 bp of the ultimate one.

        The forward rate can also converge on a curve whose prices have turned negative. That is a no.
        """
        fading = _fading(np.array([time]), self.dates, self.alpha)[0] @ self.weights
        level = 1 + self.alpha * self.dates @ self.weights - fading
        return bool(abs(self.alpha * fading) <= CONVERGENCE_TOLERANCE * level)


def fit(instruments: Instruments, *, ufr: float, alpha: float) -> SmithWilson:
    """The curve that prices every instrument exactly. `ufr` compounds annually."""
    dates = instruments.dates
    discounted = instruments.cash_flows * (1 + ufr) ** -dates[:, None]
    system = discounted.T @ _wilson(dates, dates, alpha) @ discounted
    weights = discounted @ np.linalg.solve(system, instruments.prices - discounted.sum(axis=0))
    return SmithWilson(ufr, alpha, dates, weights)


def calibrate(instruments: Instruments, *, ufr: float, convergence_point: float) -> SmithWilson:
    """The fit with the smallest alpha, of six decimals and at least 0.05, that converges in time."""

    def converges(millionths: int) -> bool:
        return fit(instruments, ufr=ufr, alpha=millionths / _MILLION).converges_by(convergence_point)

    # The gap need not fall steadily with alpha, so walk up to the first success, a digit at a time.
    low, high = _LOWEST_ALPHA, _HIGHEST_ALPHA
    for step in (10_000, 1_000, 100, 10, 1):
        found = next(filter(converges, range(low, high + 1, step)), None)
        if found is None:
            raise ExtrapolationError("no curve through these rates converges to the ultimate forward rate")
        low, high = max(found - step, _LOWEST_ALPHA), found
    return fit(instruments, ufr=ufr, alpha=high / _MILLION)


def refit(basic: Curve, *, va: float, llp: int, ufr: float, convergence_point: float) -> SmithWilson:
    """Add the volatility adjustment up to the last liquid point, and extrapolate afresh (Article 46(2))."""
    bonds = Instruments.zero_bonds(np.arange(1, llp + 1), basic.spot_rates[:llp] + va)
    return calibrate(bonds, ufr=ufr, convergence_point=convergence_point)


def _fading(times: Floats, dates: Floats, alpha: float) -> Floats:
    """exp(-alpha * later) * sinh(alpha * earlier), in a form that cannot overflow."""
    apart, together = np.abs(np.subtract.outer(times, dates)), np.add.outer(times, dates)
    return (np.exp(-alpha * apart) - np.exp(-alpha * together)) / 2


def _wilson(times: Floats, dates: Floats, alpha: float) -> Floats:
    return alpha * np.minimum.outer(times, dates) - _fading(times, dates, alpha)
