"""Our figures from a forecast's tables, for the papers that publish them. Rates are in per cent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import polars as pl

from engine.arrays import Floats
from pipelines.replication.published import Basis, Published, Results
from pipelines.stages import Tables

Reader: TypeAlias = Callable[[Tables], float]


@dataclass(frozen=True)
class Contrast(Published):
    """A figure that is more than a difference between the variant and `versus`."""

    ours: Callable[[Tables, Tables], float]  # type: ignore[assignment]

    def reached(self, results: Results) -> float:
        return self.ours(results[self.variant], results[self.versus or self.variant])


@dataclass(frozen=True)
class InRange(Published):
    """A figure that should lie in a range, which its label states.

    With an `independent` value the range is around that one, and the paper's statement lies outside it.
    """

    limits: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(
        cls,
        label: str,
        variant: str,
        value: float | None,
        limits: tuple[float, float],
        ours: Reader,
        *,
        versus: str | None = None,
        basis: Basis = "independent",
        independent: float | None = None,
    ) -> Self:
        low, high = limits
        wanted = f"{low:g} to {high:g}" if np.isfinite(low) else f"at most {high:g}"
        return cls(f"{label} ({wanted})", variant, value, None, basis, ours, versus, independent, limits)

    def status(self, ours: float) -> str:
        if not self.limits[0] <= ours <= self.limits[1]:
            return "fails"
        return "holds" if self.independent is None else "not_reproduced"


def above(statement: str, variant: str, versus: str, read: Reader, *, found: bool = True) -> Published:
    """The statement that one variant's value is higher, as an independent implementation `found` or not."""
    return Contrast(
        statement, variant, 1, 0, "independent", lambda a, b: read(a) > read(b), versus, float(found)
    )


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
