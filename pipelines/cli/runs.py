import logging

from pipelines.cli.terminal.options import Format, FormatOption

COLUMNS = ("run_id", "study", "kind", "valuation_date", "status", "started_at", "seconds")


def runs(form: FormatOption = Format.TABLE) -> None:
    """List the runs, oldest first. Times are UTC."""
    from pipelines.cli.terminal.tables import show
    from warehouse.home import Home, WarehouseError
    from warehouse.runs import list_runs

    home, rows = Home.locate(), []
    for run in list_runs(home):
        try:
            record = run.record
        except WarehouseError as error:
            logging.getLogger("zillmer").warning("%s", error)
            continue
        record |= {"started_at": record["started_at"].partition(".")[0], "seconds": round(record["seconds"])}
        rows.append([record[column] for column in COLUMNS])
    if rows or form != Format.TABLE:
        show(COLUMNS, rows, form)
    else:
        print(f"There are no runs in {home.root}. Try `zillmer run demo`.")
