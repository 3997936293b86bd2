from typing import Annotated

import typer

from pipelines.cli.terminal.options import RunArgument


def verify(
    run: RunArgument,
    hashes_only: Annotated[bool, typer.Option("--hashes-only", help="Do not recompute.")] = False,
) -> None:
    """Check a run's stored hashes, and recompute it from what it kept."""
    from pipelines.audit.integrity import require_intact
    from pipelines.errors import CheckError
    from warehouse.home import Home, UnknownRunError, WarehouseError
    from warehouse.runs import find_run
    from warehouse.tables.provenance import SUCCEEDED

    home = Home.locate()
    try:
        folder = find_run(home, run)
    except UnknownRunError:
        raise
    except WarehouseError as error:  # the newest run's manifest
        raise CheckError(str(error)) from None
    require_intact(home, folder)
    print(
        f"Run {folder.run_id}: the manifest and its {len(folder.manifest['files'])} files match their hashes."
    )
    if folder.record["status"] != SUCCEEDED:
        print("The run failed, so it has no results to recompute.")
    if hashes_only or folder.record["status"] != SUCCEEDED:
        return

    from pipelines.audit.replay import environment
    from pipelines.audit.reproduction import reproduce
    from pipelines.cli.terminal.progress import show_progress
    from pipelines.cli.terminal.tables import printable

    then = environment(folder)
    for name, now in environment().items():
        if then.get(name) != now:
            print(f"Note: {name} was {then.get(name)}, and is now {now}.")
    with show_progress() as progress:
        found = reproduce(home, folder, progress)
    if found.differences:
        raise CheckError("\n  ".join([f"Run {folder.run_id} does not reproduce:", *found.differences]))
    print(f"Recomputed from the kept study and inputs: {found.exact} tables are the same to the bit.")
    if found.rounded:
        print(printable(f"The same to rounding: {', '.join(found.rounded)}."))
    if found.unchecked:
        print(
            printable(
                f"Not the same to the bit, and pruned, so not comparable: {', '.join(found.unchecked)}."
            )
        )
