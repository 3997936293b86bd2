"""What workspace.yaml loads."""

from dataclasses import asdict

import dagster as dg

from pipelines.errors import InputError
from pipelines.graph.assets import ASSETS
from pipelines.graph.calculation import Calculation
from pipelines.graph.partitions import study_and_date
from pipelines.graph.request import Request, request_for
from pipelines.graph.run import Run
from warehouse.home import Home

JOB = dg.define_asset_job(
    "run_study",
    description="Value a study at one date, from its input files to the warehouse.",
    # A process for each step would import everything six times over.
    executor_def=dg.in_process_executor,
)


@dg.resource(
    description="The study to run. Without one, the partition runs as it last did.",
    config_schema={
        "study": dg.Field(str, default_value="", description="A study file, or a bundled study's name."),
        "overrides": dg.Field([str], default_value=[], description="KEY=VALUE, as for --set."),
        "variants": dg.Field([str], default_value=[], description="By default all."),
        "folder": dg.Field(str, default_value=".", description="Where relative paths start from."),
    },
)
def requested_run(context: dg.InitResourceContext) -> Run:
    """The run of a launch from the UI or the daemon. The command line brings its own."""
    assert context.run is not None
    home, partition = Home.locate(), study_and_date(context.run)
    request = Request(**context.resource_config)
    try:
        if not request.study:
            last = request_for(home, *partition)
            overrides, variants = last.overrides + request.overrides, request.variants or last.variants
            request = Request(last.study, overrides, variants, last.folder)
        study_file = request.load()
    except InputError as error:
        raise dg.Failure(f"Bad input:\n{error}", allow_retries=False) from None
    found = (study_file.name, str(study_file.valuation_date))
    if found != partition:
        raise dg.Failure(f"{study_file.path} holds {' at '.join(found)}, and not {' at '.join(partition)}.")
    return Run(home, request, Calculation(study_file), context.run.run_id)


def run_config(request: Request) -> dict[str, object]:
    return {"resources": {"run": {"config": asdict(request)}}}


def build(run: dg.ResourceDefinition = requested_run) -> dg.Definitions:
    return dg.Definitions(assets=ASSETS, jobs=[JOB], resources={"run": run}, executor=dg.in_process_executor)


definitions = build()
