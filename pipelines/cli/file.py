from typing import Annotated

import typer

from pipelines.cli.terminal.options import RunArgument


def file(
    run: RunArgument,
    note: Annotated[str, typer.Option("--note", metavar="TEXT", help="What it was filed as.")] = "",
) -> None:
    """Mark a run as filed, so that prune never touches it. Nothing is sent anywhere."""
    from pipelines.audit.retention import mark_filed
    from pipelines.audit.stored import sound_run
    from warehouse.home import Home

    home = Home.locate()
    folder = sound_run(home, run)
    if mark_filed(home, folder, note):
        print(f"Run {folder.run_id} is marked as filed.")
    else:
        print(f"Run {folder.run_id} was marked as filed before. That record stays as it is.")
