from datetime import date

import numpy as np
import polars as pl
import pytest

from engine.market.curve import MATURITIES
from engine.solvency.risk_margin import LIFE_RISKS
from pipelines.book.holdings import holdings, market_stresses
from pipelines.stages import solvency
from pipelines.stages.calibration import curve
from pipelines.study.keys import Study
from warehouse.frames import frame
from warehouse.tables.projection import CASH_FLOWS

ASSET_COLUMNS = {
    **dict.fromkeys(["kind", "issuer", "currency", "equity_type"], pl.String),
    **dict.fromkeys(["book_value", "market_value", "nominal", "coupon"], pl.Float64),
    **dict.fromkeys(["years", "credit_step"], pl.Int64),
    **dict.fromkeys(["long_term", "exempt"], pl.Boolean),
}
ASSET = {"currency": "EUR", "long_term": False, "exempt": False, "book_value": 100.0}
BOND = {"nominal": 100.0, "coupon": 0.0, "years": 10}


class Insurer:
    """The tables of the earlier stages, made up so that each charge is known beforehand."""

    rates = 0.035 - 0.03 * np.exp(-MATURITIES / 10)

    def __init__(self, assets=None, **keys):
        inputs = dict.fromkeys(["policies", "assets", "mortality", "curve"], "unread.csv")
        self.study = Study(**{"name": "test", "valuation_date": date(2025, 12, 31), "inputs": inputs} | keys)
        assets = assets or [
            {"kind": "government_bond", "exempt": True, "market_value": 4200.0, "nominal": 5e3}
        ]
        rows = [ASSET | (BOND if row["kind"].endswith("bond") else {}) | row for row in assets]
        self.tables = {
            "assets": pl.DataFrame(rows, schema=ASSET_COLUMNS),
            "curves": self._curves(basic=0, discount=0.002, up=0.01, down=-0.01),
            "shocked_discount_curves": self._curves(up=0.012, down=-0.008),
        }
        self.holdings = holdings(self.tables, curve(self.tables, "basic"))
        self.stresses = market_stresses(self.study, self.tables)

    def run(self, charges=None, base=None, run_off=None, assets_mv=None):
        """`charges` are gross and net by case. Any amount may be a list of 16 replicates."""
        sheet, charges, value = self.study.balance_sheet, charges or {}, self.holdings.market_value.sum()
        debt = sheet.subordinated_debt + sheet.subordinated_debt_tier1 + sheet.subordinated_debt_tier3
        zero = ["leakage", "surplus_funds", "going_concern_reserve", "epifp", "capital_at_risk"]
        zero += [
            "first_year_premiums",
            "surrender_value",
            "pv_expenses",
            "pv_premiums",
            "pv_commission_refunds",
        ]
        today = dict.fromkeys(zero, 0) | {
            "assets_mv": value,
            "bel": 3900,
            "bel_ce": 3850,
            "be_guaranteed": 3700,
        }
        today |= {"pv_guaranteed_benefits": 3700, "book_assets": 4100, "statutory_reserves": 4000} | (
            base or {}
        )
        # The holdings share the book value equally.
        assets = self.tables["assets"].with_columns(book_value=today["book_assets"] / pl.len())
        others = sheet.other_assets - sheet.other_liabilities - debt
        today.setdefault("book_equity", today["book_assets"] - today["statutory_reserves"] + others)

        values = {case: held.market_value.sum() for case, (held, _) in self.stresses.items()} | (
            assets_mv or {}
        )
        cases = {"base": today}
        for case in dict.fromkeys([*LIFE_RISKS, *values, *charges] if self.study.kind == "solvency" else []):
            gross, net = map(np.array, charges.get(case, (0, 0)))
            change = values.get(case, value) - value
            cases[case] = {
                "assets_mv": value + change,
                "bel": today["bel"] + net + change,
                "be_guaranteed": today["be_guaranteed"] + gross + change,
            }
        measures = [f"scr_{risk}{basis}" for risk in LIFE_RISKS for basis in ("", "_gross")]
        empty = dict.fromkeys([*measures, "bel", "fdb", "premiums"], 0)
        years = {year: empty | row for year, row in enumerate(run_off or [{}])}
        tables = self.tables | {
            "assets": assets,
            "cash_flows": frame(CASH_FLOWS.columns),
            "revaluations": self._long("case", cases),
            "run_off": self._long("year", years),
        }

        self.results = solvency.run(self.study, tables, lambda *_: None)
        self.errors = dict(self.results["figures"].select("figure", "std_error").rows())
        self.failed = set(self.results["checks"].filter(~pl.col("passed"))["check_name"])
        return dict(self.results["figures"].select("figure", "value").rows())

    def _curves(self, **shifts):
        return pl.concat(
            pl.DataFrame({"curve": name, "maturity": np.arange(1, 151), "spot_rate": self.rates + shift})
            for name, shift in shifts.items()
        )

    @staticmethod
    def _long(key, groups):
        rows = [
            (name, measure, replicate, float(value))
            for name, measures in groups.items()
            for measure, values in measures.items()
            for replicate, value in enumerate(np.broadcast_to(values, 16))
        ]
        table = pl.DataFrame(rows, schema=[key, "measure", "replicate", "value"], orient="row")
        return table.sample(fraction=1, shuffle=True, seed=1)


@pytest.fixture(scope="session")
def insurer():
    return Insurer
