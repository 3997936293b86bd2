from typing import Annotated

import typer

from pipelines.cli.terminal.options import RunArgument
from pipelines.cli.terminal.run_options import OneVariant

RATES = {"rate_10y": "10y rate", "declared_yield": "Declared"}
AMOUNTS = {
    "assets_book": "Assets",
    "free_rfb": "Free RfB",
    "investment_return": "Return",
    "guaranteed_interest": "Guaranteed",
    "risk_surplus": "Risk",
    "other_surplus": "Other",
    "raw_surplus": "Surplus",
    "policyholder_surplus": "To RfB",
    "shareholder_flow": "To owners",
}


def explain(
    run: RunArgument,
    path: Annotated[int, typer.Argument(metavar="PATH", min=0, help="The path's number, from 0.")],
    variant: OneVariant = None,
) -> None:
    """Store one path's accounts, surplus, bonuses and cash flows by model point."""
    from pipelines.audit.changes import Side
    from pipelines.audit.paths import explain_path
    from pipelines.audit.stored import choose_variant, sound_run
    from pipelines.cli.terminal.progress import show_progress
    from pipelines.cli.terminal.tables import printable, render
    from warehouse.home import Home

    home = Home.locate()
    folder = sound_run(home, run)
    side = Side(folder, choose_variant(folder, variant))
    with show_progress() as progress:
        accounts, points, proof = explain_path(home, side, path, progress)
    scale, unit = (1e6, "millions") if accounts["assets_book"][0] >= 1e8 else (1e3, "thousands")
    rows = (
        [
            year["year"],
            *(f"{year[name]:z.2%}" for name in RATES),
            *(f"{year[name] / scale:z,.1f}" for name in AMOUNTS),
        ]
        for year in accounts.iter_rows(named=True)
    )
    print(f"Path {path} of run {folder.run_id}, variant {printable(side.variant)}. Book values, in {unit}.\n")
    print(render(["Year", *RATES.values(), *AMOUNTS.values()], rows))
    print(
        f"\n{proof}\nStored: {accounts.height} rows in path_accounts, and {points.height:,} in path_points."
    )
