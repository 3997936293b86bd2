"""From the text of each column to its values."""

from collections.abc import Collection, Mapping

import polars as pl

from pipelines.errors import Fault
from pipelines.readers.table import dates, numbers
from pipelines.readers.table.columns import Choice, Day, Layout, Number, Table
from pipelines.readers.table.rows import Rows
from pipelines.spelling import fold

MARKS = ("point", "comma")
ORDERS = ("day_first", "month_first")


def parse_numbers(
    rows: Rows,
    table: Table,
    layout: Layout,
    typed: Mapping[str, pl.Series],
    powers: Mapping[str, int],
    commas: bool,
) -> None:
    """`commas`: they separate the cells, so a point is a decimal point unless the file shows otherwise."""
    kinds = {column.name: column.kind for column in table.columns if isinstance(column.kind, Number)}
    both = {name: numbers.readings(rows.cells[name], typed[name], powers.get(name, 0)) for name in kinds}
    shown = _shown(both.values(), MARKS)
    mark = next(iter(shown)) if len(shown) == 1 else layout.decimal
    for name, kind in kinds.items():
        cells, value = rows.cells[name], pl.col(name)
        doubtful = _settle(rows, name, both[name], MARKS, mark)
        if commas and not shown:
            doubtful &= cells.str.contains(",", literal=True)
        rows.refuse_cell(
            cells.is_not_null() & ~rows.values[name].is_finite().fill_null(False), name, "is not a number"
        )
        cause = 'could have a decimal point or a decimal comma; set files.decimal to "point" or "comma"'
        rows.refuse_cell(doubtful, name, cause)
        if powers.get(name, 0) < 0:
            _check_unit(rows, name, kind, powers[name], both[name]["signed"])
        rows.refuse_cell(value < kind.low, name, f"is below {kind.low:,g}" if kind.low else "is negative")
        hint = "; rates are decimals (0.0275) or carry their sign (2.75%)" if kind.rate else ""
        rows.refuse_cell(value > kind.high, name, f"is above {kind.high:,.16g}{hint}")
        if kind.whole:
            rows.refuse_cell((value - value.round()).abs() > 1e-9, name, "is not a whole number")
            rows.values = rows.values.with_columns(value.round().cast(pl.Int64))


def _check_unit(rows: Rows, name: str, kind: Number, power: int, signed: pl.Series) -> None:
    """Under a heading in per cent, a spreadsheet often holds decimals that it only shows as per cent."""
    bare = rows.values[name].filter(~signed).drop_nulls().abs() / 10.0**power
    if (bare > 0).any() and (bare <= kind.high).all():
        cause = (
            "the heading gives a unit, but the values could be decimals; write decimals under a plain heading"
        )
        rows.faults.append(Fault(rows.file, cause, None, rows.headings[name]))


def parse_dates(rows: Rows, table: Table, layout: Layout) -> None:
    both = {
        column.name: dates.readings(rows.cells[column.name], column.kind.year_alone, layout.date_system)
        for column in table.columns
        if isinstance(column.kind, Day)
    }
    shown = _shown(both.values(), ORDERS)
    order = next(iter(shown)) if len(shown) == 1 else layout.date_order
    for name in both:
        doubtful = _settle(rows, name, both[name], ORDERS, order)
        unread = rows.cells[name].is_not_null() & rows.values[name].is_null()
        serial = rows.cells[name].str.contains(dates.SERIAL)
        cause = 'is not a date; if it is Excel\'s serial number for one, set files.date_system = "1900"'
        rows.refuse_cell(unread & serial, name, cause)
        cause = "is not a date; write it as 2025-12-31, 31.12.2025 or 2025, with all four digits of the year"
        rows.refuse_cell(unread & ~serial, name, cause)
        cause = 'could have the day or the month first; set files.date_order to "day_first" or "month_first"'
        rows.refuse_cell(doubtful, name, cause)


def _shown(columns: Collection[pl.DataFrame], ways: tuple[str, str]) -> set[str]:
    """The ways of reading that some cell of the file leaves no choice about."""
    return {
        way
        for both in columns
        for way, other in (ways, ways[::-1])
        if (both[way].is_not_null() & both[other].is_null()).any()
    }


def _settle(rows: Rows, name: str, both: pl.DataFrame, ways: tuple[str, str], way: str | None) -> pl.Series:
    """Set the column's values, and return the cells that stay in doubt."""
    first, second = (both[each] for each in (ways[::-1] if way == ways[1] else ways))
    rows.values = rows.values.with_columns(first.fill_null(second).alias(name))
    return (first != second).fill_null(False) & (way is None)


def parse_choice(rows: Rows, name: str, kind: Choice, layout: Layout) -> None:
    lookup = kind.lookup()
    codes = {code.casefold(): lookup[fold(value)] for code, value in layout.values.get(name, {}).items()}
    cells = rows.cells[name]
    # Folding drops signs. A rating's notch may go, but -1 is not 1.
    known = {
        text: codes.get(text.casefold()) or (None if text.startswith("-") else lookup.get(fold(text)))
        for text in cells.unique().drop_nulls()
    }
    values = cells.replace_strict(known, default=None, return_dtype=pl.String)
    rows.values = rows.values.with_columns(values.alias(name))
    cause = (
        f"is unknown; write {', '.join(kind.spellings)}, "
        f"or say what it means in files.values.{layout.role}.{name}"
    )
    rows.refuse_cell(cells.is_not_null() & values.is_null(), name, cause)


def labels(cells: pl.Series) -> pl.Series:
    """Names that differ only in letter case or spacing are one name, in its commonest spelling."""
    tidy = pl.col("text").str.normalize("NFC").str.replace_all(r"\s+", " ")
    names = cells.to_frame("text").group_by("text", maintain_order=True).len()
    names = names.sort("len", descending=True, maintain_order=True)
    names = names.with_columns(name=tidy.first().over(tidy.str.to_lowercase()))
    return cells.to_frame("text").join(names, on="text", how="left", maintain_order="left")["name"]
