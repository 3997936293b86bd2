"""The asset table as the engine's holdings, and as they stand after each market stress."""

import numpy as np
import polars as pl

from engine.arrays import Flags, Floats, Ints
from engine.assets.holdings import Holdings, Kind
from engine.market.curve import Curve
from engine.solvency import market_shocks as shocks
from engine.solvency.concentration import concentration_losses
from engine.solvency.default import default_charge
from engine.solvency.regimes import REGIMES
from pipelines.stages import Tables
from pipelines.stages.calibration import curve
from pipelines.study.keys import Study


def holdings(tables: Tables, basic: Curve) -> Holdings:
    """Bonds without a market value are priced on the basic curve."""
    assets = tables["assets"]
    codes = {kind.name.lower(): kind.value for kind in Kind}
    return Holdings(
        kind=_whole(assets["kind"].replace_strict(codes), 0),
        book_value=_amounts(assets["book_value"]),
        market_value=_amounts(assets["market_value"]),
        nominal=_amounts(assets["nominal"]),
        coupon=_amounts(assets["coupon"]),
        years=_whole(assets["years"], 0),
    ).priced(basic)


def symmetric_adjustment(study: Study) -> float:
    """Of the equity shock, within the regime's corridor."""
    ratio = study.solvency.equity_index_ratio
    raw = study.solvency.symmetric_adjustment if ratio is None else shocks.index_adjustment(ratio)
    return shocks.within_corridor(REGIMES[study.regime_name()], raw)


def market_stresses(study: Study, tables: Tables) -> dict[str, tuple[Holdings, str]]:
    """For each case that the book is exposed to: the stressed holdings, and the curve to value on."""
    basic = curve(tables, "basic")
    base = holdings(tables, basic)
    cases = {
        f"interest_{direction}": (base.repriced(basic, curve(tables, direction)), f"discount_{direction}")
        for direction in ("up", "down")
    }
    for case, shares in _loss_shares(study, tables["assets"], base).items():
        if np.any(shares * base.market_value):
            cases[case] = base.after_loss(shares), "discount"
    return cases


def _loss_shares(study: Study, assets: pl.DataFrame, base: Holdings) -> dict[str, Floats]:
    """For each stress but interest, the share of its market value that each asset loses."""
    steps = _whole(assets["credit_step"], shocks.UNRATED)
    long_term, adjustment = _flags(assets["long_term"]), symmetric_adjustment(study)
    foreign = _flags(assets["currency"].cast(pl.String) != study.curve.currency)
    equity = {
        f"equity_{name}": np.where(
            _flags(assets["equity_type"].cast(pl.String) == name),
            np.where(long_term, shocks.LONG_TERM_EQUITY_SHOCK, shocks.equity_shock(code, adjustment)),
            0.0,
        )
        for code, name in enumerate(shocks.EQUITY_TYPES)
    }
    return equity | {
        "property": np.where(base.kind == Kind.PROPERTY, shocks.PROPERTY_SHOCK, 0.0),
        "spread": _spread(assets, base, steps),
        "concentration": _concentration(assets, base, steps),
        # All liabilities are in the book's currency, so it is a fall in the others that hurts.
        "currency": np.where(foreign, shocks.CURRENCY_SHOCK, 0.0),
        "default": _default(assets, base, steps),
    }


def without_issuer(assets: pl.DataFrame, base: Holdings) -> Flags:
    """The assets that count as diversified only because they name no issuer."""
    return _may_concentrate(assets, base) & _flags(assets["issuer"].is_null())


def _spread(assets: pl.DataFrame, base: Holdings, steps: Ints) -> Floats:
    shares, rows = np.zeros(len(assets)), base.is_bond & ~_flags(assets["exempt"])
    shares[rows] = shocks.spread_shocks(base.kind[rows], steps[rows], base.modified_durations()[rows])
    return shares


def _concentration(assets: pl.DataFrame, base: Holdings, steps: Ints) -> Floats:
    shares, rows = (
        np.zeros(len(assets)),
        _may_concentrate(assets, base) & _flags(assets["issuer"].is_not_null()),
    )
    values = base.market_value[rows]
    losses = concentration_losses(
        values=values,
        names=_names(assets)[rows],
        kinds=base.kind[rows],
        credit_steps=steps[rows],
        assets=base.market_value[base.kind != Kind.CASH].sum(),
    )
    shares[rows] = losses / values
    return shares


def _default(assets: pl.DataFrame, base: Holdings, steps: Ints) -> Floats:
    shares, rows = np.zeros(len(assets)), (base.kind == Kind.CASH) & (base.market_value > 0)
    if rows.any():
        balances = base.market_value[rows]
        charge = default_charge(balances=balances, names=_names(assets)[rows], credit_steps=steps[rows])
        shares[rows] = charge / balances.sum()
    return shares


def _may_concentrate(assets: pl.DataFrame, base: Holdings) -> Flags:
    return (base.kind != Kind.CASH) & ~_flags(assets["exempt"]) & (base.market_value > 0)


def _names(assets: pl.DataFrame) -> Ints:
    """A number for each issuer, whatever its letter case and spacing. A row without one stands alone."""
    issuers = assets["issuer"].cast(pl.String).str.to_lowercase().str.replace_all(r"\s", "")
    return np.where(_flags(issuers.is_null()), -np.arange(len(assets)), _whole(issuers.rank("dense"), 0))


def _amounts(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).to_numpy()


def _whole(column: pl.Series, missing: int) -> Ints:
    return column.cast(pl.Int64).fill_null(missing).to_numpy()


def _flags(column: pl.Series) -> Flags:
    return column.cast(pl.Boolean).fill_null(False).to_numpy()
