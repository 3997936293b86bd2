"""A download as rows of text, with the titles, keys and notes that publishers put around their tables."""

import csv
import io
import re
from calendar import monthrange
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import fastexcel
import polars as pl

from pipelines.errors import Fault, InputError
from pipelines.readers import limits
from pipelines.readers.publishers.download import Hints
from pipelines.readers.source import Source
from pipelines.readers.table import dates, numbers
from pipelines.readers.table.grid import check_size
from pipelines.readers.table.parquet import parquet_grid
from pipelines.readers.table.text import SEPARATORS
from pipelines.readers.table.workbook import DAMAGE, broken_cells, check_sheet_sizes

MISSING = ("", ".", "..", "...", "-", "x", "/", "na", "n/a", "#n/a", "nan", "null", "nd")


@dataclass(frozen=True)
class Sheet:
    source: Source
    hints: Hints
    rows: list[list[str]]  # all of one width
    lines: list[int]  # as an editor numbers them
    name: str = ""
    decimal: str | None = None  # the mark, where the format settles it

    def find(self, pattern: str) -> tuple[int, int] | None:
        """The row and column of the first cell near the top that is the pattern."""
        for row, cells in enumerate(self.rows[: limits.TITLE_ROWS]):
            for column, cell in enumerate(cells):
                if re.fullmatch(pattern, cell, re.IGNORECASE | re.DOTALL):
                    return row, column
        return None

    def select(self, rows: Sequence[int]) -> "Sheet":
        return replace(self, rows=[self.rows[row] for row in rows], lines=[self.lines[row] for row in rows])

    def groups(self, column: int) -> dict[str, "Sheet"]:
        rows: dict[str, list[int]] = {}
        for row, cells in enumerate(self.rows):
            if not cells[column]:
                raise self.fault(row, column, "names no series")
            rows.setdefault(cells[column], []).append(row)
        return {name: self.select(each) for name, each in rows.items()}

    def dated_rows(self, header: int, column: int = 0) -> "Sheet":
        """From the first row below the header that has a digit where the date belongs, to the last."""
        below = range(header + 1, len(self.rows))
        dated = [row for row in below if re.match(r"(?:[^\W\d]{3,9}\.? )?\d", self.rows[row][column])]
        if not dated:
            raise self.source.refusal("there are no dated rows below the header", self.lines[header])
        width = max(at for at, cell in enumerate(self.rows[header]) if cell) + 1
        body = self.select(range(dated[0], dated[-1] + 1))
        for row, cells in enumerate(body.rows):
            if any(cells[width:]):
                raise body.fault(
                    row, width, "has no heading; does a number hold the separator without quotes?"
                )
        return body

    def column(self, column: int) -> pl.Series:
        return pl.Series([cells[column] for cells in self.rows], dtype=pl.String)

    def numbers(self, column: int, power: int = 0) -> pl.Series:
        """Null where a value is missing. A cell's own % or bp comes before `power`."""
        cells = self.column(column)
        cells = cells.set(cells.str.to_lowercase().is_in(MISSING), None)
        both = numbers.readings(cells, pl.repeat(False, len(cells), eager=True), power).drop("signed")
        way = self.hints.decimal or self.decimal
        values = self._settle(both, cells, column, way, "a number", "--decimal")
        self._require(values.is_finite().fill_null(True), column, "is not a number")
        return values

    def dates(self, column: int) -> pl.DataFrame:
        """`date` and `period_end`. A month, quarter or year stands for its last day."""
        cells = pl.Series([_period_end(cell) for cell in self.column(column)], dtype=pl.String)
        both = dates.readings(cells, (12, 31))
        # Over more than a year, only months make every date the first of one.
        monthly = (way for way in both.columns if len(cells) > 12 and (both[way].dt.day() == 1).all())
        way = self.hints.date_order or next(monthly, None)
        cause = "is not a date; if it is Excel's serial number for one, format the column as dates"
        self._require(~cells.str.contains(dates.SERIAL), column, cause)
        days = self._settle(both, cells, column, way, "a date", "--date-order")
        return pl.DataFrame({"date": days, "period_end": period_ends(days)})

    def fault(self, row: int, column: int, cause: str) -> InputError:
        sheet = f"sheet {self.name}: " if self.name else ""
        cause = f"{sheet}{self.rows[row][column][:60]!r} {cause}"
        return InputError([Fault(self.source.name, cause, self.lines[row], str(column + 1))])

    def _settle(
        self, both: pl.DataFrame, cells: pl.Series, column: int, way: str | None, kind: str, flag: str
    ) -> pl.Series:
        """Of the two ways to read a column, the one that reads all of it. If both do and differ, `way`."""
        unread = {name: cells.is_not_null() & both[name].is_null() for name in both.columns}
        best = min(both.columns, key=lambda name: (unread[name].sum(), name != way))
        self._require(~unread[best], column, f"is not {kind}")
        if way is None and not any(rows.any() for rows in unread.values()):
            same = both.to_series(0).eq_missing(both.to_series(1))
            self._require(same, column, f"can be read in two ways; give {flag} {' or '.join(both.columns)}")
        return both[best]

    def _require(self, sound: pl.Series, column: int, cause: str) -> None:
        if not sound.all():
            raise self.fault((~sound).arg_true()[0], column, cause)


def sheets(source: Source, hints: Hints) -> Iterator[Sheet]:
    """One for text or Parquet, and one for each sheet of a workbook."""
    if source.data.startswith(b"PK\x03\x04"):
        book, broken = open_workbook(source), broken_cells(source)
        yield from (workbook_sheet(source, hints, book, name, broken.get(name)) for name in book.sheet_names)
    elif source.data.startswith(b"PAR1"):
        yield _sheet(source, hints, list(enumerate(parquet_grid(source).cells.rows())), decimal="point")
    else:
        yield _text_sheet(source, hints)


def open_workbook(source: Source) -> fastexcel.ExcelReader:
    check_sheet_sizes(source)
    try:
        return fastexcel.read_excel(source.data)
    except DAMAGE:
        raise source.refusal("this is not an xlsx workbook; if it is a zip archive, unpack it") from None


def workbook_sheet(
    source: Source,
    hints: Hints,
    book: fastexcel.ExcelReader,
    name: str,
    broken: Mapping[tuple[int, int], str] | None = None,
) -> Sheet:
    """`broken` names the errors of formulas, which would otherwise pass for missing values."""
    try:
        loaded = [
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype) for dtype in ("string", "float")
        ]
        texts, values = (sheet.to_polars().rows() for sheet in loaded)
    except DAMAGE:
        raise source.refusal(f"the sheet {name} is damaged") from None
    # As text, fractions lose digits.
    rows = [
        [
            repr(value) if value and re.fullmatch(r"-?\d+\.\d{5,}", text) else text
            for text, value in zip(*pair, strict=True)
        ]
        for pair in zip(texts, values, strict=True)
    ]
    positions = {column.absolute_index: at for at, column in enumerate(loaded[0].selected_columns)}
    for (row, column), error in (broken or {}).items():
        if 0 <= row < len(rows) and column in positions:
            rows[row][positions[column]] = error
    return _sheet(source, hints, list(enumerate(rows, start=1)), name, "point")


def _text_sheet(source: Source, hints: Hints) -> Sheet:
    text = source.text()
    lines = text.split("\n")
    check_size(source, len(lines), 1)
    sample = [re.sub(r'"[^"]*"', "", line) for line in lines[:200] if line.strip()]
    if not sample:
        raise source.refusal("the file is empty")
    # A comma can be a decimal mark, so any other separator that most lines have comes first.
    found = Counter(mark for line in sample for mark in SEPARATORS if mark in line)
    separator = next((mark for mark in ";\t|," if found[mark] > len(sample) / 2), None)
    if separator is None:
        rows = [line.split() if re.match(r"\s*(\d|Year\s)", line, re.I) else [line] for line in lines]
        return _sheet(source, hints, list(enumerate(rows, start=1)), decimal="point")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        records = [(reader.line_num, record) for record in reader]
    except csv.Error:
        raise source.refusal('a quote (") opens a cell and does not close it', reader.line_num) from None
    return _sheet(source, hints, records, decimal="point" if separator == "," else None)


def _sheet(
    source: Source,
    hints: Hints,
    records: Sequence[tuple[int, Sequence[str | None]]],
    name: str = "",
    decimal: str | None = None,
) -> Sheet:
    width = max((len(cells) for _, cells in records), default=0)
    check_size(source, len(records), width)
    trimmed = {
        line: [(cell or "").replace("\u00a0", " ").strip() for cell in cells] for line, cells in records
    }
    filled = {line: cells + [""] * (width - len(cells)) for line, cells in trimmed.items() if any(cells)}
    return Sheet(source, hints, list(filled.values()), list(filled), name, decimal)


def _period_end(cell: str) -> str:
    if match := re.fullmatch(r"(\d{4})-?([QSH])([1-4])", cell, re.IGNORECASE):
        year, month = int(match[1]), int(match[3]) * (3 if match[2] in "Qq" else 6)
    elif match := re.fullmatch(r"(?P<year>\d{4})[-M/](?P<month>\d\d)", cell) or re.fullmatch(
        r"(?P<month>\d\d)[./](?P<year>\d{4})", cell
    ):
        year, month = int(match["year"]), int(match["month"])
    else:
        return cell
    return f"{year}-{month}-{monthrange(year, month)[1]}" if year and 1 <= month <= 12 else cell


def period_ends(days: pl.Series) -> pl.Series:
    """FRED and the price sites date a week, month, quarter or year by its first day.

    Yahoo adds the day of the download to such a file, and that one stands for itself.
    """
    if (ends := _regular_ends(days)) is not None:
        return ends
    if len(days) > 4 and (ends := _regular_ends(days.filter(earlier := days < days.max()))) is not None:
        return days.clone().scatter(earlier.arg_true(), ends)
    return days


def _regular_ends(days: pl.Series) -> pl.Series | None:
    if (days.dt.day() == 1).all():
        # A price site's quarters start in the month that the download does.
        starts = days.dt.month()
        months = next(n for n in (12, 3, 1) if n == 1 or (len(days) > 1 and (starts % n).n_unique() == 1))
        return days.dt.offset_by(f"{months}mo").dt.offset_by("-1d")
    weekday = days.dt.weekday()
    if len(days) > 3 and weekday.n_unique() == 1 and weekday[0] in (1, 7):
        return days.dt.offset_by("4d" if weekday[0] == 1 else "5d")
    return None
