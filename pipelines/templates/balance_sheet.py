"""The templates of the balance sheet, technical provisions, cash flows and own funds."""

from pipelines.templates.layout import Block, Row, Template, row, total

UNIT_LINKED = "solvency.unit_linked_provisions"
OTHER_ASSETS, OTHER_LIABILITIES = "balance_sheet.other_assets", "balance_sheet.other_liabilities"
BONDS = ("government_bond", "covered_bond", "corporate_bond")
VALUES = {"C0010": "Solvency II value", "C0020": "Statutory accounts value"}


def _held(*kinds: str) -> tuple[str, str]:
    market = " + ".join(f"assets_mv_{kind}" for kind in kinds)
    return market, " + ".join(f"assets.{kind}_book" for kind in kinds)


_ASSETS = (
    row("R0040", "Deferred tax assets", "deferred_tax_asset"),
    total("R0070", "Investments", "assets_mv - assets_mv_cash", "base.book_assets - assets.cash_book"),
    row("R0080", "  Property, other than for own use", *_held("property")),
    row("R0100", "  Equities", *_held("equity")),
    row("R0130", "  Bonds", *_held(*BONDS)),
    row("R0140", "    Government bonds", *_held(BONDS[0])),
    row("R0150", "    Corporate bonds, with covered bonds", *_held(*BONDS[1:])),
    row("R0220", "Assets held for unit-linked contracts", UNIT_LINKED, UNIT_LINKED),
    row("R0410", "Cash and cash equivalents", *_held("cash")),
    row("R0420", "Any other assets", OTHER_ASSETS, OTHER_ASSETS),
    total("R0500", "Total assets", "total_assets", f"base.book_assets + {UNIT_LINKED} + {OTHER_ASSETS}"),
)
_LIABILITIES = (
    total("R0600", "Technical provisions: life", "technical_provisions", "base.statutory_reserves"),
    row("R0650", "  Life, without health and unit-linked", "technical_provisions", "base.statutory_reserves"),
    row("R0670", "    Best estimate", "bel - transitional_deduction"),
    row("R0680", "    Risk margin", "risk_margin"),
    total("R0690", "Technical provisions: unit-linked", UNIT_LINKED, UNIT_LINKED),
    row("R0700", "  Calculated as a whole", UNIT_LINKED),
    row("R0780", "Deferred tax liabilities", "deferred_tax_liability"),
    row("R0850", "Subordinated liabilities", "subordinated_debt", "subordinated_debt"),
    row("R0870", "  In basic own funds", "subordinated_debt", "subordinated_debt"),
    row("R0880", "Any other liabilities", OTHER_LIABILITIES, OTHER_LIABILITIES),
    total(
        "R0900",
        "Total liabilities",
        "total_liabilities",
        f"base.statutory_reserves + {UNIT_LINKED} + subordinated_debt + {OTHER_LIABILITIES}",
    ),
    total("R1000", "Excess of assets over liabilities", "excess_of_assets", "base.book_equity"),
)
BALANCE_SHEET = Template(
    "S.02.01",
    "Balance sheet",
    "Equities are not split into listed and unlisted. Statutory provisions include the RfB.",
    (Block("Assets", VALUES, _ASSETS), Block("Liabilities", VALUES, _LIABILITIES)),
)


def _participating(code: str, label: str, formula: str) -> Row:
    return row(code, label, formula, None, formula)


_PROVISIONS = ("technical_provisions", UNIT_LINKED, f"technical_provisions + {UNIT_LINKED}")
# Known only where the curve has no volatility adjustment.
WITHOUT_VA = "R0340"
PROVISIONS = Template(
    "S.12.01",
    "Life technical provisions",
    "All modelled policies share in profits, and none is reinsured.",
    (
        Block(
            "Technical provisions",
            {"C0020": "With profit participation", "C0030": "Unit-linked", "C0150": "Total life"},
            (
                row("R0010", "Calculated as a whole", None, UNIT_LINKED, UNIT_LINKED),
                _participating("R0030", "Gross best estimate", "bel"),
                _participating("R0090", "Best estimate less recoverables", "bel"),
                _participating("R0100", "Risk margin", "risk_margin"),
                _participating("R0120", "Transitional on the best estimate", "0 - transitional_deduction"),
                total("R0200", "Technical provisions", *_PROVISIONS),
                total("R0210", "Technical provisions less recoverables", *_PROVISIONS),
                row("R0230", "Future benefits", None, None, "base.pv_guaranteed_benefits + fdb"),
                row("R0240", "  Guaranteed", "base.pv_guaranteed_benefits"),
                row("R0250", "  Discretionary", "fdb"),
                _participating("R0260", "Future expenses and other cash out-flows", "base.pv_expenses"),
                _participating("R0270", "Future premiums", "base.pv_premiums"),
                _participating("R0280", "Other cash in-flows", "base.pv_commission_refunds"),
                _participating("R0300", "Surrender value", "base.surrender_value"),
                _participating("R0330", "Best estimate subject to the volatility adjustment", "bel"),
                _participating(WITHOUT_VA, "Provisions without it and transitionals", "bel + risk_margin"),
                _participating("R0370", "Expected profits in future premiums", "epifp"),
            ),
        ),
    ),
)
WITH_VA = "R0330"

FLOWS = {
    "C0011": ("Guaranteed benefits", "guaranteed_benefits"),
    "C0015": ("Discretionary benefits", "discretionary_benefits"),
    "C0020": ("Expenses", "expenses"),
    "C0030": ("Premiums", "premiums"),
    "C0040": ("Other cash in-flows", "commission_refunds"),
}
# The first and last year of each row.
PERIODS = {f"year_{year}": (year, year) for year in range(1, 31)} | {
    "years_31_to_40": (31, 40),
    "years_41_to_50": (41, 50),
    "years_from_51": (51, 150),
}
CASH_FLOWS = Template(
    "S.13.01",
    "Projection of future gross cash flows",
    "Undiscounted, in the certainty-equivalent scenario, so without the time value of guarantees.",
    (
        Block(
            "With profit participation",
            {code: label for code, (label, _) in FLOWS.items()},
            [
                row(
                    f"R{10 * place:04d}",
                    period.replace("_", " ").capitalize(),
                    *(f"cash_flows.{flow}.{period}" for _, flow in FLOWS.values()),
                )
                for place, period in enumerate(PERIODS, start=1)
            ],
        ),
    ),
)

_TIERS = ("tier1_unrestricted", "tier1_restricted", "tier2", "tier3")
_ELIGIBLE = ("tier1_unrestricted", "tier1_restricted_eligible")
_DEBT = ("tier1_restricted", "tier2", "balance_sheet.subordinated_debt_tier3")
OWN_FUNDS = Template(
    "S.23.01",
    "Own funds",
    "Share capital is not shown apart: all book equity is in the reconciliation reserve.",
    (
        Block(
            "Own funds",
            {
                "C0010": "Total",
                "C0020": "Tier 1, unrestricted",
                "C0030": "Tier 1, restricted",
                "C0040": "Tier 2",
                "C0050": "Tier 3",
            },
            (
                row("R0070", "Surplus funds", "surplus_funds", "surplus_funds"),
                row("R0130", "Reconciliation reserve", "reconciliation_reserve", "reconciliation_reserve"),
                row("R0140", "Subordinated liabilities", "subordinated_debt", None, *_DEBT),
                row(
                    "R0160",
                    "Net deferred tax assets",
                    "deferred_tax_asset",
                    *[None] * 3,
                    "deferred_tax_asset",
                ),
                total("R0290", "Basic own funds", "basic_own_funds", *_TIERS),
                row("R0500", "Available to meet the SCR", "basic_own_funds", *_TIERS),
                row("R0510", "Available to meet the MCR", "basic_own_funds - tier3", *_TIERS[:3]),
                total(
                    "R0540",
                    "Eligible for the SCR",
                    "own_funds",
                    *_ELIGIBLE,
                    "tier2_eligible",
                    "tier3_eligible",
                ),
                total("R0550", "Eligible for the MCR", "own_funds_mcr", *_ELIGIBLE, "tier2_eligible_mcr"),
                row("R0580", "SCR", "scr"),
                row("R0600", "MCR", "mcr"),
                Row("R0620", "Eligible own funds over the SCR", ["solvency_ratio"], total=True, ratio=True),
                Row("R0640", "Eligible own funds over the MCR", ["mcr_ratio"], total=True, ratio=True),
            ),
        ),
        Block(
            "Reconciliation reserve",
            {"C0060": "Amount"},
            (
                row("R0700", "Excess of assets over liabilities", "excess_of_assets"),
                row("R0720", "Foreseeable dividends", "balance_sheet.foreseeable_dividends"),
                row("R0730", "Other basic own fund items", "surplus_funds + deferred_tax_asset"),
                total("R0760", "Reconciliation reserve", "reconciliation_reserve"),
                row("R0770", "Expected profits in future premiums: life", "epifp"),
                total("R0790", "Expected profits in future premiums", "epifp"),
            ),
        ),
    ),
)
