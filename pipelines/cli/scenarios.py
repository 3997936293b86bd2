from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.terminal.options import Overrides, StudyArgument


def scenarios(
    study: StudyArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="CSV, or Parquet if it ends in .parquet.")],
    overrides: Overrides = None,
    variant: Annotated[str, typer.Option(metavar="NAME", help="By default the study itself.")] = "base",
) -> None:
    """Test a study's risk-neutral scenarios, and write them to a file."""
    from pipelines.graph.calculation import calculate
    from pipelines.market_data.export import export_scenarios
    from pipelines.study.load import load_study

    study_file = load_study(study, overrides or (), [variant])
    recipe = export_scenarios(
        study_file.variants[variant], calculate(study_file, until="scenarios")[variant], out
    )
    print(f"{out}: {recipe.paths:,} paths, years 0 to {recipe.horizon}, rates to {recipe.maturities} years.")
