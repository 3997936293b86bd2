"""Our figures from a forecast's tables, for the papers that publish them. Rates are in per cent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import polars as pl

from engine.arrays import Floats
from pipelines.replication.published import Published, Results
from pipelines.stages import Tables

Reader: TypeAlias = Callable[[Tables], float]


@dataclass(frozen=True)
class Contrast(Published):
    """A figure that is more than a difference between the variant and `versus`."""

    ours: Callable[[Tables, Tables], float]  # type: ignore[assignment]

    def reached(self, results: Results) -> float:
        return self.ours(results[self.variant], results[self.versus or self.variant])


def course(tables: Tables, metric: str, column: str = "p50") -> Floats:
    """By year from 0; NaN where the metric has no value."""
    rows = tables["series"].filter(metric=metric)
    values = np.full(rows["year"].to_numpy().max() + 1, np.nan)
    values[rows["year"].to_numpy()] = rows[column].to_numpy()
    return values


def median(metric: str, year: int) -> Reader:
    return lambda tables: 100 * course(tables, metric)[year]


def peak(metric: str) -> Reader:
    return lambda tables: 100 * np.nanmax(course(tables, metric))


def figure(tables: Tables, name: str) -> float:
    return tables["figures"].filter(figure=name)["value"].item()


def in_force(tables: Tables, year: int) -> pl.DataFrame:
    """The cohorts at the end of that year."""
    return tables["cohorts"].filter(pl.col("policies") > 0, year=year)
