"""Views that lay the newest figures out for reading. They only rearrange and subtract."""

from warehouse.tables.provenance import SUCCEEDED
from warehouse.tables.solvency import FIGURE_UNIT
from warehouse.tables.spec import (
    RUN_ID,
    STUDY,
    VALUATION_DATE,
    VARIANT,
    View,
    amount,
    day,
    number,
    rate,
    text,
)

LEADING = (STUDY, VALUATION_DATE, RUN_ID, VARIANT)
# Modules, each with its sub-modules.
RISKS = {
    "market": ("interest_up", "interest_down", "equity", "property", "spread", "concentration", "currency"),
    "default": (),
    "life": (
        "mortality",
        "longevity",
        "disability",
        "expense",
        "lapse_up",
        "lapse_down",
        "lapse_mass",
        "catastrophe",
    ),
    "health": (),
}
_FORECASTS = "SELECT run_id FROM runs WHERE kind = 'forecast'"


def _newest(kinds: str) -> str:
    """`latest_figures` among runs of these kinds, so that a later run of another kind hides nothing."""
    return f"""(
        SELECT * FROM figures JOIN (
            SELECT study, valuation_date, variant, arg_max(run_id, (started_at, run_id)) AS run_id
            FROM runs JOIN variants USING (run_id) WHERE status = '{SUCCEEDED}' AND kind IN ({kinds})
            GROUP BY study, valuation_date, variant
        ) USING (run_id, variant))"""


def _wide(kinds: str, *figures: str) -> str:
    """A column for each figure. A forecast has figures of the same names, by a simpler method."""
    columns = ", ".join(f"max(value) FILTER (figure = '{figure}') AS {figure}" for figure in figures)
    return f"""
        SELECT study, valuation_date, run_id, variant, {columns},
            max(std_error) FILTER (figure = 'solvency_ratio') AS ratio_std_error
        FROM {_newest(kinds)}
        GROUP BY study, valuation_date, run_id, variant"""


_SHEET = (
    amount("assets_mv", "The investments, at market value."),
    amount("deferred_tax_asset", "Net of the liability."),
    amount("total_assets", "With unit-linked and other assets."),
    amount("be_guaranteed", "Best estimate of the guaranteed cash flows."),
    amount("fdb_ce", "Future bonuses in the certainty-equivalent scenario."),
    amount("tvfog", "Time value of options and guarantees."),
    amount("bel", "The best estimate: the sum of these three."),
    amount("risk_margin", "The cost of future capital."),
    amount("technical_provisions", "Best estimate and risk margin, less any transitional deduction."),
    amount("deferred_tax_liability", "Net of the asset."),
    amount("subordinated_debt", "Of all tiers."),
    amount("total_liabilities", "With unit-linked provisions and other liabilities."),
    amount("excess_of_assets", "Total assets less total liabilities."),
    amount("own_funds", "Eligible to cover the SCR."),
    amount("shareholder_value", "Investments less best estimate."),
)

BALANCE_SHEET = View(
    "balance_sheet",
    "The newest economic balance sheet of each study, date and variant, in one row. "
    "A best estimate run leaves null what depends on the risk margin.",
    _wide("'best_estimate', 'solvency'", *(column.name for column in _SHEET))
    + " ORDER BY study, valuation_date, variant",
    (*LEADING, *_SHEET),
)

_ROWS = [(module, risk) for module, risks in RISKS.items() for risk in ("total", *risks)]
_CHARGES = ", ".join(
    f"({place}, '{module}', '{risk}', 'scr_{module if risk == 'total' else risk}')"
    for place, (module, risk) in enumerate(_ROWS)
)

SCR_BY_MODULE = View(
    "scr_by_module",
    "The newest capital charges, gross beside net, in the order of the standard formula.",
    f"""
    SELECT n.study, n.valuation_date, n.run_id, n.variant, module, risk,
        g.value AS gross, n.value AS net, g.value - n.value AS absorbed, n.std_error
    FROM (VALUES {_CHARGES}) AS charges (place, module, risk, charge)
    JOIN {_newest("'solvency'")} n ON n.figure = charge
    JOIN figures g ON g.figure = charge || '_gross' AND g.run_id = n.run_id AND g.variant = n.variant
    ORDER BY n.study, n.valuation_date, n.variant, place""",
    (
        *LEADING,
        text("module", "The risk module.", among=tuple(RISKS)),
        text("risk", "A sub-module, or total: the module after diversification, so not their sum."),
        amount("gross", "Before loss absorption by future bonuses."),
        amount("net", "After it."),
        amount("absorbed", "Gross less net."),
        amount("std_error", "Of net."),
    ),
)

RATIO_HISTORY = View(
    "ratio_history",
    "The solvency ratio of each study and variant over the valuation dates, from the newest runs.",
    f"""
    SELECT *, lag(valuation_date) OVER dates AS previous_date,
        solvency_ratio - lag(solvency_ratio) OVER dates AS ratio_change
    FROM ({_wide("'solvency'", "own_funds", "scr", "mcr", "solvency_ratio", "mcr_ratio")})
    JOIN variants USING (run_id, variant)
    WINDOW dates AS (PARTITION BY study, variant ORDER BY valuation_date)
    ORDER BY study, variant, valuation_date""",
    (
        *LEADING,
        text("regime", "The version of Solvency II applied at that date."),
        amount("own_funds", "Eligible to cover the SCR."),
        amount("scr", "The solvency capital requirement."),
        amount("mcr", "The minimum capital requirement."),
        rate("solvency_ratio", "Own funds over the SCR.", nullable=True),
        rate("ratio_std_error", "Its Monte Carlo standard error.", nullable=True),
        rate("mcr_ratio", "The own funds eligible for the MCR, over it.", nullable=True),
        day("previous_date", "The valuation date before this one that was run.", nullable=True),
        rate("ratio_change", "Of the solvency ratio, since then.", nullable=True),
    ),
)

VARIANT_COMPARISON = View(
    "variant_comparison",
    "Each newest figure beside that of every other variant of the same study and date. Filter on against.",
    f"""
    SELECT study, valuation_date, a.run_id, a.variant, b.variant AS against, figure,
        a.value, b.value AS against_value, a.value - b.value AS difference, b.run_id AS against_run_id
    FROM latest_figures a JOIN latest_figures b USING (study, valuation_date, figure)
    WHERE a.variant <> b.variant AND (a.run_id IN ({_FORECASTS})) = (b.run_id IN ({_FORECASTS}))""",
    (
        *LEADING,
        text("against", "The variant that it is compared with."),
        text("figure", "As in the table figures."),
        number("value", "In the variant.", unit=FIGURE_UNIT),
        number("against_value", "In the other.", unit="as value"),
        number("difference", "The first less the second.", unit="as value"),
        text("against_run_id", "The other's run. It differs if the variants were last run apart."),
    ),
)
