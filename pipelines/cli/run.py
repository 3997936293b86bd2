from pipelines.cli.terminal.options import Overrides, StudyArgument, Variants


def run(study: StudyArgument, overrides: Overrides = None, variants: Variants = None) -> None:
    """Run a study, print its results and publish them."""
    from pipelines.study.load import load_study
    from warehouse.home import Home

    # Refuse a wrong key now, and not after the seconds that Dagster takes to load.
    load_study(study, overrides or (), variants or ())
    home = Home.locate()

    from pipelines.cli.terminal.progress import show_progress
    from pipelines.cli.terminal.summary import summary
    from pipelines.graph.launch import run_study

    with show_progress() as progress:
        folder = run_study(study, overrides or (), variants or (), home, progress)
    print(summary(folder))
    print(f"Run {folder.run_id} took {folder.record['seconds']:.0f} s.")
    print(f"Warehouse: {home.database}")
