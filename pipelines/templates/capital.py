"""The templates of the SCR, its modules and the MCR."""

from pipelines.templates.balance_sheet import UNIT_LINKED
from pipelines.templates.layout import Block, Row, Template, row, total


def _net_and_gross(figure: str) -> tuple[str, str]:
    return figure, f"{figure}_gross"


SCR = Template(
    "S.25.01",
    "Solvency capital requirement: standard formula",
    "Deferred taxes absorb a loss only as far as there is a net deferred tax liability.",
    (
        Block(
            "Basic SCR",
            {"C0030": "Net", "C0040": "Gross"},
            (
                row("R0010", "Market risk", *_net_and_gross("scr_market")),
                row("R0020", "Counterparty default risk", *_net_and_gross("scr_default")),
                row("R0030", "Life underwriting risk", *_net_and_gross("scr_life")),
                row("R0040", "Health underwriting risk", *_net_and_gross("scr_health")),
                row("R0060", "Diversification", *_net_and_gross("diversification")),
                total("R0100", "Basic SCR", "bscr_net", "bscr"),
            ),
        ),
        Block(
            "Calculation of the SCR",
            {"C0100": "Value"},
            (
                row("R0130", "Operational risk", "scr_operational"),
                row("R0140", "Loss-absorbing capacity of technical provisions", "adjustment_tp"),
                row("R0150", "Loss-absorbing capacity of deferred taxes", "adjustment_dt"),
                row("R0200", "SCR before capital add-on", "scr"),
                total("R0220", "SCR", "scr"),
                row("R0460", "Net future discretionary benefits", "max(fdb, 0)"),
            ),
        ),
        Block(
            "Deferred taxes",
            {"C0110": "Before the shock", "C0120": "After the shock", "C0130": "Absorbed"},
            (
                row("R0600", "Deferred tax assets", "deferred_tax_asset", "deferred_tax_asset"),
                row(
                    "R0630",
                    "Deferred tax liabilities",
                    "deferred_tax_liability",
                    "deferred_tax_liability + adjustment_dt",
                ),
                total("R0640", "Loss-absorbing capacity", None, None, "adjustment_dt"),
                row("R0650", "  From the reversion of deferred tax liabilities", None, None, "adjustment_dt"),
            ),
        ),
    ),
)

_SHOCKED = {
    "C0020": "Assets before",
    "C0030": "Liabilities before",
    "C0040": "Assets after",
    "C0050": "Liabilities after, with loss absorption",
    "C0060": "Net charge",
    "C0070": "Liabilities after, without it",
    "C0080": "Gross charge",
}
CHARGES = ("C0060", "C0080")


def _shock(code: str, label: str, case: str) -> Row:
    net, gross = _net_and_gross(f"scr_{case}")
    bonuses_held = f"{case}.be_guaranteed + fdb"
    return row(code, label, "assets_mv", "bel", f"{case}.assets_mv", f"{case}.bel", net, bonuses_held, gross)


def _charge(figure: str, added: str | None = None) -> tuple[str | None, ...]:
    net, gross = _net_and_gross(figure)
    if added:
        net, gross = f"{net} + {added}", f"{gross} + {added}_gross"
    return None, None, None, None, net, None, gross


_SHOCK_NOTE = (
    "Assets are all investments, and liabilities the whole best estimate. "
    "A given charge for unit-linked business is part of the diversification row."
)

MARKET = Template(
    "S.26.01",
    "Solvency capital requirement: market risk",
    _SHOCK_NOTE,
    (
        Block(
            "Market risk",
            _SHOCKED,
            (
                row("R0100", "Interest rate risk", *_charge("scr_interest")),
                _shock("R0110", "  Down", "interest_down"),
                _shock("R0120", "  Up", "interest_up"),
                row("R0200", "Equity risk", *_charge("scr_equity")),
                _shock("R0210", "  Type 1", "equity_type1"),
                _shock("R0250", "  Type 2", "equity_type2"),
                _shock("R0291", "  Qualifying infrastructure corporates", "equity_infrastructure_corporate"),
                _shock("R0292", "  Other qualifying infrastructure", "equity_infrastructure"),
                _shock("R0300", "Property risk", "property"),
                row("R0400", "Spread risk", *_charge("scr_spread")),
                _shock("R0410", "  Bonds and loans", "spread"),
                _shock("R0412", "    Other than infrastructure", "spread"),
                row("R0500", "Market risk concentrations", *_charge("scr_concentration")),
                row("R0600", "Currency risk", *_charge("scr_currency")),
                _shock("R0620", "  Fall in foreign currencies", "currency"),
                row("R0700", "Diversification", *_charge("diversification_market", "scr_unit_linked_market")),
                total("R0800", "Total market risk", *_charge("scr_market")),
            ),
        ),
    ),
)

LIFE = Template(
    "S.26.03",
    "Solvency capital requirement: life underwriting risk",
    _SHOCK_NOTE,
    (
        Block(
            "Life underwriting risk",
            _SHOCKED,
            (
                _shock("R0100", "Mortality risk", "mortality"),
                _shock("R0200", "Longevity risk", "longevity"),
                row("R0300", "Disability and morbidity risk", *_charge("scr_disability")),
                row("R0400", "Lapse risk", *_charge("scr_lapse")),
                _shock("R0410", "  Up", "lapse_up"),
                _shock("R0420", "  Down", "lapse_down"),
                _shock("R0430", "  Mass lapse", "lapse_mass"),
                _shock("R0500", "Expense risk", "expense"),
                _shock("R0700", "Catastrophe risk", "catastrophe"),
                row("R0800", "Diversification", *_charge("diversification_life", "scr_unit_linked_life")),
                total("R0900", "Total life underwriting risk", *_charge("scr_life")),
            ),
        ),
    ),
)

OPERATIONAL = Template(
    "S.26.06",
    "Solvency capital requirement: operational risk",
    "Unless the study gives the earned premiums, those due in the first projected year stand in.",
    (
        Block(
            "Operational risk",
            {"C0020": "Amount"},
            (
                row("R0100", "Life provisions without risk margin and unit-linked", "bel"),
                row("R0110", "Unit-linked provisions", UNIT_LINKED),
                total("R0130", "Requirement on technical provisions", "operational_on_provisions"),
                row("R0200", "Life premiums earned in the last 12 months", "earned_premiums"),
                row("R0230", "Life premiums earned in the 12 months before", "earned_premiums_year_before"),
                total("R0260", "Requirement on earned premiums", "operational_on_premiums"),
                row("R0300", "Before capping", "max(operational_on_premiums, operational_on_provisions)"),
                row("R0310", "Cap: 30% of the basic SCR", "0.3 * bscr"),
                row("R0320", "After capping", "scr_operational - 0.25 * solvency.unit_linked_expenses"),
                row("R0330", "Expenses of unit-linked business", "solvency.unit_linked_expenses"),
                total("R0340", "Total for operational risk", "scr_operational"),
            ),
        ),
    ),
)

MCR = Template(
    "S.28.01",
    "Minimum capital requirement",
    "For an undertaking with life business only.",
    (
        Block(
            "Linear formula",
            {"C0040": "Result", "C0050": "Net best estimate", "C0060": "Net capital at risk"},
            (
                total("R0200", "Linear formula for life obligations", "mcr_linear"),
                row("R0210", "With profit participation: guaranteed benefits", None, "max(be_guaranteed, 0)"),
                row("R0220", "With profit participation: discretionary benefits", None, "max(fdb, 0)"),
                row("R0230", "Unit-linked obligations", None, UNIT_LINKED),
                row("R0250", "Total capital at risk", None, None, "capital_at_risk"),
            ),
        ),
        Block(
            "Overall calculation",
            {"C0070": "Amount"},
            (
                row("R0300", "Linear MCR", "mcr_linear"),
                row("R0310", "SCR", "scr"),
                row("R0320", "Cap", "0.45 * scr"),
                row("R0330", "Floor", "0.25 * scr"),
                row("R0340", "Combined MCR", "mcr_combined"),
                row("R0350", "Absolute floor", "solvency.mcr_floor"),
                total("R0400", "Minimum capital requirement", "mcr"),
            ),
        ),
    ),
)
