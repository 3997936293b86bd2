"""Checks that tie the figures to what they were not computed from, and warnings about the result."""

import logging
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.assets.holdings import Holdings
from engine.solvency.ledger import Ledger
from pipelines.book.holdings import without_issuer
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")

# These identities are exact, so only rounding is allowed for: this share of the balance sheet.
ROUNDING = 1e-9


class Check(NamedTuple):
    check_name: str
    passed: bool
    value: float
    tolerance: float
    detail: str


def checks(ledger: Ledger, cases: Mapping[str, Holdings]) -> Iterator[Check]:
    """`cases` are the holdings that the projection should have revalued."""
    value = ledger.value
    tolerance = ROUNDING * max(abs(value("assets_mv")), abs(value("be_guaranteed")), 1)

    def identity(name: str, gap: float, detail: str) -> Check:
        return Check(name, bool(abs(gap) <= tolerance), float(gap), tolerance, detail)

    broken = [figure for figure in ledger.derivations if not np.isfinite(ledger[figure]).all()]
    detail = "Figures that are not finite: " + (", ".join(broken) or "none")
    yield Check("figures_finite", not broken, float(len(broken)), 0.0, detail)

    # A case that was left out charges nothing, as if its assets had kept their value.
    gaps = {
        case: value(f"{case}.assets_mv" if f"{case}.assets_mv" in ledger else "assets_mv")
        - held.market_value.sum()
        for case, held in cases.items()
    }
    worst = max(gaps, key=lambda case: abs(gaps[case]))
    yield identity(
        "revalued_assets", gaps[worst], f"Assets revalued less the asset table's, worst in {worst}"
    )

    outgo = value("base.pv_guaranteed_benefits") + value("base.pv_expenses")
    income = value("base.pv_premiums") + value("base.pv_commission_refunds")
    detail = "Guaranteed best estimate less the present values of its cash flows"
    yield identity("guaranteed_cash_flows", value("be_guaranteed") - (outgo - income), detail)

    if "excess_of_assets" in ledger:
        after_tax = value("valuation_differences") - value("deferred_tax")
        bridged = (
            value("base.book_equity") + after_tax + value("surplus_funds") + value("going_concern_reserve")
        )
        detail = "Excess of assets less book equity, valuation differences after tax and the untaxed items"
        yield identity("equity_reconciliation", value("excess_of_assets") - bridged, detail)


def warn(study: Study, ledger: Ledger, assets: pl.DataFrame, base: Holdings) -> None:
    value = ledger.value
    if (unnamed := without_issuer(assets, base)).any():
        log.warning(
            f"No issuer is given for {unnamed.sum():,} of the assets, worth "
            f"{base.market_value[unnamed].sum():,.0f}. They count as diversified: no concentration charge."
        )
    if value("own_funds") < 0:
        log.warning(f"Own funds are negative: {value('own_funds'):,.0f}.")
    if value("tier3_eligible") > value("balance_sheet.subordinated_debt_tier3"):
        log.warning(
            f"Own funds rely on a deferred tax asset of {value('deferred_tax_asset'):,.0f}, which needs "
            "proof of future taxable profit (Art 15(3))."
        )
    if value("transitional_deduction") > 0 and study.valuation_date >= date(2032, 1, 1):
        log.warning("solvency.transitional_deduction is applied, but the measure ends on 1 January 2032.")
    for requirement, ratio in (("SCR", "solvency_ratio"), ("MCR", "mcr_ratio")):
        if ratio not in ledger:
            log.warning(f"The {requirement} is zero, so there is no {ratio}.")
