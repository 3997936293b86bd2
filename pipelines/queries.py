"""A user's query on the warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from pipelines.errors import Fault, InputError
from warehouse.home import Home
from warehouse.query import connect

# The read-only connection refuses changes to the database, but would let these write files.
WRITING = ("COPY", "COPY_DATABASE", "EXPORT", "ATTACH", "LOAD")


@contextmanager
def answer(home: Home, query: str, parameters: object = None) -> Iterator[duckdb.DuckDBPyRelation]:
    """The rows, to be fetched inside the block, where a fault in the query is an InputError."""
    with connect(home) as connection:
        try:
            statements = connection.extract_statements(query)
            if not statements:
                raise _refusal("it is empty; `show tables` lists what there is")
            if any(statement.type.name in WRITING for statement in statements):
                raise _refusal("a query only reads; to save rows, use --format csv or write the frame")
            rows = connection.sql(query, params=parameters)
            if rows is None:
                raise _refusal("it selects nothing; end it with a SELECT")
            yield rows
        except duckdb.Error as error:
            raise _refusal(str(error)) from None


def _refusal(cause: str) -> InputError:
    return InputError([Fault("query", cause)])
