"""The tables as Polars frames."""

from collections.abc import Iterable

import polars as pl

from warehouse.tables.spec import Column, Type

DTYPES: dict[Type, pl.DataType] = {
    "VARCHAR": pl.String(),
    "BIGINT": pl.Int64(),
    "DOUBLE": pl.Float64(),
    "BOOLEAN": pl.Boolean(),
    "DATE": pl.Date(),
    "TIMESTAMP": pl.Datetime("us"),
}


def frame(columns: Iterable[Column], rows: Iterable[tuple[object, ...]] = ()) -> pl.DataFrame:
    """A row may stop short of the last columns, which are then null."""
    schema = {column.name: DTYPES[column.type] for column in columns}
    return pl.DataFrame([(*row, *[None] * (len(schema) - len(row))) for row in rows], schema, orient="row")
