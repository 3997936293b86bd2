"""The arguments of the commands that work on a stored run."""

from typing import Annotated

import typer

OneVariant = Annotated[
    str | None, typer.Option("--variant", metavar="NAME", help="Which variant; by default the run's first.")
]
