import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="STUDY", help="Copy this study, in place of a plain starter."),
    ] = None,
) -> None:
    """Write a commented study file and its input tables, ready to edit."""
    from pipelines.study.load import STUDY_FILE
    from pipelines.study.write import write_study

    write_study(folder, source)
    study = shlex.quote(str(folder / STUDY_FILE))
    print(f"Wrote {study} and its tables. Put in your own, and then:")
    print(f"  zillmer check {study}\n  zillmer run {study}")
