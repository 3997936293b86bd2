"""A file's cells as text, whatever its format."""

from dataclasses import dataclass

import polars as pl

from pipelines.readers import limits
from pipelines.readers.source import Source


@dataclass(frozen=True)
class Grid:
    """`rows` numbers the rows as an editor does. `typed` marks the cells that the file stores as numbers."""

    cells: pl.DataFrame
    rows: pl.Series
    typed: pl.DataFrame | None = None
    separator: str | None = None


def check_size(source: Source, rows: int, columns: int) -> None:
    if cause := limits.oversize(rows, columns):
        raise source.refusal(cause)


def number_text(numbers: pl.Series) -> pl.Series:
    """Every digit, and a whole number without decimals, so that it also serves as an id or a year."""
    return numbers.cast(pl.String).str.strip_suffix(".0")
