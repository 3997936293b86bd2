"""What the ledger starts from: revaluations, study keys, the asset table and the projected SCR."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from engine.arrays import Floats
from engine.assets.holdings import Holdings, Kind
from engine.solvency import jackknife
from pipelines.study.keys import Study


def revaluations(table: pl.DataFrame) -> dict[str, Floats]:
    """As `case.measure`."""
    groups = table.sort("replicate").group_by("case", "measure", maintain_order=True)
    return {
        f"{case}.{measure}": jackknife.samples(rows["value"].to_numpy()) for (case, measure), rows in groups
    }


def run_off(table: pl.DataFrame) -> dict[str, Floats]:
    """By measure, as [year, sample]."""
    years = table["year"].n_unique()
    groups = table.sort("year", "replicate").group_by("measure", maintain_order=True)
    return {
        str(measure): jackknife.samples(rows["value"].to_numpy().reshape(years, -1))
        for (measure,), rows in groups
    }


def study_keys(study: Study) -> dict[str, float]:
    """The numbers of the two sections that enter the formula directly, by their dotted keys."""
    return dict(_numbers(study.model_dump(include={"balance_sheet", "solvency"}), ""))


def market_values(holdings: Holdings) -> dict[str, float]:
    """As `assets.kind`."""
    return {
        f"assets.{kind.name.lower()}": holdings.market_value[holdings.kind == kind].sum() for kind in Kind
    }


def _numbers(section: dict[str, Any], prefix: str) -> Iterator[tuple[str, float]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{key}.")
        elif isinstance(value, int | float):
            yield prefix + key, float(value)
