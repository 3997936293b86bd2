"""The SCR and the MCR."""

from engine.solvency import capital
from engine.solvency.ledger import Ledger


def scr(ledger: Ledger) -> None:
    derive = ledger.derive
    _operational(ledger)
    derive("adjustment_tp", "-max(min(bscr - bscr_net, fdb), 0)", "Art 206(1)", capital.provisions_adjustment)
    derive("scr_before_tax", "bscr + scr_operational + adjustment_tp", "Art 207(1)")
    derive(
        "adjustment_dt",
        "-max(min(scr_before_tax * balance_sheet.tax_rate, deferred_tax_liability), 0)",
        "Art 207",
        capital.tax_adjustment,
    )
    derive("scr", "scr_before_tax + adjustment_dt", "Directive Art 103")


def mcr(ledger: Ledger) -> None:
    derive = ledger.derive
    derive("capital_at_risk", "base.capital_at_risk", "Art 251(1)")
    derive(
        "mcr_linear",
        "0.037 * max(be_guaranteed, 0) - 0.052 * max(fdb, 0) + 0.007 * solvency.unit_linked_provisions"
        " + 0.0007 * capital_at_risk",
        "Art 251(1)",
        capital.linear_mcr,
    )
    derive("mcr_combined", "min(max(mcr_linear, 0.25 * scr), 0.45 * scr)", "Art 248(2)", capital.combined_mcr)
    derive("mcr", "max(mcr_combined, solvency.mcr_floor)", "Art 248(1)")


def _operational(ledger: Ledger) -> None:
    derive = ledger.derive
    for figure, key, default in (
        ("earned_premiums", "solvency.premiums", "base.first_year_premiums"),
        ("earned_premiums_year_before", "solvency.premiums_year_before", "earned_premiums"),
    ):
        derive(figure, key if key in ledger else default, "Art 204(3)")
    derive(
        "operational_on_premiums",
        "0.04 * (earned_premiums + max(earned_premiums - 1.2 * earned_premiums_year_before, 0))",
        "Art 204(3)",
        capital.operational_on_premiums,
    )
    derive(
        "operational_on_provisions", "0.0045 * max(bel, 0)", "Art 204(4)", capital.operational_on_provisions
    )
    derive(
        "scr_operational",
        "min(0.3 * bscr, max(operational_on_premiums, operational_on_provisions))"
        " + 0.25 * solvency.unit_linked_expenses",
        "Art 204(1)",
        capital.operational_risk,
    )
