"""Own funds by tier, the limits on them, and the cover of the SCR and the MCR."""

from engine.solvency import tiers
from engine.solvency.ledger import Ledger


def available(ledger: Ledger) -> None:
    derive = ledger.derive
    derive(
        "basic_own_funds",
        "excess_of_assets + subordinated_debt - balance_sheet.foreseeable_dividends",
        "Directive Art 88",
    )
    # Share capital is not told apart from retained earnings, so all book equity is in this reserve.
    derive(
        "reconciliation_reserve",
        "excess_of_assets - balance_sheet.foreseeable_dividends - surplus_funds - deferred_tax_asset",
        "Art 70",
    )
    derive("epifp", "base.epifp", "Art 70(2), 260")
    derive("tier1_unrestricted", "reconciliation_reserve + surplus_funds", "Art 69")
    derive("tier1_restricted", "balance_sheet.subordinated_debt_tier1", "Art 69")
    derive("tier2", "balance_sheet.subordinated_debt", "Art 72")
    derive("tier3", "balance_sheet.subordinated_debt_tier3 + deferred_tax_asset", "Art 76")


def eligible(ledger: Ledger) -> None:
    derive = ledger.derive
    derive(
        "tier1_restricted_eligible",
        "min(tier1_restricted, 0.25 * max(tier1_unrestricted, 0))",
        "Art 82(3)",
        tiers.eligible_restricted,
    )
    derive("tier1", "tier1_unrestricted + tier1_restricted_eligible", "Art 82(3)")
    derive("tier2_available", "tier2 + (tier1_restricted - tier1_restricted_eligible)", "Art 82(3)")
    derive("tier2_eligible", "min(tier2_available, 0.5 * scr)", "Art 82(1)", tiers.eligible_tier2)
    derive(
        "tier3_eligible",
        "min(tier3, 0.15 * scr, 0.5 * scr - tier2_eligible)",
        "Art 82(1)",
        tiers.eligible_tier3,
    )
    derive("own_funds", "tier1 + tier2_eligible + tier3_eligible", "Directive Art 98")
    derive("tier2_eligible_mcr", "min(tier2_available, 0.2 * mcr)", "Art 82(2)", tiers.eligible_tier2_for_mcr)
    derive("own_funds_mcr", "tier1 + tier2_eligible_mcr", "Directive Art 98")

    # Without a requirement there is no ratio.
    if not (ledger["scr"] == 0).any():
        derive("solvency_ratio", "own_funds / scr", "Directive Art 100")
    if not (ledger["mcr"] == 0).any():
        derive("mcr_ratio", "own_funds_mcr / mcr", "Directive Art 128")
