"""The sample's assets. Its issuers are invented."""

import numpy as np
import polars as pl

from engine.market.curve import Curve
from pipelines.study.sample.lives import YEAR

# Share of book value, holdings, issuers, longest term at purchase, and the chance of each rating.
BONDS = {
    "government_bond": (0.40, 90, 12, 40, {"AAA": 0.45, "AA": 0.35, "A": 0.15, "BBB": 0.05}),
    "covered_bond": (0.20, 60, 20, 25, {"AAA": 0.85, "AA": 0.15}),
    "corporate_bond": (0.26, 120, 60, 20, {"AA": 0.15, "A": 0.45, "BBB": 0.33, "BB": 0.04, "unrated": 0.03}),
}
SPREADS = {"AAA": 0.002, "AA": 0.004, "A": 0.007, "BBB": 0.011, "BB": 0.025, "unrated": 0.015}
# A stylised path of long euro rates, which sets the coupon of a bond by its year of purchase.
PAST_RATES = {
    2005: 0.039,
    2008: 0.045,
    2011: 0.032,
    2015: 0.012,
    2020: 0.002,
    2021: 0.004,
    2023: 0.03,
    2025: 0.028,
}
# Share of book value, holdings, mean of market over book value, and the issuers' name.
OTHERS = {
    "equity": (0.07, 24, 1.2, "Company"),
    "property": (0.055, 12, 1.3, "Building"),
    "cash": (0.015, 4, 1.0, "Bank"),
}
AMOUNTS = ("book_value", "market_value", "nominal")


def assets(random: np.random.Generator, curve: Curve, book_value: float) -> pl.DataFrame:
    holdings = [holding for kind in BONDS for holding in _bonds(random, kind, curve)]
    holdings += [holding for kind in OTHERS for holding in _others(random, kind)]
    table = pl.DataFrame(holdings, infer_schema_length=None)
    scale = book_value / float(table["book_value"].sum())
    ids = [f"A{number:03}" for number in range(1, table.height + 1)]
    return table.with_columns((pl.col(AMOUNTS) * scale).round().cast(pl.Int64)).insert_column(
        0, pl.Series("id", ids)
    )


def _bonds(random: np.random.Generator, kind: str, curve: Curve) -> list[dict[str, object]]:
    share, holdings, issuers, longest, chances = BONDS[kind]
    ratings = random.choice(list(chances), issuers, p=list(chances.values()))
    name = {"government_bond": "Euro state", "covered_bond": "Mortgage bank", "corporate_bond": "Company"}[
        kind
    ]
    bonds: list[dict[str, object]] = []
    for size in share * random.dirichlet(np.full(holdings, 6.0)):
        issuer = int(random.integers(issuers))
        spread = SPREADS[ratings[issuer]]
        term = int(random.integers(longest // 3, longest + 1))
        held = int(random.integers(0, min(term, 20)))
        coupon = (
            round((np.interp(YEAR - held, list(PAST_RATES), list(PAST_RATES.values())) + spread) * 800) / 800
        )
        years = np.arange(1, term - held + 1)
        discount = (1 + curve.spot_rates[years - 1] + spread) ** -years
        bonds.append(
            {
                "kind": kind,
                "book_value": size,
                "market_value": size * (coupon * discount.sum() + discount[-1]),
                "nominal": size,
                "coupon": coupon,
                "maturity": YEAR + len(years),
                "rating": str(ratings[issuer]),
                "issuer": f"{name} {issuer + 1:02}",
            }
        )
    return bonds


def _others(random: np.random.Generator, kind: str) -> list[dict[str, object]]:
    share, holdings, gain, name = OTHERS[kind]
    equity, cash = kind == "equity", kind == "cash"
    return [
        {
            "kind": kind,
            "book_value": size,
            "market_value": size if cash else size * gain * random.lognormal(0, 0.1),
            "rating": ("AA", "A")[number % 2] if cash else None,
            "issuer": f"{name} {number + (61 if equity else 1):02}",
            "currency": "USD" if equity and number % 5 == 0 else None,
            "equity_type": ("type2" if number % 4 == 3 else "type1") if equity else None,
        }
        for number, size in enumerate(share * random.dirichlet(np.full(holdings, 6.0)))
    ]
