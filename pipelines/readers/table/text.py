"""Separated values."""

import csv
import io
import re

import polars as pl

from pipelines.readers import limits
from pipelines.readers.source import Source
from pipelines.readers.table.columns import Layout, Table
from pipelines.readers.table.grid import Grid, check_size
from pipelines.readers.table.header import best_row

SEPARATORS = ",;\t|"


def text_grid(source: Source, table: Table, layout: Layout) -> Grid:
    text = source.text(layout.encoding).rstrip()
    if not text:
        raise source.refusal("the file is empty")
    check_size(source, text.count("\n") + 1, 1)
    lines = pl.Series([text]).str.split("\n").explode()
    top = lines.head(limits.TITLE_ROWS).str.slice(0, 20_000)
    separator = max(
        SEPARATORS, key=lambda mark: best_row((line.split(mark) for line in top), table, layout)[0]
    )
    width = int(lines.str.count_matches(separator, literal=True).to_numpy().max()) + 1
    check_size(source, len(lines), width)
    schema = {str(position): pl.String for position in range(width)}

    mark = f"\\x{ord(separator):02x}"
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    if '"' in text and not lines.str.contains(f"^{cell}(?:{mark}{cell})*$").all():
        return _loosely_quoted(source, text, separator)
    # A first line of full width makes Polars keep empty lines at the top, and with them the row numbers.
    padded = f"{separator.join(schema)}\n{text}\n".encode()
    cells = pl.read_csv(padded, separator=separator, schema=schema)
    return Grid(cells, pl.int_range(1, cells.height + 1, eager=True), separator=separator)


def _loosely_quoted(source: Source, text: str, separator: str) -> Grid:
    """The slow way, for cells of several lines, quotes within words and spaces around quotes."""
    text = re.sub(f'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    records, starts = [], [1]
    try:
        for record in reader:
            records.append(record)
            starts.append(reader.line_num + 1)
    except csv.Error:
        raise source.refusal('a quote (") opens a cell here and does not close it', starts[-1]) from None
    width = max(map(len, records))
    check_size(source, len(records), width)
    columns = {
        str(at): [record[at] if at < len(record) else None for record in records] for at in range(width)
    }
    cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return Grid(cells, pl.Series(starts[:-1]), separator=separator)
