"""The pandera schema of each table, derived from its description."""

from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from warehouse.frames import DTYPES
from warehouse.tables import all_tables
from warehouse.tables.spec import VARIANT, Column, Table


def conform(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Put columns in order and widen their types. Any other mismatch is left for the schema to find."""
    if name not in all_tables():
        return rows
    described = {column.name: column for column in all_tables()[name].columns}
    columns = []
    for column in described.values():
        wanted, found = DTYPES[column.type], rows.schema.get(column.name)
        if found is None:
            if column.nullable or rows.is_empty():
                columns.append(pl.repeat(None, rows.height, dtype=wanted, eager=True).alias(column.name))
        else:
            values = rows[column.name]
            lossless = values.null_count() == rows.height or (found.is_integer() and wanted.is_numeric())
            columns.append(values.cast(wanted) if lossless else values)
    return pl.DataFrame([*columns, *(values for values in rows if values.name not in described)])


def violations(name: str, rows: pl.DataFrame) -> list[str]:
    """All that is wrong with a table. One that belongs to variants has the column `variant`, too."""
    if name not in all_tables():
        return [f"{name}: this table has no description in warehouse/tables"]
    try:
        # The environment could otherwise turn validation off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            schema(all_tables()[name]).validate(rows, lazy=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases.group_by("column", "check", maintain_order=True)
        return [
            f"{name}{f'.{column}' if column else ''} fails {check} {count} time(s), first with {example}"
            for column, check, count, example in cases.agg(pl.len(), pl.first("failure_case")).iter_rows()
        ]
    return []


@cache
def schema(table: Table) -> pa.DataFrameSchema:
    leading = (VARIANT,) if table.scope == "variant" else ()
    return pa.DataFrameSchema(
        {column.name: _column(column) for column in (*leading, *table.columns)},
        unique=[*(column.name for column in leading), *table.key] if table.key else None,
        strict=True,
        name=table.name,
        description=table.comment,
    )


def _column(column: Column) -> pa.Column:
    low, high = column.within
    checks = [pa.Check.isin(column.among)] if column.among else []
    if low is not None:
        checks.append(pa.Check.ge(low))
    if high is not None:
        checks.append(pa.Check.le(high))
    if column.type == "DOUBLE" and column.finite:
        checks.append(pa.Check(_finite, name="finite"))
    return pa.Column(DTYPES[column.type], checks, nullable=column.nullable, description=column.comment)


def _finite(data: pa.PolarsData) -> pl.LazyFrame:
    return data.lazyframe.select(pl.col(data.key).is_finite().fill_null(True))
