"""Bonds with yearly coupons: spreads, yields and durations, for a whole list at once."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.market.curve import Curve

# A worthless bond has no finite spread, so it is solved at this price per unit of nominal.
LOWEST_PRICE = 1e-12


class Bonds:
    """Every payment of a list of bonds, laid end to end, so that short bonds cost little.

    Spreads and yields compound continuously.
    """

    def __init__(self, *, nominal: Floats, coupon: Floats, years: Ints) -> None:
        if np.any(years < 1) or np.any(nominal <= 0):
            raise ValueError("a bond needs a positive nominal and at least a year to run")
        self.nominal, self.years = nominal, years
        self.longest = int(years.max(initial=0))
        self.bond = np.repeat(np.arange(len(years)), years)
        self.year = np.arange(1, len(self.bond) + 1) - (np.cumsum(years) - years)[self.bond]
        self.amount = nominal[self.bond] * (coupon[self.bond] + (self.year == years[self.bond]))
        self._coupon = coupon

    def values(self, curve: Curve, spreads: Floats | None = None) -> Floats:
        """Market values at a constant spread over the curve; by default none."""
        payments = self._discounted(curve)
        return self._by_bond(payments if spreads is None else payments * self._decay(spreads))

    def spreads(self, curve: Curve, values: Floats) -> Floats:
        """The constant spreads over the curve at which the bonds have these values."""
        return self._solve(self._discounted(curve), values)

    def modified_durations(self, values: Floats) -> Floats:
        """Relative fall in value per unit of rise in each bond's own annually compounded yield."""
        yields = self._solve(self.amount, values)
        payments = self.amount * self._decay(yields)
        return self._by_bond(payments * self.year) / self._by_bond(payments) * np.exp(-yields)

    def expected_cash_flows(self, intensities: Floats) -> Floats:
        """By year from 0, when bonds default at these intensities and recover nothing."""
        return np.bincount(self.year, self.amount * self._decay(intensities), self.longest + 1).astype(float)

    def expected_book_values(self, intensities: Floats, book_values: Floats) -> Floats:
        """By year from 0, after that year's payment: the surviving bonds, amortised at constant yield."""
        discount = np.exp(-self._solve(self.amount, book_values))
        totals, amortised = np.zeros(self.longest + 1), np.zeros(len(self.years))
        for year in range(self.longest, 1, -1):
            payment = self.nominal * (self._coupon * (year <= self.years) + (year == self.years))
            amortised = (amortised + payment) * discount
            alive = year <= self.years
            totals[year - 1] = np.sum(amortised[alive] * np.exp(-intensities[alive] * (year - 1)))
        totals[0] = book_values.sum()
        return totals

    def _discounted(self, curve: Curve) -> Floats:
        return self.amount * curve.prices(self.longest)[self.year]

    def _decay(self, rates: Floats) -> Floats:
        return np.exp(-rates[self.bond] * self.year)

    def _by_bond(self, payments: Floats) -> Floats:
        return np.bincount(self.bond, payments, len(self.years)).astype(float)

    def _solve(self, payments: Floats, values: Floats) -> Floats:
        """Newton's method on the log of the value, which is convex and almost linear in the rate."""
        target = np.maximum(values, LOWEST_PRICE * self.nominal)
        rates = np.zeros(len(self.years))
        for _ in range(100):
            present = payments * self._decay(rates)
            value = self._by_bond(present)
            step = np.log(value / target) * value / self._by_bond(present * self.year)
            rates += step
            if np.all(np.abs(step) < 1e-10):  # the error left is about the square of this
                return rates
        raise ValueError("no constant spread gives a bond its value")
