"""The results of the calibration stage."""

from warehouse.tables.spec import Table, rate, text, years

SPOT_RATES = (
    years("maturity", "From the valuation date.", within=(1, 150)),
    rate("spot_rate", "Compounded annually.", within=(-0.5, 5)),
)

CURVES = Table(
    "curves",
    "The risk-free curve and its shocks. Only discount includes the volatility adjustment.",
    (text("curve", "Which curve.", among=("basic", "discount", "up", "down")), *SPOT_RATES),
    key=("curve", "maturity"),
)

SHOCKED_DISCOUNT_CURVES = Table(
    "shocked_discount_curves",
    "The shocked curves with the volatility adjustment, on which the interest stresses are valued.",
    (text("curve", "The direction of the shock.", among=("up", "down")), *SPOT_RATES),
    key=("curve", "maturity"),
)
