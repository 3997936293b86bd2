"""The results of the solvency stage."""

from warehouse.tables.spec import NOT_NEGATIVE, Table, amount, number, text, years

FIGURE_UNIT = "currency; a ratio is a decimal (1.5 is 150%)"

FIGURES = Table(
    "figures",
    "The results: economic balance sheet, capital charges, own funds and solvency ratio.",
    (
        text("figure", "Its name, such as bel, scr or solvency_ratio."),
        number("value", "Its value.", unit=FIGURE_UNIT),
        number(
            "std_error", "Monte Carlo standard error.", unit="as value", nullable=True, within=NOT_NEGATIVE
        ),
    ),
    key=("figure",),
)

DERIVATIONS = Table(
    "derivations",
    "How each figure and template cell was computed, recorded by the calculation: one row for each operand.",
    (
        text("figure", "The result: a figure, or a cell such as S.25.01/R0220/C0100."),
        text("formula", "How the operands combine."),
        text("article", "The legal source.", nullable=True),
        text("operand", "A figure, a revaluation such as lapse_up.bel, or a study key.", nullable=True),
        number("operand_value", "Its value.", unit=FIGURE_UNIT, nullable=True),
    ),
)

PROJECTED_SCR = Table(
    "projected_scr",
    "The future capital requirements behind the risk margin.",
    (
        years("year", "From the valuation date.", within=NOT_NEGATIVE),
        text("risk", "The charge."),
        amount("gross", "Before loss absorption by future bonuses."),
        amount("net", "After it."),
    ),
    key=("year", "risk"),
)
