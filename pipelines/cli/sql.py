from typing import Annotated

import typer

from pipelines.cli.terminal.options import Format, FormatOption

# The read-only connection refuses changes to the database, but would let these write files.
WRITING = ("COPY", "COPY_DATABASE", "EXPORT", "ATTACH", "LOAD")


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help='Such as "from latest_figures".')],
    form: FormatOption = Format.TABLE,
) -> None:
    """Query the warehouse, read-only."""
    import duckdb

    from pipelines.cli.terminal.tables import show
    from pipelines.errors import Fault, InputError
    from warehouse.home import Home
    from warehouse.query import connect

    with connect(Home.locate()) as connection:
        try:
            statements = connection.extract_statements(query)
            if not statements:
                raise InputError([Fault("query", "it is empty; `show tables` lists what there is")])
            if any(statement.type.name in WRITING for statement in statements):
                cause = "this command only reads; to save rows, redirect the output of --format csv"
                raise InputError([Fault("query", cause)])
            result = connection.execute(query)
            header, rows = [column[0] for column in result.description], result.fetchall()
        except duckdb.Error as error:
            raise InputError([Fault("query", str(error))]) from None
    show(header, rows, form)
