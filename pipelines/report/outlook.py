"""Interest rate curves, and the course of the simulation."""

from collections.abc import Iterator

import polars as pl

from pipelines.report import charts
from pipelines.report.blocks import Block, Chart, Grid, Row, Section, Table, Text
from pipelines.report.results import Results
from pipelines.summary.forecast import course
from warehouse.tables.projection import METRICS, QUANTILES

LONGEST_MATURITY = 80
# A run-off lasts until the last annuitant dies, and rates on the few policies left by then say little.
RUN_OFF_YEARS = 40
CURVES = {"basic": "Risk-free", "up": "Shocked up", "down": "Shocked down"}
TITLES = {
    "solvency_ratio": "Solvency ratio",
    "own_funds": "Own funds",
    "rate_10y": "10-year rate",
    "return_on_assets": "Return on assets",
    "crediting_rate": "Crediting rate",
    "surrender_rate": "Surrender rate",
    "free_cash_flow": "Free cash flow",
    "capital_ratio_book": "Book capital ratio",
    "free_rfb": "Free RfB",
    "shareholder_flow": "Paid to shareholders",
}
MARKS = {"solvency_ratio": 1.0, "own_funds": 0.0, "free_cash_flow": 0.0}
AMOUNTS = {metric.name for metric in METRICS if metric.unit == "currency"}


def curves(results: Results) -> Section:
    table = results.table("curves").filter(pl.col("maturity") <= LONGEST_MATURITY).sort("maturity")

    def chart(title: str, chosen: dict[str, tuple[str, str]]) -> Chart:
        found = {
            label: table.filter(variant=variant, curve=curve) for label, (variant, curve) in chosen.items()
        }
        points = {
            label: (rows["maturity"].to_numpy(), rows["spot_rate"].to_numpy())
            for label, rows in found.items()
        }
        return charts.lines(title, points, "Maturity in years", percent=True, mark=None)

    # Variants that share a curve would hide each other.
    distinct = (
        table.filter(curve="discount")
        .group_by("variant")
        .agg("spot_rate")
        .sort(pl.col("variant").cast(pl.Enum(results.variants)))
        .unique("spot_rate", keep="first", maintain_order=True)
    )
    shocks = {label: (results.first, curve) for curve, label in CURVES.items()}
    discount = {name: (name, "discount") for name in distinct["variant"].head(len(charts.COLOURS))}
    return Section(
        "Curves",
        [
            Text(
                "Spot rates, compounded annually. The discount curve adds any volatility adjustment."
                + " Variants that share one are drawn once." * (len(discount) < len(results.variants))
            ),
            Grid(
                [
                    chart(results.titled("Curve and shocks", amounts=False), shocks),
                    chart("Discount curve", discount),
                ]
            ),
        ],
    )


def fans(results: Results) -> Section:
    return Section("Over time", _fans(results))


def metric_rows(results: Results, metric: str, variant: str) -> pl.DataFrame:
    """In the unit that the report shows."""
    rows = results.table("series").filter(variant=variant, metric=metric).drop_nulls("p50").sort("year")
    if not results.is_forecast:
        rows = rows.filter(pl.col("year") <= RUN_OFF_YEARS)
    return rows.with_columns(pl.col(*QUANTILES) / (results.figures.scale if metric in AMOUNTS else 1))


def fan(results: Results, metric: str) -> Iterator[Chart]:
    """No chart if the run lacks the metric."""
    if (rows := metric_rows(results, metric, results.first)).height:
        title = results.titled(TITLES[metric], metric in AMOUNTS)
        yield charts.fan(title, rows, metric not in AMOUNTS, MARKS.get(metric))


def course_table(results: Results, variant: str) -> Table:
    years, rows = course(results.table("series").filter(variant=variant), results.figures.scale)
    body = [Row([label.strip(), *cells], "depth1" if label[0] == " " else "") for label, *cells in rows]
    return Table(f"Medians of {variant}, amounts in {results.unit}", ["Year", *years], body)


def _fans(results: Results) -> Iterator[Block]:
    if results.is_forecast:
        yield Text("The insurer as a going concern, under real-world scenarios.")
        metrics = [metric for metric in TITLES if metric not in ("free_rfb", "shareholder_flow")]
    else:
        yield Text(
            f"Up to {RUN_OFF_YEARS} years of the run-off. The scenarios are risk-neutral: they price the "
            "guarantees, and are not a forecast."
        )
        metrics = list(TITLES)
    yield Grid([chart for metric in metrics for chart in fan(results, metric)])
    if results.is_forecast and len(results.variants) == 1:
        yield course_table(results, results.first)
