from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.terminal.options import RunArgument


def report(
    run: RunArgument,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="By default reports/RUN.html in the home folder."),
    ] = None,
) -> None:
    """Write a run's report: one HTML file, to read offline or to print."""
    import tempfile

    from pipelines.audit.integrity import require_intact
    from pipelines.errors import Fault, InputError
    from pipelines.report import render
    from warehouse.home import Home, install
    from warehouse.runs import find_run

    home = Home.locate()
    folder = find_run(home, run)
    out = (out or home.root / "reports" / f"{folder.run_id}.html").resolve()
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise InputError([Fault(str(out), "--out should name a file that ends in .html")])
    if out.is_relative_to(home.runs):
        raise InputError([Fault(str(out), "a run's folder must stay as it was stored; choose another place")])
    require_intact(home, folder)
    page = render(folder)
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        (draft := Path(scratch, out.name)).write_bytes(page.encode())
        install(draft, out)
    print(f"Report: {out}")
