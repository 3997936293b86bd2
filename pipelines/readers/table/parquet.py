"""Parquet. Its first record is row 1."""

import io

import polars as pl

from pipelines.readers.source import Source
from pipelines.readers.table.grid import Grid, check_size, number_text


def read_parquet(source: Source) -> pl.DataFrame:
    try:
        scan = pl.scan_parquet(io.BytesIO(source.data))
        check_size(source, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        return scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise source.refusal("this Parquet file is damaged") from None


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
