"""The results of the scenario stage. Paths are not stored: the recipe regenerates them."""

from warehouse.tables.spec import NOT_NEGATIVE, Table, number, rate, text, whole, years

CORRELATION = (-1, 1)

RECIPE = Table(
    "recipe",
    "All that is needed to generate the risk-neutral scenarios again, to the bit.",
    (
        number(
            "speed", "Mean reversion of the short rate.", unit="a year", within=NOT_NEGATIVE, nullable=True
        ),
        rate("volatility", "Of the short rate, absolute, a year.", within=NOT_NEGATIVE, nullable=True),
        rate("equity_volatility", "A year.", within=NOT_NEGATIVE, nullable=True),
        rate("property_volatility", "A year.", within=NOT_NEGATIVE, nullable=True),
        number(
            "equity_rate_correlation", "Of equity with the short rate.", within=CORRELATION, nullable=True
        ),
        number(
            "property_rate_correlation", "Of property with the short rate.", within=CORRELATION, nullable=True
        ),
        number("equity_property_correlation", "Of equity with property.", within=CORRELATION, nullable=True),
        whole("paths", "In all.", unit="paths", within=(1, None)),
        whole("seed", "Fixes every random number.", nullable=True),
        text("sampling", "How the random numbers are drawn; file for inputs.scenarios, which has no model."),
        years("horizon", "The last year generated."),
        years("maturities", "The longest bond priced in each year."),
    ),
    diagnostic=True,
)

MARTINGALE_TESTS = Table(
    "martingale_tests",
    "Whether the scenarios give back today's prices.",
    (
        text("test", "The asset tested."),
        years("year", "When it is sold, from the valuation date."),
        years("maturity", "Of a bond, from then.", nullable=True),
        number("estimate", "Its mean deflated value.", unit="as expected"),
        number("expected", "What that must be.", unit="value per unit invested or due"),
        number("std_error", "Of the estimate.", unit="as expected"),
        number(
            "score",
            "Tests the mean and variance of the log deflated value, as skew misleads the plain gap.",
            unit="standard normal deviate",
            finite=False,
        ),
    ),
    key=("test", "year", "maturity"),
    detail=True,
    diagnostic=True,
)
