from typing import Annotated

import typer

Studies = Annotated[list[str] | None, typer.Argument(metavar="[STUDY]...", help="By default every paper's.")]
Everything = Annotated[bool, typer.Option("--all", help="Also list the figures that hold.")]


def replicate(studies: Studies = None, everything: Everything = False) -> None:
    """Run the papers' studies and compare them with the published figures."""
    from pipelines.cli.terminal.progress import show_progress
    from pipelines.cli.terminal.tables import render
    from pipelines.errors import CheckError, Fault, InputError
    from pipelines.graph.launch import run_study
    from pipelines.replication import papers
    from pipelines.spelling import suggestion
    from pipelines.study.load import bundled_studies

    known = papers()
    if unknown := [name for name in studies or () if name not in known]:
        raise InputError(
            Fault(name, f"it is not a paper's study; {suggestion(name, known)}") for name in unknown
        )
    failed = 0
    for name in studies or known:
        with show_progress() as progress:
            run = run_study(str(bundled_studies()[name]), progress=progress)
        rows = run.table("replication").drop("run_id")
        held, fails, open_ = (
            len(rows.filter(status=status)) for status in ("holds", "fails", "not_reproduced")
        )
        print(f"{name}: {held} figures hold, {fails} fail, and {open_} are known not to reproduce.")
        shown = rows if everything else rows.filter(rows["status"] != "holds")
        if len(shown):
            rounded = (
                [float(f"{cell:.6g}") if isinstance(cell, float) else cell for cell in row]
                for row in shown.rows()
            )
            print(f"\n{render(shown.columns, rounded)}")
        print(f"\nRun {run.run_id} has them all in the table replication.\n")
        failed += fails
    if failed:
        raise CheckError(f"Published figures that were expected to hold and do not: {failed}.")
