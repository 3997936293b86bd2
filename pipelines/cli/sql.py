from typing import Annotated

import typer

from pipelines.cli.terminal.options import Format, FormatOption


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help='Such as "from latest_figures".')],
    form: FormatOption = Format.TABLE,
) -> None:
    """Query the warehouse, read-only."""
    from pipelines.cli.terminal.tables import show
    from pipelines.queries import answer
    from warehouse.home import Home

    with answer(Home.locate(), query) as result:
        header, rows = result.columns, result.fetchall()
    show(header, rows, form)
