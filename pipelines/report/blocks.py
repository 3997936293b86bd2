"""What a report is made of. Every text is plain, and is escaped when the page is laid out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup


class Cell(NamedTuple):
    text: str
    error: str = ""  # its standard error
    style: str = ""

    @classmethod
    def estimate(cls, text: str, error: str, style: str = "") -> "Cell":
        """An error that rounds to nothing is left out."""
        return cls(text, error if error.strip("0.%") else "", style)


class Row(NamedTuple):
    cells: Sequence[str | Cell]
    style: str = ""


class Tile(NamedTuple):
    label: str
    value: str
    note: str = ""
    alarm: bool = False


class Bar(NamedTuple):
    label: str
    text: str
    start: float  # both from 0 to 1, across the chart
    end: float
    style: str


class Key(NamedTuple):
    label: str
    colour: str
    dashes: tuple[float, ...] | None = None  # of a line; an area has none


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""


@dataclass(frozen=True)
class Notes:
    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    words: Sequence[int] = (0,)  # the columns that hold no numbers

    def uncertain(self) -> set[int]:
        """The columns that have a standard error."""
        cells = (found for row in self.rows for found in enumerate(row.cells))
        return {column for column, cell in cells if isinstance(cell, Cell) and cell.error}


@dataclass(frozen=True)
class Bars:
    title: str
    bars: Sequence[Bar]
    zero: float
    mark: float | None = None  # a line to measure them against
    note: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    svg: Markup  # drawn from numbers alone
    legend: Sequence[Key]


@dataclass(frozen=True)
class Grid:
    charts: Sequence[Chart]


Block = Text | Notes | Tiles | Table | Bars | Chart | Grid


class Section:
    def __init__(self, title: str, blocks: Iterable[Block]) -> None:
        self.title, self.blocks = title, list(blocks)
