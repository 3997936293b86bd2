"""From a file to its rows."""

from collections.abc import Iterator
from functools import lru_cache

import polars as pl

from pipelines.errors import Fault, InputError
from pipelines.readers import limits
from pipelines.readers.source import Source
from pipelines.readers.table.columns import Choice, Column, Layout, Table, Text
from pipelines.readers.table.grid import Grid
from pipelines.readers.table.header import Heading, best_row, candidates, headings, lookalike, with_units
from pipelines.readers.table.parquet import parquet_grid
from pipelines.readers.table.parse import labels, parse_choice, parse_dates, parse_numbers
from pipelines.readers.table.rows import Rows
from pipelines.readers.table.text import text_grid
from pipelines.readers.table.workbook import workbook_grid
from pipelines.spelling import fold, suggestion

PADDING = " \t\n\r\u00a0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
TOTALS = {"total", "totals", "sum", "summe", "gesamt", "gesamtsumme", "gesamtergebnis", "grandtotal"}


def read_table(source: Source, table: Table, layout: Layout) -> Rows:
    """Raises InputError if there is no table to speak of. Faults within one are left in `Rows.faults`."""
    return _read(source, table, layout).copy()


# Variants mostly share their files, and a source compares by its hash.
@lru_cache(maxsize=12)
def _read(source: Source, table: Table, layout: Layout) -> Rows:
    if faults := list(_layout_faults(source.name, table, layout)):
        raise InputError(faults)
    grid = _grid(source, table, layout)
    trimmed = grid.cells.select(pl.all().str.strip_chars(PADDING).replace("", None))
    score, top = best_row(trimmed.head(limits.TITLE_ROWS).rows(), table, layout)
    if not score:
        required = ", ".join(column.name for column in table.columns if column.required)
        raise source.refusal(
            f"no header names the columns {required}; or map yours in files.columns.{layout.role}"
        )
    found = headings(trimmed.row(top))
    keep, warnings = _body(source.name, trimmed, grid.rows, top)
    for first in keep.arg_true().head(1):
        if united := with_units(found, trimmed.row(first)):
            found, keep[first] = united, False
    if not keep.any():
        raise source.refusal("the table has no rows below its header", grid.rows[top] or None)
    body = trimmed.filter(keep)
    rows = Rows(
        source.name, grid.rows.filter(keep).to_frame("source_row"), pl.DataFrame(), {}, warnings=warnings
    )
    matched = _match(rows, table, layout, found, grid.rows[top])
    if not rows.faults:
        _check_unnamed(rows, body, found)

    cells, typed = {}, {}
    for column in table.columns:
        text = pl.repeat(None, body.height, dtype=pl.String, eager=True)
        is_typed = pl.repeat(False, body.height, eager=True)
        if heading := matched.get(column.name):
            text = body.to_series(heading.position)
            if not isinstance(column.kind, Text):
                text = text.set(text.is_in(table.blanks), None)
            if grid.typed is not None:
                is_typed = grid.typed.to_series(heading.position).filter(keep)
        if column.name in layout.defaults:
            # A default is not the file's, so it says nothing about the file's decimal mark.
            is_typed, text = is_typed | text.is_null(), text.fill_null(layout.defaults[column.name])
        cells[column.name], typed[column.name] = text, is_typed
    rows.cells = pl.DataFrame(cells)
    rows.values = rows.values.hstack(rows.cells)
    used = {heading.position for heading in matched.values()}
    _keep_others(rows, table, body, [heading for heading in found if heading.position not in used])

    powers = {name: heading.power for name, heading in matched.items()}
    parse_numbers(rows, table, layout, typed, powers, commas=grid.separator == ",")
    parse_dates(rows, table, layout)
    for column in table.columns:
        if isinstance(column.kind, Choice):
            parse_choice(rows, column.name, column.kind, layout)
        if isinstance(column.kind, Text) and column.name != table.key:
            rows.values = rows.values.with_columns(labels(rows.cells[column.name]).alias(column.name))
        if column.required and column.name in matched:
            rows.refuse(rows.empty(column.name), column.name, "the cell is empty")
    key = pl.col(table.key)
    if rows.values[table.key].n_unique() < body.height:
        first = pl.col("source_row").first().over(key)
        rows.refuse(
            key.is_not_null() & ~key.is_first_distinct(), table.key, "{!r} is already in row {}", key, first
        )
    return rows


def _grid(source: Source, table: Table, layout: Layout) -> Grid:
    """By the content, as files are often misnamed."""
    if source.data.startswith(b"PAR1"):
        return parquet_grid(source)
    if source.data.startswith(b"PK\x03\x04"):
        return workbook_grid(source, table, layout)
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.refusal("this is an old or a password-protected workbook; save it as plain xlsx or CSV")
    return text_grid(source, table, layout)


def _layout_faults(file: str, table: Table, layout: Layout) -> Iterator[Fault]:
    names = [column.name for column in table.columns]
    choices = {column.name: column.kind for column in table.columns if isinstance(column.kind, Choice)}
    for key, known in (("columns", names), ("defaults", names), ("values", list(choices))):
        for name in getattr(layout, key):
            if name not in known:
                hint = suggestion(name, known) if known else "it has no column of words"
                yield Fault(file, f"files.{key}.{layout.role} cannot take {name!r}; {hint}")
    for name, kind in choices.items():
        for value in layout.values.get(name, {}).values():
            if fold(value) not in kind.lookup():
                hint = suggestion(value, kind.spellings)
                yield Fault(file, f"files.values.{layout.role}.{name} cannot give {value!r}; {hint}")


def _body(file: str, cells: pl.DataFrame, numbers: pl.Series, top: int) -> tuple[pl.Series, list[str]]:
    """The rows with data: not empty ones, comments, repeats of the header, or notes and totals below."""
    header = cells.row(top, named=True)
    marks = cells.select(
        filled=pl.sum_horizontal(pl.all().is_not_null()),
        first=pl.coalesce(pl.all()),
        repeat=pl.all_horizontal(pl.col(name).eq_missing(text) for name, text in header.items()),
    )
    comment = (marks["filled"] == 1) & marks["first"].str.starts_with("# ")
    keep = (numbers > numbers[top]) & (marks["filled"] > 0) & ~marks["repeat"] & ~comment.fill_null(False)
    warnings = []
    for index in keep.arg_true().tail(limits.TITLE_ROWS).reverse():
        filled, first, _ = marks.row(index)
        note = filled == 1 and " " in first and any(map(str.isalpha, first))
        if not (note or fold(first) in TOTALS):
            break
        keep[index] = False
        warnings.append(f"{file}, row {numbers[index]}: left out as a note or total: {first[:60]!r}")
    return keep, warnings[::-1]


def _match(rows: Rows, table: Table, layout: Layout, found: list[Heading], row: int) -> dict[str, Heading]:
    options = {column.name: candidates(column, found, layout) for column in table.columns}
    spare = [heading for heading in found if not any(heading in each for each in options.values())]
    for column in table.columns:
        key = f"files.columns.{layout.role}.{column.name}"
        if cause := _header_fault(column, options[column.name], spare, layout, key):
            rows.faults.append(Fault(rows.file, cause, row or None, column.name))
    matched = {name: each[0] for name, each in options.items() if each}
    rows.headings = {name: heading.text for name, heading in matched.items()}
    return matched


def _header_fault(
    column: Column, options: list[Heading], spare: list[Heading], layout: Layout, key: str
) -> str | None:
    if len(options) > 1:
        texts = " and ".join(repr(heading.text) for heading in options)
        return f"{texts} could each be this column; rename one, or choose in {key}"
    if options:
        return None
    if wanted := layout.columns.get(column.name):
        hint = f"; {suggestion(wanted, [heading.text for heading in spare])}" if spare else ""
        return f"{key} names {wanted!r}, which the header lacks{hint}"
    if not column.required or column.name in layout.defaults:
        return None
    guess = next((f" (is it {heading.text!r}?)" for heading in spare if lookalike(heading, [column])), "")
    return f"this column is missing{guess}; add it, or name its heading in {key}"


def _check_unnamed(rows: Rows, body: pl.DataFrame, found: list[Heading]) -> None:
    """Cells beyond the header mean that the row has slipped, as when a comma splits a number."""
    named = {heading.position for heading in found}
    for position, cells in enumerate(body):
        if position in named or cells.is_null().all():
            continue
        if position > max(named):
            cause = "{!r} has no heading; does a cell to its left hold the separator without quotes?"
            rows.refuse(cells.is_not_null(), str(position + 1), cause, pl.lit(cells))
        else:
            rows.warnings.append(f"{rows.file}: column {position + 1} has no heading, and is left out")


def _keep_others(rows: Rows, table: Table, body: pl.DataFrame, others: list[Heading]) -> None:
    absent = [column for column in table.columns if not column.required and column.name not in rows.headings]
    known = {name for column in table.columns if column not in absent for name in column.headings()}
    for heading in others:
        if heading.text in rows.others:
            rows.warnings.append(f"{rows.file}: the second column {heading.text!r} is left out")
        rows.others.setdefault(heading.text, labels(body.to_series(heading.position)))
        if heading.name not in known and (meant := lookalike(heading, absent)):
            rows.warnings.append(
                f"{rows.file}: the column {heading.text!r} does not enter the valuation. "
                f"If it is {meant}, rename it or map it in files.columns."
            )
