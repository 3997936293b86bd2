"""Which row is the header, and which of its headings is which column."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pipelines.readers.table.columns import Column, Layout, Table
from pipelines.spelling import fold, nearest

Cells = Sequence[str | None]

# Units that a heading may end with, and the power of ten that each stands for.
UNITS = {
    r"%|prozent|per ?cent|pct": -2,
    r"‰|promille": -3,
    r"bps?": -4,
    r"teur|t€|keur|tsd\.? ?(?:eur|€)": 3,
    r"mio\.?(?: ?(?:eur|€))?|meur": 6,
    r"eur|euro|€|jahren?|years": 0,
}


class Heading(NamedTuple):
    position: int
    text: str
    name: str
    power: int


def headings(cells: Cells) -> list[Heading]:
    found = []
    for position, cell in enumerate(cells):
        if text := " ".join((cell or "").split()):
            found.append(Heading(position, text, *_name_and_power(text)))
    return found


def with_units(found: Sequence[Heading], below: Cells) -> list[Heading] | None:
    """The headings with the units in the row below them, or None if that row holds anything else."""
    stated = {at: _power(cell) for at, cell in enumerate(below) if cell and cell not in ("-", "\u2013")}
    if None in stated.values() or any(h.power not in (0, stated.get(h.position, h.power)) for h in found):
        return None
    return [heading._replace(power=stated.get(heading.position) or heading.power) for heading in found]


def _power(cell: str) -> int | None:
    alone = r"[(\[]?(?:in )?(?:{})[)\]]?"
    return next(
        (power for unit, power in UNITS.items() if re.fullmatch(alone.format(unit), cell, re.I)), None
    )


def _name_and_power(text: str) -> tuple[str, int]:
    for unit, power in UNITS.items():
        ending = rf"(?:[ _(\[]{{1,3}}(?:in[ _])?|(?=[%‰]))(?:{unit})[)\]]?$"
        if match := re.search(ending, text[:200], re.IGNORECASE):
            return fold(text[: match.start()]), power
    return fold(text), 0


def candidates(column: Column, found: Sequence[Heading], layout: Layout) -> list[Heading]:
    """The study's mapping comes first, then the column's own name, then its aliases."""
    if column.name in layout.columns:
        wanted = " ".join(layout.columns[column.name].split())
        return (
            [heading for heading in found if heading.text == wanted]
            or [heading for heading in found if fold(heading.text) == fold(wanted)]
            or [heading for heading in found if heading.name == fold(wanted)]
        )
    mapped = {fold(text) for text in layout.columns.values()}
    free = [heading for heading in found if fold(heading.text) not in mapped]
    own, *aliases = column.headings()
    return [h for h in free if h.name == own] or [h for h in free if h.name in aliases]


def best_row(rows: Iterable[Cells], table: Table, layout: Layout) -> tuple[int, int]:
    """How many columns the likeliest header names, and its index. Of equals, the first."""
    best = (0, 0)
    for index, cells in enumerate(rows):
        found = headings([cell if cell and not cell[0].isdigit() else None for cell in cells])
        score = sum(bool(candidates(column, found, layout)) for column in table.columns)
        if score > best[0]:
            best = (score, index)
    return best


def lookalike(heading: Heading, absent: Iterable[Column]) -> str | None:
    """The absent column that an unknown heading may have been meant as."""
    names = {name: column.name for column in absent for name in column.headings()}
    if match := nearest(heading.name, names, cutoff=0.8):
        return names[match]
    shortened = (column for name, column in names.items() if len(heading.name) > 4 and heading.name in name)
    return next(shortened, None)
