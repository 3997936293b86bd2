from datetime import datetime
from typing import Annotated

import typer

from pipelines.cli.terminal.options import Overrides, Variants


def register(
    study: Annotated[
        str | None, typer.Argument(metavar="[STUDY]", help="A study file, or a bundled study's name.")
    ] = None,
    overrides: Overrides = None,
    variants: Variants = None,
    first: Annotated[
        datetime | None,
        typer.Option(
            "--from", formats=["%Y-%m-%d"], help="Start here, and not at the study's valuation date."
        ),
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Stop running the study of that name.")] = False,
) -> None:
    """Have a study run at every month end. Without one, list the months of those registered."""
    from pipelines.cli.terminal.tables import printable, render
    from pipelines.graph.request import Request
    from pipelines.schedule import registry
    from pipelines.schedule.inbox import inbox
    from pipelines.schedule.months import survey
    from warehouse.home import Home

    home = Home.locate()
    if study is None:
        rows = [[month.study, str(month.day), month.state, month.reason] for month in survey(home)]
        names = ", ".join(registry.registered(home)) or "none"
        print(
            render(["study", "month", "state", "reason"], rows)
            if rows
            else printable(f"Registered: {names}.")
        )
    elif remove:
        print(printable(f"{registry.remove(home, study)} is no longer registered. Its runs stay."))
    else:
        name, entry = registry.add(
            home, Request(study, overrides or [], variants or []), first and first.date()
        )
        print(printable(f"{name} runs at every month end from {entry.since}."))
        print(f"Drop downloads into {inbox(home)}; `zillmer ui` or `zillmer update` does the rest.")
