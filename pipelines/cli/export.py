from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.terminal.options import RunArgument
from pipelines.cli.terminal.run_options import OneVariant


def export(
    run: RunArgument,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="By default templates-RUN.xlsx, here.")
    ] = None,
    variant: OneVariant = None,
) -> None:
    """Write a run's reporting templates as a workbook. It is not an XBRL filing."""
    import tempfile

    from pipelines.audit.marks import read_mark
    from pipelines.audit.stored import choose_variant, refusal, sound_run
    from pipelines.cli.terminal.tables import printable
    from pipelines.errors import Fault, InputError
    from pipelines.templates.workbook import NOT_A_FILING, workbook
    from warehouse.home import Home, install
    from warehouse.tables.audit import FILINGS

    home = Home.locate()
    folder = sound_run(home, run)
    if (kind := folder.record["kind"]) != "solvency":
        cause = (
            f'its kind is {kind}; the templates need the capital figures of a study with kind = "solvency"'
        )
        raise refusal(folder, cause)
    variant = choose_variant(folder, variant)
    out = out or Path(f"templates-{folder.run_id}.xlsx")
    if out.suffix.lower() != ".xlsx" or out.is_dir():
        raise InputError([Fault(str(out), "--out should name a file that ends in .xlsx")])
    content = workbook(folder, variant, read_mark(home, FILINGS, folder))
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        (draft := Path(scratch, out.name)).write_bytes(content)
        install(draft, out)
    print(f"The templates of variant {printable(variant)} are in {out}\n{NOT_A_FILING}")
