"""The opening assets: a ladder of bonds for each class of issuer, and a holding in each index."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from engine.arrays import Floats, Records
from engine.assets.bonds import Bonds
from engine.assets.holdings import Kind
from engine.forecast.state import ASSET_CLASS, EQUITY, OWN_SHOCK, POSITION, PROPERTY, SPREAD
from engine.market.curve import Curve
from engine.solvency.market_shocks import UNRATED

_STEEPEST_TILT = 30.0


@dataclass(frozen=True, eq=False)
class Ladder:
    """Amounts by maturity, from 1 year. An index has one entry, of which only book and market count."""

    face: Floats
    coupon: Floats
    book: Floats
    market: Floats

    @classmethod
    def of_index(cls, *, book: float, market: float) -> "Ladder":
        return cls(np.zeros(1), np.zeros(1), np.array([book]), np.array([market]))

    def times(self, scale: float | Floats) -> "Ladder":
        return Ladder(scale * self.face, scale * self.coupon, scale * self.book, scale * self.market)

    def priced(self, curve: Curve, spread: float) -> "Ladder":
        years = np.arange(1, len(self.face) + 1)
        prices = (1 + curve.spot_rates[years - 1] + spread) ** -years
        return replace(self, market=self.coupon * np.cumsum(prices) + self.face * prices)

    def implied_spread(self, curve: Curve) -> float:
        """The one spread at which the ladder has its market value."""
        lowest = -0.9 - min(curve.spot_rates.min(), 0)
        return float(
            brentq(lambda s: (self.priced(curve, s).market - self.market).sum(), lowest, 1e3, xtol=1e-15)
        )

    def durations(self) -> Floats:
        """Modified, by maturity; 0 where nothing is held."""
        held, durations = np.flatnonzero(self.face > 0), np.zeros(len(self.face))
        bonds = Bonds(nominal=self.face[held], coupon=self.coupon[held] / self.face[held], years=held + 1)
        durations[held] = bonds.modified_durations(self.market[held])
        return durations

    def duration(self) -> float:
        return float(np.average(self.durations(), weights=self.market))

    def tilted(self, duration: float, name: str = "these", *, geometric: bool = False) -> "Ladder":
        """Of the same value and this duration: maturities are scaled by a power, or geometrically."""
        years, durations = np.arange(1.0, len(self.face) + 1), self.durations()
        years = np.exp(3 * years / len(years)) if geometric else years

        def reached(power: float) -> float:
            return float(np.average(durations, weights=self.market * years**power))

        shortest, longest = reached(-_STEEPEST_TILT), reached(_STEEPEST_TILT)
        if not shortest < duration < longest:
            raise ValueError(
                f"no ladder of {name} bonds has a duration of {duration:.4g}; it must lie between "
                f"{shortest:.3g} and {longest:.3g}"
            )
        scale = years ** brentq(lambda power: reached(power) - duration, -_STEEPEST_TILT, _STEEPEST_TILT)
        return self.times(scale * self.market.sum() / (scale @ self.market))


def ladder_bought_at_par(coupons: Floats, curve: Curve, spread: float) -> Ladder:
    """A unit of face bought in each past year, oldest first, at a term of that many years."""
    face = np.ones(len(coupons))
    return Ladder(face, coupons, face, face).priced(curve, spread)


@dataclass(frozen=True, eq=False, kw_only=True)
class AssetClass:
    """Cash is a ladder of one year."""

    kind: Kind
    held: Ladder
    weight: float  # the target, in market value; weights need not add up to 1
    target: Floats | None = None  # proportions by maturity, for a ladder that is restored; by default as held
    purchase_term: int | None = None  # for a ladder that is not; by default its longest
    credit_step: int = UNRATED
    exempt: bool = False  # from the spread charge
    equity_type: int = 0
    shock: float = 0.0  # of equity or property
    payout_share: float = 0.0  # of a year's gain, paid as dividend or rent
    income_yield: float = 0.0  # paid besides

    @property
    def is_bond(self) -> bool:
        return self.kind not in (Kind.EQUITY, Kind.PROPERTY)


def lay_out(classes: Sequence[AssetClass], modules: Collection[str], scale: float) -> tuple[Records, Records]:
    """The kernel's classes and opening positions, with `scale` times the holdings."""
    records = np.zeros(len(classes), ASSET_CLASS)
    positions = np.zeros(sum(len(asset.held.face) for asset in classes), POSITION)
    total, first = sum(asset.weight for asset in classes), 0
    for record, asset in zip(records, classes, strict=True):
        held, weight = asset.held.times(scale), asset.weight / total
        stop = first + len(held.face)
        module, charge = {
            Kind.EQUITY: ("equity", EQUITY + asset.equity_type),
            Kind.PROPERTY: ("property", PROPERTY),
        }.get(asset.kind, ("spread", SPREAD))
        charged = module in modules and not asset.exempt and asset.kind != Kind.CASH
        values = {
            "first": first,
            "stop": stop,
            "purchase": first + (asset.purchase_term or len(held.face)) - 1,
            "is_bond": asset.is_bond,
            "kind": asset.kind,
            "credit_step": asset.credit_step,
            "charge": charge,
            "charged": charged,
            "weight": weight,
            "payout_share": asset.payout_share,
            "income_yield": asset.income_yield,
        }
        for name, value in values.items():
            record[name] = value

        own = positions[first:stop]
        target = held.market if asset.target is None else asset.target
        own["weight"] = weight * (target / target.sum() if target.sum() > 0 else 1 / len(target))
        amounts = {"face": held.face, "coupon": held.coupon, "cost": held.book, "book": held.book}
        for name, amount in (amounts | {"market": held.market, "target": held.market}).items():
            own[name] = amount[:, None]
        own["held_loss"][:, OWN_SHOCK] = own["bought_loss"][:, OWN_SHOCK] = asset.shock * charged
        first = stop
    return records, positions
