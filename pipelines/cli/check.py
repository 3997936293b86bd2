from pipelines.cli.terminal.options import Overrides, StudyArgument, Variants


def check(study: StudyArgument, overrides: Overrides = None, variants: Variants = None) -> None:
    """Read and validate a study's inputs, and list every fault."""
    from pipelines.study.load import load_study

    study_file = load_study(study, overrides or (), variants or ())  # a wrong key need not wait for the rest

    from pipelines.cli.terminal.tables import printable, render
    from pipelines.graph.calculation import calculate

    rows = []
    for variant, tables in calculate(study_file, until="ingest").items():
        policies, assets = tables["policies"], tables["assets"]
        sizes = (policies.height, policies["count"].sum(), assets.height, assets["book_value"].sum())
        rows.append([variant, *(f"{size:,.0f}" for size in sizes)])
    print(render(["variant", "model points", "policies", "holdings", "book value"], rows))
    print(f"\nNo faults in {printable(study_file.name)} at {study_file.valuation_date}.")
