"""Which figures make up each statement, in order and by their usual names."""

from typing import NamedTuple


class Line(NamedTuple):
    figure: str  # or a study key that the derivations use
    label: str
    depth: int = 0
    optional: bool = False  # left out where it is zero in every variant

    @property
    def is_ratio(self) -> bool:
        return self.figure.endswith("_ratio")


BALANCE_SHEET = (
    Line("assets_mv", "Investments"),
    Line("solvency.unit_linked_provisions", "Unit-linked assets", optional=True),
    Line("balance_sheet.other_assets", "Other assets", optional=True),
    Line("deferred_tax_asset", "Deferred tax asset", optional=True),
    Line("total_assets", "Total assets"),
    Line("bel", "Best estimate"),
    Line("be_guaranteed", "Guaranteed benefits", 1),
    Line("fdb_ce", "Future bonuses, certainty equivalent", 1),
    Line("tvfog", "Time value of options and guarantees", 1),
    Line("tvo", "Options", 2),
    Line("tvg", "Guarantees", 2),
    Line("risk_margin", "Risk margin"),
    Line("transitional_deduction", "Less transitional deduction", optional=True),
    Line("solvency.unit_linked_provisions", "Unit-linked provisions", optional=True),
    Line("deferred_tax_liability", "Deferred tax liability", optional=True),
    Line("subordinated_debt", "Subordinated debt", optional=True),
    Line("balance_sheet.other_liabilities", "Other liabilities", optional=True),
    Line("total_liabilities", "Total liabilities"),
    Line("excess_of_assets", "Excess of assets over liabilities"),
    Line("shareholder_value", "Investments less best estimate"),
    Line("surplus_funds", "Surplus funds", 1, optional=True),
    Line("going_concern_reserve", "Going concern reserve", 1, optional=True),
    Line("leakage", "Leakage of the simulation"),
)

MODULES = (
    Line("scr_market", "Market risk"),
    Line("scr_interest_up", "Interest rates up", 1),
    Line("scr_interest_down", "Interest rates down", 1),
    Line("scr_equity", "Equity", 1, optional=True),
    Line("scr_property", "Property", 1, optional=True),
    Line("scr_spread", "Spread", 1, optional=True),
    Line("scr_concentration", "Concentration", 1, optional=True),
    Line("scr_currency", "Currency", 1, optional=True),
    Line("scr_default", "Counterparty default risk"),
    Line("scr_life", "Life underwriting risk"),
    Line("scr_mortality", "Mortality", 1),
    Line("scr_longevity", "Longevity", 1),
    Line("scr_disability", "Disability", 1, optional=True),
    Line("scr_expense", "Expenses", 1),
    Line("scr_lapse_up", "Lapse up", 1),
    Line("scr_lapse_down", "Lapse down", 1),
    Line("scr_lapse_mass", "Mass lapse", 1),
    Line("scr_catastrophe", "Catastrophe", 1),
    Line("scr_health", "Health underwriting risk", optional=True),
    Line("bscr_net", "Basic SCR, net"),
)

REQUIREMENT = (
    Line("bscr", "Basic SCR, gross"),
    Line("adjustment_tp", "Absorbed by future bonuses"),
    Line("scr_operational", "Operational risk"),
    Line("adjustment_dt", "Absorbed by deferred taxes"),
    Line("scr", "SCR"),
    Line("mcr", "MCR"),
    Line("own_funds", "Eligible own funds"),
    Line("solvency_ratio", "Solvency ratio"),
)

STATEMENTS = {
    "Economic balance sheet": BALANCE_SHEET,
    "SCR by module, net of future bonuses": MODULES,
    "Solvency": REQUIREMENT,
}

# For a study with too many variants to set side by side.
HEADLINES = (
    Line("bel", "Best estimate"),
    Line("tvfog", "Time value"),
    Line("shareholder_value", "Shareholder value"),
    Line("own_funds", "Own funds"),
    Line("scr", "SCR"),
    Line("solvency_ratio", "Ratio"),
)
