"""What a table is made of, as a declaration that the reader, its messages and the docs all follow."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pipelines.spelling import fold


@dataclass(frozen=True)
class Text:
    """A name, or the key of the table."""


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    whole: bool = False
    rate: bool = False


@dataclass(frozen=True)
class Day:
    """`year_alone` is the month and day that a bare year stands for."""

    year_alone: tuple[int, int]


@dataclass(frozen=True)
class Choice:
    """Each value with its other spellings, separated by spaces."""

    spellings: Mapping[str, str]

    def lookup(self) -> dict[str, str]:
        return {
            fold(word): value for value, others in self.spellings.items() for word in (value, *others.split())
        }


@dataclass(frozen=True)
class Column:
    name: str
    kind: Text | Number | Day | Choice
    aliases: str = ""
    required: bool = True

    def headings(self) -> list[str]:
        return [fold(heading) for heading in (self.name, *self.aliases.split())]


@dataclass(frozen=True, eq=False)
class Table:
    """`key` may not repeat. `blanks` are the words that stand for an empty cell outside text columns."""

    columns: tuple[Column, ...]
    key: str
    blanks: tuple[str, ...] = ("NA", "N/A", "n/a", "NULL", "null", "None")


@dataclass(frozen=True)
class Layout:
    """What the study says about one file: its share of the keys under [files]."""

    role: str
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    defaults: Mapping[str, str] = field(default_factory=dict, hash=False)
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict, hash=False)
    date_system: str | None = None
