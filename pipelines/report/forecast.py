"""The sections of a forecast."""

from collections.abc import Iterator

import polars as pl

from pipelines.report import charts, outlook, variants
from pipelines.report.blocks import Block, Grid, Section, Text, Tile, Tiles
from pipelines.report.results import Results
from pipelines.report.valuation import scr_waterfall
from pipelines.summary.forecast import OPENING, cells, shown
from pipelines.summary.statements import Line

CASH_FLOWS = {
    "Benefits": ("benefits", -1),
    "Surrenders": ("surrender_payments", -1),
    "Premiums": ("premiums", 1),
    "Expenses": ("expenses", -1),
}


def sections(results: Results) -> Iterator[Section]:
    yield Section("The answer", _answer(results))
    yield Section("Opening position", _opening(results))
    yield Section("Cash flows", _cash_flows(results))


def _answer(results: Results) -> Iterator[Block]:
    values, series = results.values, results.rows("series")
    horizon = results.horizons[results.first]
    breach, default = (
        cells(results.figures, figure, results.first)
        for figure in ("scr_breach_probability", "default_probability")
    )
    yield Text(
        f"Within {_years(horizon)}, own funds fall below the solvency capital requirement (SCR) on "
        f"{breach[0]} of the simulated paths, and below zero on {default[0]}." + _worst(results),
        "lead",
    )
    tiles = [results.tile("solvency_ratio", "Solvency ratio today")] if "solvency_ratio" in values else []
    for median, low in series.filter(metric="solvency_ratio", year=horizon).select("p50", "p05").rows():
        note = f"5% quantile: {shown(low, 0, 1)}"
        tiles.append(Tile(f"Median in year {horizon}", shown(median, 1, 1), note, median < 1))
    for label, (value, error) in (("Paths ever below the SCR", breach), ("Paths that default", default)):
        tiles.append(Tile(label, value, error and f"± {error}"))
    yield Tiles(tiles)
    if len(results.variants) > 1:
        yield Grid([*outlook.fan(results, "solvency_ratio"), *variants.medians(results, "solvency_ratio")])
    else:
        yield Grid([*outlook.fan(results, "solvency_ratio"), *outlook.fan(results, "own_funds")])
    if len(results.variants) <= variants.RANKED:
        yield variants.outcomes(results)
    yield from results.cautions()


def _worst(results: Results) -> str:
    chances = {name: own["scr_breach_probability"] for name, own in results.figures.values.items()}
    worst = max(chances, key=chances.__getitem__)
    if chances[worst] == chances[results.first]:
        return ""
    horizon = results.horizons[worst]
    within = f" within {_years(horizon)}" * (horizon != results.horizons[results.first])
    return f" The worst variant is {worst}, with {chances[worst]:.1%} of paths below the SCR{within}."


def _years(count: int) -> str:
    return "a year" if count == 1 else f"{count} years"


def _opening(results: Results) -> Iterator[Block]:
    lines = [
        Line(figure, label.strip().capitalize() if label[0] == " " else label, depth=int(label[0] == " "))
        for figure, label in OPENING.items()
    ]
    note = (
        "The forecast values its policies by a simpler method than a solvency run, so that it can do so on "
        "every path in every year. Its figures are not those of the regulatory balance sheet."
    )
    yield results.statement("Economic balance sheet", lines, note)
    yield scr_waterfall(results)


def _cash_flows(results: Results) -> Iterator[Block]:
    series = results.rows("series").filter(pl.col("year") > 0)
    means = series.pivot("metric", index="year", values="mean").sort("year").fill_null(0.0)
    parts = {
        label: sign * means[metric].to_numpy() / results.figures.scale
        for label, (metric, sign) in CASH_FLOWS.items()
        if metric in means.columns
    }
    yield Text("Means over the paths, with new business. Receipts are above the line, and payments below it.")
    yield charts.flows(results.titled("Cash flows of the policies"), means["year"].to_numpy(), parts)
