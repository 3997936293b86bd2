from typing import Annotated

import typer

from pipelines.cli.terminal.options import RunArgument
from pipelines.cli.terminal.run_options import OneVariant


def trace(
    run: RunArgument,
    figure: Annotated[
        str,
        typer.Argument(
            metavar="FIGURE", help="A figure such as scr, a cell such as S.25.01/R0220/C0100, or a metric."
        ),
    ],
    variant: OneVariant = None,
    depth: Annotated[
        int | None, typer.Option("--depth", metavar="LEVELS", min=0, help="Show only the top of the tree.")
    ] = None,
) -> None:
    """Show what a figure was computed from, down to assumptions and input files."""
    from pipelines.audit.stored import choose_variant, sound_run
    from pipelines.audit.tree import Tree
    from pipelines.cli.terminal.tables import printable
    from warehouse.home import Home

    folder = sound_run(Home.locate(), run)
    variant, record = choose_variant(folder, variant), folder.record
    regime = folder.table("variants").filter(variant=variant)["regime"][0]
    lines = [
        f"{record['study']} at {record['valuation_date']}, variant {variant}, {regime} regime, "
        f"run {folder.run_id}",
        f"Zillmer {record['version']}, code {record['code_sha256'][:16]}. "
        "Art is of Delegated Regulation 2015/35; the Directive is 2009/138.",
        "",
        *Tree(folder, variant, depth).lines(figure),
    ]
    print(*map(printable, lines), sep="\n")
