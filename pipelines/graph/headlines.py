"""The few figures that Dagster's UI shows with each asset, and plots over valuation dates."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import dagster as dg
import polars as pl

from pipelines.graph.calculation import Verdict
from pipelines.graph.run import PUBLISH, Run
from pipelines.market_data.jumps import BY_AGE_OR_YEAR
from pipelines.stages import Tables

FIGURES = {"bel": "Best estimate", "tvfog": "Time value", "own_funds": "Own funds", "scr": "SCR"}


def _where(column: str, **equal: object) -> pl.Expr:
    return pl.col(column).filter(**equal).mean()


# By asset: the label, the table, and how to get it from there.
HEADLINES: dict[str, list[tuple[str, str, pl.Expr]]] = {
    "ingest": [
        ("Model points", "policies", pl.len()),
        ("Policies", "policies", pl.sum("count").round()),
        ("Holdings", "assets", pl.len()),
        ("Book value of assets", "assets", pl.sum("book_value").round()),
    ],
    "calibration": [
        (
            f"{years}-year spot rate, %",
            "curves",
            (100 * _where("spot_rate", curve="basic", maturity=years)).round(3),
        )
        for years in (1, 10, 30, 60)
    ],
    "scenarios": [
        ("Paths", "recipe", pl.first("paths")),
        ("Years", "recipe", pl.first("horizon")),
        ("Worst martingale score, standard errors", "martingale_tests", pl.col("score").abs().max().round(2)),
    ],
    "projection": [
        ("Best estimate", "revaluations", _where("value", case="base", measure="bel").round()),
        ("Of it, guaranteed", "revaluations", _where("value", case="base", measure="be_guaranteed").round()),
        ("Leakage", "revaluations", _where("value", case="base", measure="leakage").round()),
        ("Stresses revalued", "revaluations", pl.col("case").n_unique() - 1),
    ],
    "solvency": [
        ("Solvency ratio, %", "figures", (100 * _where("value", figure="solvency_ratio")).round(1)),
        *((label, "figures", _where("value", figure=figure).round()) for figure, label in FIGURES.items()),
    ],
}
HEADLINES[PUBLISH] = HEADLINES["solvency"][:1]


def headlines(run: Run, verdict: Verdict) -> dict[str, Any]:
    """Numbers for the first variant, and a table of all."""
    values = {
        variant: dict(_values(verdict.stage, tables)) for variant, tables in run.calculation.results.items()
    }
    metadata: dict[str, Any] = dict(next(iter(values.values())))
    if metadata and len(values) > 1:
        labels = list(metadata)
        rows = ((variant, *map(own.get, labels)) for variant, own in values.items())
        metadata["Variants"] = markdown(("variant", *labels), rows)
    first = next(iter(run.calculation.results.values()))
    if verdict.stage == "calibration" and (fitted := first["parameters"].drop_nulls("std_error")).height:
        shown = fitted.filter(~pl.col("parameter").str.contains(BY_AGE_OR_YEAR))
        shown = shown.select("parameter", "value", "std_error", "data_from", "data_to")
        metadata["Estimates"] = markdown(shown.columns, shown.iter_rows())
    for run_id in first["reused_stages"].filter(asset=verdict.stage)["from_run_id"]:
        metadata["Unchanged, so reused from run"] = run_id
    if run.folder and run.publication:
        metadata["Run"] = run.folder.run_id
        metadata["Run folder"] = dg.MetadataValue.path(run.folder.path)
        metadata["Warehouse"] = (
            f"pending: {run.publication.obstacle}" if run.publication.obstacle else "up to date"
        )
    return metadata


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> dg.MarkdownMetadataValue:
    lines = [" | ".join(map(_cell, row)) for row in (header, *rows)]
    lines.insert(1, " | ".join("---" for _ in header))
    return dg.MetadataValue.md("\n".join(f"| {line} |" for line in lines))


def _values(asset: str, tables: Tables) -> Iterator[tuple[str, float]]:
    for label, table, expression in HEADLINES[asset]:
        if tables[table].height and (value := tables[table].select(expression).item()) is not None:
            yield label, value


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "" if value is None else re.sub(r"([\\`*_\[\]<>|!&])", r"\\\1", " ".join(str(value).split()))
