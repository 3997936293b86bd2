"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from functools import reduce
from typing import Any
from xml.etree import ElementTree

import fastexcel
import polars as pl

from pipelines.readers import limits
from pipelines.readers.source import Source
from pipelines.readers.table.columns import Layout, Table
from pipelines.readers.table.grid import Grid, check_size, number_text
from pipelines.readers.table.header import best_row
from pipelines.spelling import fold, suggestion

DAMAGE = (
    fastexcel.FastExcelError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    NotImplementedError,
    RuntimeError,
    ValueError,
)
# fastexcel reads these two as empty, which would let a default stand in for a broken formula.
ERROR_CELL = re.compile(
    rb' t="e"[^>]*>(?:(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>(?P<shown>#[!-;=-~]{1,20})</v>)?'
)
UNCALCULATED_CELL = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
# The place of a filled cell beyond Z99999, and a row number that no sheet has. Cells may come in any order.
FAR_CELL = re.compile(rb'<c\s[^>]*?\br="(?![A-Z]\d{1,5}")([^"]*)"[^>]*(?<!/)>')
ODD_ROW = re.compile(rb'<row\s[^>]*?\br="(?!\d{1,7}")')
PLACE = re.compile(rb"([A-Za-z]{1,3})(\d{1,7})")


def check_unpacked_size(source: Source) -> None:
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(source.data)).infolist())
    except DAMAGE:
        raise source.refusal("this workbook is damaged") from None
    if size > limits.UNPACKED_BYTES:
        raise source.refusal(f"it unpacks to {size:,} bytes; the limit is {limits.UNPACKED_BYTES:,}")


def check_sheet_sizes(source: Source) -> None:
    """For readers that load sheets themselves. One stray cell far away would make a sheet fill the memory."""
    broken_cells(source)


def broken_cells(source: Source) -> dict[str, dict[tuple[int, int], str]]:
    """By sheet, the cells that `_inspect` finds."""
    check_unpacked_size(source)
    with suppress(*DAMAGE):  # which the reader reports in its own words
        return {name: _inspect(source, xml) for name, xml in _sheets(source)}
    return {}


def workbook_grid(source: Source, table: Table, layout: Layout) -> Grid:
    check_unpacked_size(source)
    try:
        broken = {name: _inspect(source, xml) for name, xml in _sheets(source)}
        book = fastexcel.read_excel(source.data)
        name = _choose(source, book, list(broken), table, layout)
        return _grid(source, book, name, broken[name])
    except DAMAGE:
        raise source.refusal(
            "this is not an xlsx workbook, or it is damaged; save it as xlsx or CSV"
        ) from None


def _sheets(source: Source) -> list[tuple[str, bytes]]:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    return [
        (sheet.attrib["name"], archive.read(parts[value]))
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in parts
    ]


def _inspect(source: Source, xml: bytes) -> dict[tuple[int, int], str]:
    """Refuse a sheet too large to load. Return its broken cells by row and column, both from 0."""
    check_size(source, *_extent(source, xml))
    broken = {}
    for pattern, text in ((UNCALCULATED_CELL, b"#UNCALCULATED"), (ERROR_CELL, b"#ERROR")):
        for match in pattern.finditer(xml):
            start = xml.rfind(b"<c ", 0, match.start())
            empty_text = b't="str"' in xml[start : match.start()]
            if not empty_text and (place := _cell_before(xml, match.start())):
                broken[place] = (match.groupdict().get("shown") or text).decode()
    return broken


def _extent(source: Source, xml: bytes) -> tuple[int, int]:
    """Rows and columns, at least. fastexcel would reserve them all, and abort the process if it cannot."""
    last = _cell_before(xml, xml.rfind(b"</c>"))
    rows, columns = last[0] + 1 if last else 0, {b"Z"}
    for cell in FAR_CELL.finditer(xml):
        if not (place := PLACE.fullmatch(cell[1])):
            raise source.refusal("this workbook is damaged: a cell has no valid place")
        rows = max(rows, int(place[2]))
        columns.add(place[1])
    if ODD_ROW.search(xml):
        raise source.refusal("this workbook is damaged: a row has no valid number")
    return rows, max(_column_index(letters.upper()) for letters in columns) + 1


def _cell_before(xml: bytes, end: int) -> tuple[int, int] | None:
    start = max(xml.rfind(b"<c ", 0, max(end, 0)), 0)
    place = re.match(rb'<c [^>]*?\br="([A-Z]{1,3})(\d+)"', xml[start : start + 200])
    return (int(place[2]) - 1, _column_index(place[1])) if place else None


def _column_index(letters: bytes) -> int:
    return reduce(lambda index, letter: index * 26 + letter - ord("A") + 1, letters, 0) - 1


def _load(
    book: fastexcel.ExcelReader, name: str, dtype: Any, rows: int | None = None
) -> fastexcel.ExcelSheet:
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype, n_rows=rows)


def _choose(
    source: Source, book: fastexcel.ExcelReader, names: list[str], table: Table, layout: Layout
) -> str:
    named = [name for name in names if fold(name) == fold(layout.sheet or layout.role)]
    if layout.sheet and not named:
        raise source.refusal(f"it has no sheet {layout.sheet!r}; {suggestion(layout.sheet, names)}")
    if named or len(names) == 1:
        return layout.sheet if layout.sheet in names else (named or names)[0]
    scores = {
        name: best_row(_load(book, name, "string", limits.TITLE_ROWS).to_polars().rows(), table, layout)[0]
        for name in names
    }
    needed = sum(column.required and column.name not in layout.defaults for column in table.columns)
    fitting = [name for name in names if scores[name] >= needed]
    if len(fitting) > 1:
        raise source.refusal(
            f"the sheets {', '.join(fitting)} all have the columns; name one in files.sheets.{layout.role}"
        )
    return max(names, key=scores.__getitem__)


def _grid(source: Source, book: fastexcel.ExcelReader, name: str, broken: dict[tuple[int, int], str]) -> Grid:
    sheet = _load(book, name, "string")
    texts = sheet.to_polars()
    if texts.is_empty():
        raise source.refusal(f"the sheet {name} is empty")
    # As text, numbers lose digits. As numbers, text such as 50.000 is guessed at. Only a true number
    # also reads as a moment, unless it is beyond any calendar.
    numbers, moments = (_load(book, name, dtype).to_polars() for dtype in ("float", "datetime"))
    cells: dict[str, pl.Series] = {}
    typed: dict[str, pl.Series] = {}
    for info, text, number, moment in zip(sheet.selected_columns, texts, numbers, moments, strict=True):
        is_number = text.cast(pl.Float64, strict=False).is_not_null() & (
            moment.is_not_null() | (number.abs() > 1e7)
        ).fill_null(False)
        column = number_text(number).zip_with(is_number, text)
        marks = {
            row: mark for (row, at), mark in broken.items() if at == info.absolute_index and row < len(text)
        }
        cells[str(len(cells))] = column.scatter(list(marks), list(marks.values())) if marks else column
        typed[str(len(typed))] = is_number
    return Grid(pl.DataFrame(cells), pl.int_range(1, texts.height + 1, eager=True), pl.DataFrame(typed))
