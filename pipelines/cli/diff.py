from typing import Annotated

import typer

from pipelines.cli.terminal.options import Format, FormatOption


def diff(
    before: Annotated[str, typer.Argument(metavar="RUN", help="The run to start from: an id, or latest.")],
    after: Annotated[str, typer.Argument(metavar="RUN", help="The run to compare with it.")],
    variants: Annotated[
        list[str] | None,
        typer.Option(
            "--variant",
            metavar="NAME",
            help="Once for both runs, or twice: one for each. By default all they share.",
        ),
    ] = None,
    steps: Annotated[
        bool,
        typer.Option(
            "--steps", help="Rerun from one to the other, and attribute the change in own funds and SCR."
        ),
    ] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the inputs and figures that differ between two runs."""
    from pipelines.audit.attribution import attribute
    from pipelines.audit.changes import Change, changes, pairs
    from pipelines.audit.stored import sound_run
    from pipelines.cli.terminal.differences import describe, step_changes
    from pipelines.cli.terminal.progress import show_progress
    from pipelines.cli.terminal.tables import show
    from warehouse.home import Home

    home, rows, texts = Home.locate(), [], []
    for old, new in pairs(sound_run(home, before), sound_run(home, after), variants or []):
        found, way = list(changes(old, new)), []
        if steps:
            with show_progress() as progress:
                way = attribute(home, old, new, progress)
        texts.append(describe(old, new, found, way))
        rows += [(new.variant, *change) for change in (*found, *step_changes(way))]
    if form == Format.TABLE:
        print(*texts, sep="\n\n\n")
    else:
        show(("variant", *Change._fields), rows, form)
