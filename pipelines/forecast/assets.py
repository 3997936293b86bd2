"""A forecast's asset classes: found in the asset table, or built from weights and past yields."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from engine.assets.holdings import Kind
from engine.forecast.economy import Index, Spread
from engine.forecast.portfolio import AssetClass, Ladder, ladder_bought_at_par
from engine.market.curve import Curve
from engine.solvency import market_shocks as shocks
from pipelines.book.holdings import holdings, symmetric_adjustment
from pipelines.forecast.faults import blaming
from pipelines.forecast.history import last_years, past_rates_10y
from pipelines.spelling import suggestion
from pipelines.stages import Tables
from pipelines.study.forecast_keys import ClassKeys
from pipelines.study.keys import Study

RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "unrated")
# Assumed. That for companies is about what Kubitza, Berdin and Gründl (2019) fitted, in their table 5.
SPREAD_VOLATILITY = {Kind.COVERED_BOND: 0.002, Kind.CORPORATE_BOND: 0.006}
RISK_PREMIUM = {Kind.EQUITY: 0.04, Kind.PROPERTY: 0.025}


@dataclass(frozen=True)
class Invested:
    classes: dict[str, AssetClass]
    spreads: dict[str, float]  # today's, for bonds
    overdraft: float = 0.0

    def bond_duration(self) -> float | None:
        ladders = [asset.held for asset in self.classes.values() if asset.kind <= Kind.CORPORATE_BOND]
        values = [ladder.market.sum() for ladder in ladders]
        return (
            float(np.average([ladder.duration() for ladder in ladders], weights=values)) if ladders else None
        )


def invested(study: Study, tables: Tables, today: Curve) -> Invested:
    found = _from_table(study, tables, today) if study.inputs.assets else _from_keys(study, today)
    classes = {name: _managed(study, name, asset) for name, asset in found.classes.items()}
    with blaming(study, "forecast.classes"):
        if not sum(asset.weight for asset in classes.values()) > 0:
            raise ValueError("the insurer needs an asset class of positive weight")
    found = replace(found, classes=classes)
    return replace(found, classes=_with_durations(study, found))


def process(study: Study, name: str, found: Invested, factors: list[str]) -> Spread | Index:
    """How a class's spread or index moves."""
    asset, keys = found.classes[name], study.forecast.classes.get(name, ClassKeys())
    shared = "spread" if asset.is_bond else asset.kind.name.lower()
    usual = (
        SPREAD_VOLATILITY.get(asset.kind, 0.0)
        if asset.is_bond
        else getattr(study.scenarios, shared).volatility
    )
    volatility = usual if keys.volatility is None else keys.volatility
    factor = next((factors.index(known) for known in (name, shared) if known in factors[1:]), 0)
    with blaming(study, "forecast.correlations.factors"):
        if volatility and not factor:
            raise ValueError(f'the class {name} moves, so the factors must include it or "{shared}"')
    if not asset.is_bond:
        premium = RISK_PREMIUM[asset.kind] if keys.risk_premium is None else keys.risk_premium
        drift = premium if keys.drift is None else keys.drift
        return Index(drift=drift, volatility=volatility, over_cash=keys.drift is None, factor=factor)
    start = found.spreads[name]
    mean = start if keys.spread is None else keys.spread
    # Bonds that stand above the curve today, as Bunds do, would jump at a floor of 0.
    return Spread(
        start=start, mean=mean, speed=keys.speed, volatility=volatility, floor=min(start, 0.0), factor=factor
    )


def _from_keys(study: Study, today: Curve) -> Invested:
    """Bonds stand in the books at par, and indices at market value. The amounts are yet to be scaled."""
    classes, spreads = {}, {}
    for name, keys in study.forecast.classes.items():
        if not keys.weight:
            continue
        kind = Kind[str(keys.kind).upper()]
        if kind in RISK_PREMIUM:
            held = Ladder.of_index(book=1.0, market=1.0)
        else:
            spreads[name] = max(keys.spread or 0.0, 0.0)
            term = 1 if kind == Kind.CASH else keys.term or study.management.bond_term
            given = study.forecast.history.yields.get(term)
            yields = last_years(given, term) if given else past_rates_10y(study, today, term)
            coupons = today.spot_rates[:1] if kind == Kind.CASH else yields + keys.past_spread
            held = ladder_bought_at_par(coupons, today, spreads[name])
        weighed = held.book if study.forecast.assets.rebalancing == "buy_and_hold" else held.market
        classes[name] = AssetClass(
            kind=kind,
            held=held.times(keys.weight / weighed.sum()),
            weight=keys.weight,
            credit_step=RATINGS.index(keys.rating or "unrated"),
            exempt=kind == Kind.GOVERNMENT_BOND and not keys.rating,
            shock=_shock(study, kind, 0, False),
        )
    return Invested(classes, spreads)


def _from_table(study: Study, tables: Tables, today: Curve) -> Invested:
    """A class for each kind of bond and rating, each type of equity, property, and cash."""
    rows = tables["assets"].with_columns(market_value=holdings(tables, today).market_value)
    kind, step = pl.col("kind"), pl.col("credit_step").fill_null(shocks.UNRATED)
    rating = step.replace_strict(dict(enumerate(RATINGS))).str.to_lowercase()
    name = (
        pl.when(kind.str.ends_with("_bond"))
        .then(kind.str.strip_suffix("_bond") + pl.when("exempt").then(pl.lit("")).otherwise("_" + rating))
        .when(kind == "equity")
        .then(
            ("equity_" + pl.col("equity_type")).str.strip_suffix("_type1")
            + pl.when("long_term").then(pl.lit("_long_term")).otherwise(pl.lit(""))
        )
        .otherwise(kind)
    )
    classes, spreads, overdraft = {}, {}, 0.0
    for (label,), group in (
        rows.with_columns(step, name=name).sort("name").group_by("name", maintain_order=True)
    ):
        first, book, market = (
            group.row(0, named=True),
            float(group["book_value"].sum()),
            float(group["market_value"].sum()),
        )
        code = Kind[first["kind"].upper()]
        if market <= 0:
            overdraft -= market
            continue
        if code in RISK_PREMIUM:
            held = Ladder.of_index(book=book, market=market)
        elif code == Kind.CASH:
            spreads[label] = 0.0
            held = replace(
                ladder_bought_at_par(today.spot_rates[:1], today, 0.0).times(market), book=np.array([book])
            )
        else:
            held = _ladder(group, _purchase_term(study, label))
            spreads[label] = held.implied_spread(today)
            held = held.priced(today, spreads[label])
        equity_type = shocks.EQUITY_TYPES.index(first["equity_type"] or "type1")
        classes[label] = AssetClass(
            kind=code,
            held=held,
            weight=market,
            purchase_term=_purchase_term(study, label) if code <= Kind.CORPORATE_BOND else None,
            credit_step=first["credit_step"],
            exempt=bool(first["exempt"]),
            equity_type=equity_type,
            shock=_shock(study, code, equity_type, bool(first["long_term"])),
        )
    for label in study.forecast.classes.keys() - classes.keys():
        with blaming(study, f"forecast.classes.{label}"):
            raise ValueError(f"the asset table has no such class; {suggestion(label, classes)}")
    return Invested(_with_target_weights(study, classes), spreads, overdraft)


def _purchase_term(study: Study, name: str) -> int:
    return study.forecast.classes.get(name, ClassKeys()).term or study.management.bond_term


def _ladder(bonds: pl.DataFrame, at_least: int) -> Ladder:
    amounts = (
        bonds["nominal"],
        bonds["nominal"] * bonds["coupon"],
        bonds["book_value"],
        bonds["market_value"],
    )
    return Ladder(
        *(
            np.bincount(bonds["years"].to_numpy() - 1, amount.to_numpy(), at_least).astype(float)
            for amount in amounts
        )
    )


def _shock(study: Study, kind: Kind, equity_type: int, long_term: bool) -> float:
    if kind != Kind.EQUITY:
        return shocks.PROPERTY_SHOCK if kind == Kind.PROPERTY else 0.0
    return (
        shocks.LONG_TERM_EQUITY_SHOCK
        if long_term
        else shocks.equity_shock(equity_type, symmetric_adjustment(study))
    )


def _with_target_weights(study: Study, classes: Mapping[str, AssetClass]) -> dict[str, AssetClass]:
    """Those that the study sets hold, and the other classes share the rest as they do today."""
    wanted = {Kind.EQUITY: study.management.equity_share, Kind.PROPERTY: study.management.property_share}
    weights = {}
    for name, asset in classes.items():
        if (share := wanted.get(asset.kind)) is not None:
            weights[name] = (
                share * asset.weight / sum(a.weight for a in classes.values() if a.kind == asset.kind)
            )
    weights |= {name: keys.weight for name, keys in study.forecast.classes.items() if keys.weight is not None}
    rest = sum(asset.weight for name, asset in classes.items() if name not in weights)
    room = max(1 - sum(weights.values()), 0.0)
    return {
        name: replace(asset, weight=weights[name] if name in weights else room * asset.weight / rest)
        for name, asset in classes.items()
    }


def _managed(study: Study, name: str, asset: AssetClass) -> AssetClass:
    if asset.is_bond:
        return asset
    if (share := study.forecast.classes.get(name, ClassKeys()).payout_share) is not None:
        return replace(asset, payout_share=share)
    rules = study.management
    return replace(
        asset, income_yield=rules.dividend_yield if asset.kind == Kind.EQUITY else rules.rent_yield
    )


def _with_durations(study: Study, found: Invested) -> dict[str, AssetClass]:
    """Ladders built from keys open at their durations. Those of a table trade towards them."""
    bonds = {name: asset for name, asset in found.classes.items() if asset.kind <= Kind.CORPORATE_BOND}
    wanted = {
        name: keys.duration
        for name, keys in study.forecast.classes.items()
        if keys.duration and name in bonds
    }
    key = "forecast.classes.{}.duration"
    if (overall := study.forecast.assets.duration) and any(asset.weight for asset in bonds.values()):
        wanted = {name: wanted.get(name) or asset.held.duration() for name, asset in bonds.items()}
        mean = np.average(list(wanted.values()), weights=[asset.weight for asset in bonds.values()])
        wanted, key = (
            {name: float(duration * overall / mean) for name, duration in wanted.items()},
            "forecast.assets.duration",
        )
    classes = dict(found.classes)
    for name, duration in wanted.items():
        with blaming(study, key.format(name)):
            ladder = bonds[name].held.tilted(
                duration, name, geometric=study.forecast.assets.tilt == "geometric"
            )
        classes[name] = replace(
            bonds[name], target=ladder.market, held=bonds[name].held if study.inputs.assets else ladder
        )
    return classes
