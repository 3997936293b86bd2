"""The asset list, and the risk-neutral portfolio that a valuation makes of it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.assets.bonds import Bonds
from engine.market.curve import Curve


class Kind(IntEnum):
    GOVERNMENT_BOND = 0
    COVERED_BOND = 1
    CORPORATE_BOND = 2
    EQUITY = 3
    PROPERTY = 4
    CASH = 5


class Portfolio(NamedTuple):
    """What a kernel needs of the assets. Both arrays run from year 0 to the longest maturity."""

    bond_cash_flows: Floats  # expected, after defaults; none in year 0
    bond_book_values: Floats  # after that year's payment
    equity: float
    equity_book: float
    property: float
    property_book: float
    cash: float
    cash_book: float


@dataclass(frozen=True, eq=False)
class Holdings:
    """One entry for each asset. Nominal, coupon and years to maturity are read for bonds only."""

    kind: Ints
    book_value: Floats
    market_value: Floats
    nominal: Floats
    coupon: Floats
    years: Ints

    @property
    def is_bond(self) -> Flags:
        return self.kind <= Kind.CORPORATE_BOND

    def priced(self, curve: Curve) -> "Holdings":
        """Bonds whose market value is NaN get their value on the curve."""
        given = self.market_value[self.is_bond]
        return self._with_bond_values(np.where(np.isnan(given), self._bonds().values(curve), given))

    def repriced(self, before: Curve, after: Curve) -> "Holdings":
        """After a move in the curve, through which each bond keeps its spread."""
        bonds, values = self._bonds(), self.market_value[self.is_bond]
        spreads = bonds.spreads(before, values)
        return self._with_bond_values(values * (bonds.values(after, spreads) / bonds.values(before, spreads)))

    def after_loss(self, shares: Floats) -> "Holdings":
        """After each asset loses a share of its market value. Book values follow in the projection."""
        return replace(self, market_value=self.market_value * (1 - shares))

    def modified_durations(self) -> Floats:
        """By asset; 0 for all but bonds."""
        durations = np.zeros(len(self.kind))
        durations[self.is_bond] = self._bonds().modified_durations(self.market_value[self.is_bond])
        return durations

    def portfolio(self, curve: Curve) -> Portfolio:
        """Risk-neutral on the curve: each bond's spread over it is read as a default intensity.

        The expected cash flows, discounted without spread, are then worth the market values, so credit
        earns the risk-free rate. A negative spread makes a bond's cash flows grow instead.
        """
        bonds = self._bonds()
        intensities = bonds.spreads(curve, self.market_value[self.is_bond])
        others = (
            float(values[self.kind == kind].sum())
            for kind in (Kind.EQUITY, Kind.PROPERTY, Kind.CASH)
            for values in (self.market_value, self.book_value)
        )
        return Portfolio(
            bonds.expected_cash_flows(intensities),
            bonds.expected_book_values(intensities, self.book_value[self.is_bond]),
            *others,
        )

    def _bonds(self) -> Bonds:
        rows = self.is_bond
        return Bonds(nominal=self.nominal[rows], coupon=self.coupon[rows], years=self.years[rows])

    def _with_bond_values(self, values: Floats) -> "Holdings":
        market_value = self.market_value.copy()
        market_value[self.is_bond] = values
        return replace(self, market_value=market_value)
