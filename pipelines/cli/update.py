from datetime import datetime
from typing import Annotated

import typer


def update(
    first: Annotated[
        datetime | None,
        typer.Option(
            "--from", formats=["%Y-%m-%d"], help="Backfill: run every month end from here, done or not."
        ),
    ] = None,
    last: Annotated[
        datetime | None, typer.Option("--to", formats=["%Y-%m-%d"], help="Stop here, and not today.")
    ] = None,
) -> None:
    """Take in the inbox, and run the registered studies' months that are due. For cron."""
    import logging

    from pipelines.cli.terminal.summary import one_line
    from pipelines.cli.terminal.tables import printable
    from pipelines.errors import CheckError, Fault, InputError
    from pipelines.schedule.inbox import empty_inbox
    from pipelines.schedule.months import backfill, survey, today
    from pipelines.schedule.registry import turn
    from warehouse.home import Home

    home, log, until = Home.locate(), logging.getLogger("zillmer"), last.date() if last else today()
    faults: list[Fault] = []
    failed_checks = []
    with turn(home):
        for delivery in empty_inbox(home):
            if delivery.accepted:
                print(printable(delivery.message), flush=True)
            else:
                faults.append(Fault(delivery.file, "it was set aside"))
        months = backfill(home, first.date(), until) if first else survey(home)
        for month in (month for month in months if month.day <= until and month.state != "done"):
            label = f"{month.study} at {month.day}"
            if month.state == "missing" and not first:
                log.warning("%s is missing: %s.", label, month.reason)
            elif month.state != "due":
                faults.append(Fault(label, month.reason))
            else:
                from pipelines.graph.launch import run_request  # slow to import, and most days nothing is due

                try:
                    print(printable(f"{label}: {one_line(run_request(month.request, home))}"), flush=True)
                except InputError as error:
                    faults += [Fault(label, str(fault)) for fault in error.faults]
                except CheckError as error:
                    failed_checks.append(f"{label}: {error}")
    if not months:
        print("No month of a registered study has ended; see `zillmer register`.")
    if failed_checks:
        raise CheckError("\n".join([*failed_checks, *map(str, faults)]))
    if faults:
        raise InputError(faults)
