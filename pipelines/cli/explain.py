from typing import Annotated

import typer

from pipelines.cli.terminal.options import RunArgument
from pipelines.cli.terminal.run_options import OneVariant

VALUATION_RATES = {"rate_10y": "10y rate", "declared_yield": "Declared"}
VALUATION_AMOUNTS = {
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
FORECAST_RATES = {
    "rate_10y": "10y rate",
    "return_on_assets": "Return",
    "crediting_rate": "Credited",
    "surrender_rate": "Surrenders",
    "solvency_ratio": "Solvency",
}
FORECAST_AMOUNTS = {
    "assets_mv": "Assets",
    "free_cash_flow": "Cash flow",
    "dividend": "Dividend",
    "own_funds": "Own funds",
    "scr": "SCR",
}


def explain(
    run: RunArgument,
    path: Annotated[int, typer.Argument(metavar="PATH", min=0, help="The path's number, from 0.")],
    variant: OneVariant = None,
) -> None:
    """Store one path's accounts, surplus, bonuses and cash flows, also by model point or cohort."""
    from pipelines.audit.changes import Side
    from pipelines.audit.paths import explain_path
    from pipelines.audit.stored import choose_variant, sound_run
    from pipelines.cli.terminal.progress import show_progress
    from pipelines.cli.terminal.tables import printable, render
    from pipelines.summary.forecast import shown
    from warehouse.home import Home

    home = Home.locate()
    folder = sound_run(home, run)
    side = Side(folder, choose_variant(folder, variant))
    with show_progress() as progress:
        tables, proof = explain_path(home, side, path, progress)
    accounts = next(iter(tables.values()))
    rates, amounts, basis = (
        (FORECAST_RATES, FORECAST_AMOUNTS, "Market")
        if folder.record["kind"] == "forecast"
        else (VALUATION_RATES, VALUATION_AMOUNTS, "Book")
    )
    scale, unit = (1e6, "millions") if accounts["assets_book"][0] >= 1e8 else (1e3, "thousands")
    rows = (
        [
            year["year"],
            *(shown(year[name], 2, scale) for name in rates),
            *(shown(year[name], None, scale) for name in amounts),
        ]
        for year in accounts.iter_rows(named=True)
    )
    subject = f"Path {path} of run {folder.run_id}, variant {printable(side.variant)}"
    print(f"{subject}. {basis} values, in {unit}.\n")
    print(render(["Year", *rates.values(), *amounts.values()], rows))
    stored = ", and ".join(f"{own.height:,} rows in {table.name}" for table, own in tables.items())
    print(f"\n{proof}\nStored: {stored}.")
