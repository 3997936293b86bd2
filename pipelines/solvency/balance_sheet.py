"""The economic balance sheet."""

from engine.assets.holdings import Kind
from engine.solvency.ledger import Ledger


def best_estimate(ledger: Ledger) -> None:
    """The value of the book, which needs no stress."""
    derive = ledger.derive
    derive("assets_mv", "base.assets_mv", "Directive Art 75")
    for kind in map(str.lower, Kind.__members__):
        derive(f"assets_mv_{kind}", f"assets.{kind}", "Directive Art 75")
    derive("bel", "base.bel", "Directive Art 77(2)")
    derive("be_guaranteed", "base.be_guaranteed", "Directive Art 77(2)")
    derive("fdb", "bel - be_guaranteed", "Art 25")
    derive("fdb_ce", "base.bel_ce - be_guaranteed", "Art 25")
    derive("tvfog", "bel - base.bel_ce", "Directive Art 79")
    if "base.tvo" in ledger:
        derive("tvo", "base.tvo", "Directive Art 79")
        derive("tvg", "tvfog - tvo", "Directive Art 79")
    derive("shareholder_value", "assets_mv - bel", "Directive Art 88")
    derive("leakage", "base.leakage", "Art 22(3)")
    derive("surplus_funds", "base.surplus_funds", "Directive Art 91; VAG section 93")
    derive("going_concern_reserve", "base.going_concern_reserve", "Art 7; Art 31(4)")


def provisions_and_taxes(ledger: Ledger) -> None:
    """The rest of the sheet, once the risk margin is known."""
    derive = ledger.derive
    derive("transitional_deduction", "solvency.transitional_deduction", "Directive Art 308d; VAG section 352")
    derive("technical_provisions", "bel + risk_margin - transitional_deduction", "Directive Art 77(1)")

    # The statutory sheet stands in for the tax base. Surplus funds and the going concern reserve never
    # become taxable profit, so they count as the liabilities that they were taken out of.
    derive(
        "valuation_differences",
        "assets_mv - base.book_assets + base.statutory_reserves - technical_provisions"
        " - surplus_funds - going_concern_reserve",
        "Art 15(2)",
    )
    derive("deferred_tax", "balance_sheet.tax_rate * valuation_differences", "Art 15")
    derive("deferred_tax_liability", "max(deferred_tax, 0)", "Art 15")
    derive("deferred_tax_asset", "deferred_tax_liability - deferred_tax", "Art 15(3)")

    derive(
        "subordinated_debt",
        "balance_sheet.subordinated_debt_tier1 + balance_sheet.subordinated_debt"
        " + balance_sheet.subordinated_debt_tier3",
        "Directive Art 88",
    )
    derive(
        "total_assets",
        "assets_mv + solvency.unit_linked_provisions + balance_sheet.other_assets + deferred_tax_asset",
        "Directive Art 75",
    )
    derive(
        "total_liabilities",
        "technical_provisions + solvency.unit_linked_provisions + deferred_tax_liability"
        " + subordinated_debt + balance_sheet.other_liabilities",
        "Directive Art 75",
    )
    derive("excess_of_assets", "total_assets - total_liabilities", "Directive Art 88")
