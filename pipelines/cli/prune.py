from typing import Annotated

import typer


def prune(
    older_than: Annotated[
        int, typer.Option("--older-than", metavar="DAYS", min=0, help="Only runs at least this old.")
    ] = 90,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list what would be freed.")] = False,
) -> None:
    """Free the path detail of old runs that are not filed. Their results and inputs stay."""
    from pipelines.audit import retention
    from pipelines.cli.terminal.tables import render
    from warehouse.home import Home

    freed = retention.prune(Home.locate(), older_than, dry_run)
    if not freed:
        print(f"No run that is unfiled and at least {older_than} days old has path detail.")
        return
    rows = [(run.run_id, run.record["study"], f"{size / 1e6:,.2f}") for run, size in freed]
    print(render(("run_id", "study", "MB"), rows))
    total = sum(size for _, size in freed) / 1e6
    print(
        f"{'Would remove' if dry_run else 'Removed'} {total:,.2f} MB of path detail from {len(freed)} run(s)."
    )
