"""Synthetic books of any size: the sample insurer's points, scattered in age, term and amount."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.book.insurer import statutory_reserves
from pipelines.study.load import bundled_studies
from tests import books

DEMO = bundled_studies()["demo"].parent


def policies(rows: int, random: np.random.Generator) -> pl.DataFrame:
    points = pl.read_csv(DEMO / "policies.csv")
    drawn = points[np.arange(rows) % len(points)]
    scale = pl.Series(random.lognormal(-0.125, 0.5, rows))
    start = (pl.col("start") + random.integers(-1, 2, rows)).clip(upper_bound=2025)
    running = pl.col("term") > 2026 - pl.col("start")
    term = (pl.col("term") + random.integers(-4, 5, rows)).clip(2027 - start)
    term = pl.when(running).then(term).otherwise(pl.col("term").clip(upper_bound=2026 - start))
    return drawn.with_columns(
        pl.col("sum_insured", "bonus_reserve", "terminal_bonus").mul(scale).round(2),
        id=np.arange(rows),
        count=pl.col("count") * len(points) / rows,
        entry_age=(pl.col("entry_age") + random.integers(-6, 7, rows)).clip(15),
        start=start,
        term=term,
        premium_term=pl.when(pl.col("premium_term") == pl.col("term"))
        .then(term)
        .otherwise(pl.min_horizontal("premium_term", term)),
    )


def write(folder: Path, rows: int, assets: int = 0) -> Path:
    """A study like `demo`. With `assets`, its holdings are split into about that many."""
    shutil.copytree(DEMO, folder)
    file = folder / "study.toml"
    policies(rows, np.random.default_rng(rows)).write_csv(folder / "policies.csv")
    holdings = pl.read_csv(DEMO / "assets.csv")
    pieces = max(-(-assets // len(holdings)), 1)
    scale = 1.0
    if rows <= 20_000:
        # A small draw strays from the sample's reserves, and the assets follow it.
        keys = books.study(file), books.study("demo")
        drawn, sample = (statutory_reserves(each, books.run(each, books.STAGES[:1])) for each in keys)
        scale = drawn / sample
    amounts = pl.col("book_value", "market_value", "nominal") * scale / pieces
    pl.concat([holdings] * pieces).with_columns(amounts, id=pl.int_range(pl.len())).write_csv(
        folder / "assets.csv"
    )
    return file
