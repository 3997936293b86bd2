"""What any publisher's file comes to: dated values of named series, in stated units."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

import polars as pl

from pipelines.readers.source import Source

# A value is known from the end of its period, whichever day of it the publisher dates it.
OBSERVATIONS = pl.Schema(
    {"series": pl.String, "date": pl.Date, "period_end": pl.Date, "value": pl.Float64, "unit": pl.String}
)


@dataclass(frozen=True)
class Hints:
    """What the user says where a file is silent: the flags of `zillmer ingest`."""

    unit: str | None = None
    series: str | None = None
    day: date | None = None
    decimal: str | None = None
    date_order: str | None = None


@dataclass(frozen=True, eq=False)
class Download:
    layout: str
    observations: pl.DataFrame
    named_after_file: bool = False


@dataclass(frozen=True)
class Unit:
    """The unit that is stored, and the power of ten that brings the file's numbers to it."""

    name: str
    power: int = 0


DECIMAL, PERCENT, BASIS_POINTS = Unit("decimal"), Unit("decimal", -2), Unit("decimal", -4)
INDEX, YEARS, NUMBER = Unit("index"), Unit("years"), Unit("number")
UNIT_FLAGS = {"percent": PERCENT, "decimal": DECIMAL, "bp": BASIS_POINTS, "index": INDEX, "number": NUMBER}


def observations(series: str | pl.Series, dates: pl.DataFrame, values: pl.Series, unit: Unit) -> pl.DataFrame:
    """`dates` has date and period_end. Missing values are left out."""
    columns = dates.with_columns(series=pl.lit(series), value=values, unit=pl.lit(unit.name))
    return columns.select(OBSERVATIONS.names()).cast(OBSERVATIONS).drop_nulls("value")


def snapshot(day: date, values: Iterable[tuple[str, float, Unit]]) -> pl.DataFrame:
    """Many series on one day."""
    rows = [(name, day, day, round(value * 10.0**unit.power, 14), unit.name) for name, value, unit in values]
    return pl.DataFrame(rows, OBSERVATIONS, orient="row")


def file_stem(source: Source) -> str:
    """A name for a series whose file gives none, without what browsers and publishers add to it."""
    stem = re.sub(r" ?\(\d+\)$", "", PurePath(source.name).stem)
    added = (
        r"[ _-]*(?:historical[ _]data|historische daten|datos hist.ricos|donn.es historiques|dati storici)"
    )
    return re.sub(added, "", stem, flags=re.IGNORECASE).strip(" -_") or stem
