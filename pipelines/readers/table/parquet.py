"""Parquet. Its first record is row 1."""

import io
import subprocess
import sys

import polars as pl

from pipelines.readers import limits
from pipelines.readers.source import Source
from pipelines.readers.table.grid import Grid, check_size, number_text

# Polars can panic on a corrupt file, or abort its process, so another process decodes the file first.
TRIAL = """
import io, sys, polars as pl
try:
    scan = pl.scan_parquet(io.BytesIO(sys.stdin.buffer.read()))
    rows, columns = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
    if rows <= {rows} and columns <= {columns} and rows * columns <= {cells}:
        scan.collect()
except BaseException:
    sys.exit(2)
print(rows, columns)
"""


def read_parquet(source: Source) -> pl.DataFrame:
    check_size(source, *_tried_shape(source))
    return pl.scan_parquet(io.BytesIO(source.data)).collect()


def _tried_shape(source: Source) -> tuple[int, int]:
    code = TRIAL.format(rows=limits.ROWS, columns=limits.COLUMNS, cells=limits.CELLS)
    trial = subprocess.run([sys.executable, "-P", "-c", code], input=source.data, capture_output=True)
    if trial.returncode == 1:  # Python's own failure, before it saw the file
        raise OSError(f"{source.name} could not be decoded: {trial.stderr.decode(errors='replace')}")
    if trial.returncode:
        raise source.refusal("this Parquet file is damaged, or too large for the memory")
    rows, columns = map(int, trial.stdout.split()[-2:])
    return rows, columns


def parquet_grid(source: Source) -> Grid:
    frame = read_parquet(source)
    cells, typed = {}, {}
    for position, column in enumerate(frame):
        numeric = column.dtype.is_numeric()
        try:
            text = number_text(column) if numeric else column.cast(pl.String)
        except pl.exceptions.PolarsError:
            raise source.refusal(
                f"the column {column.name} holds {column.dtype}, not single values"
            ) from None
        cells[str(position)] = pl.concat([pl.Series([column.name]), text])
        typed[str(position)] = pl.repeat(numeric, frame.height + 1, eager=True)
    return Grid(pl.DataFrame(cells), pl.int_range(frame.height + 1, eager=True), pl.DataFrame(typed))
