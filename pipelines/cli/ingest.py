from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer


def ingest(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Downloads, as their publishers serve them.")
    ],
    unit: Annotated[
        Literal["percent", "decimal", "bp", "index", "number"] | None,
        typer.Option(case_sensitive=False, help="Where neither the file nor the series' key gives it."),
    ] = None,
    series: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For a file of one series. By default its key or file name."),
    ] = None,
    date: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="For a file of EIOPA's that carries none.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="Where no number shows it.")
    ] = None,
    date_order: Annotated[
        Literal["day_first", "month_first"] | None, typer.Option(help="Where no date shows it.")
    ] = None,
) -> None:
    """Add market or mortality data to the store. A bad file does not hold up the others."""
    import logging

    from pipelines.cli.terminal.tables import printable
    from pipelines.errors import Fault, InputError
    from pipelines.market_data.intake import deliver
    from pipelines.readers.publishers import Hints
    from pipelines.readers.source import Source
    from warehouse.home import Home
    from warehouse.publish import publish
    from warehouse.store import Store

    store = Store(Home.locate())
    hints = Hints(unit, series and series.strip(), date and date.date(), decimal, date_order)
    faults: list[Fault] = []
    for path in files:
        try:
            intakes, own = deliver(store, Source.read(path), hints)
        except InputError as error:
            intakes, own = [], list(error.faults)
        faults += own
        for intake in intakes:
            print(printable(str(intake)), flush=True)
    if store.newest() and (obstacle := publish(store.home).obstacle):
        logging.getLogger("zillmer").warning("The data are stored, but the database may lag: %s.", obstacle)
    if faults:
        raise InputError(faults)
