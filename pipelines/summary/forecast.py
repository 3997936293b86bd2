"""What is shown of a forecast, as cells of text."""

import polars as pl

from pipelines.summary.figures import Figures

YEARS_SHOWN = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 60)

# Label, metric, column of `series`, and decimals in per cent; None for an amount.
COURSE = (
    ("10-year rate", "rate_10y", "p50", 2),
    ("Return on assets", "return_on_assets", "p50", 2),
    ("Crediting rate", "crediting_rate", "p50", 2),
    ("Surrender rate", "surrender_rate", "p50", 1),
    ("Free cash flow", "free_cash_flow", "p50", None),
    ("Own funds", "own_funds", "p50", None),
    ("Book capital ratio", "capital_ratio_book", "p50", 1),
    ("Solvency ratio", "solvency_ratio", "p50", 0),
    ("  5% quantile", "solvency_ratio", "p05", 0),
    ("Paths defaulted", "defaulted", "mean", 1),
)
OPENING = {
    "assets_mv": "Assets at market value",
    "bel": "Best estimate",
    "valuation_bel": "  by the full valuation",
    "valuation_gap": "  the simpler method alone, less that",
    "risk_margin": "Risk margin",
    "own_funds": "Own funds",
    "scr": "SCR",
    "solvency_ratio": "Solvency ratio",
}
OUTCOMES = {
    "default_probability": "Default",
    "scr_breach_probability": "Below SCR",
    "assets_sold": "Assets sold",
    "fire_sale_cost": "Fire sale cost",
    "dividends": "Dividends",
    "policyholder_return": "New policy's return",
    "shareholder_return": "Total return",
}
RATIOS = (
    "solvency_ratio",
    "default_probability",
    "scr_breach_probability",
    "assets_sold",
    "shareholder_return",
    "policyholder_return",
)


def cells(figures: Figures, figure: str, variant: str) -> list[str]:
    """The value and its standard error."""
    value, error = figures.values[variant].get(figure), figures.errors[variant].get(figure)
    decimals = 1 if figure in RATIOS else None
    return [shown(value, decimals, figures.scale), shown(error or None, decimals, figures.scale)]


def course(series: pl.DataFrame, scale: float) -> tuple[list[str], list[list[str]]]:
    """Some years of one variant, and a row for each metric."""
    horizon = series["year"].to_numpy().max()
    years = [*(year for year in YEARS_SHOWN if year < horizon), horizon]
    rows = []
    for label, metric, column, decimals in COURSE:
        values = dict(series.filter(metric=metric).select("year", column).iter_rows())
        rows.append([label, *(shown(values.get(year), decimals, scale) for year in years)])
    return list(map(str, years)), rows


def shown(value: float | None, decimals: int | None, scale: float) -> str:
    if value is None:
        return ""
    return f"{value / scale:z,.1f}" if decimals is None else f"{value:z,.{decimals}%}"
