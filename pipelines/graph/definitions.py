"""What workspace.yaml loads."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace

import dagster as dg

from pipelines.errors import InputError
from pipelines.graph.assets import ASSETS, STUDY_JOB
from pipelines.graph.automation import INBOX_JOB, inbox_sensor, market_data, monthly_schedule
from pipelines.graph.calculation import Calculation
from pipelines.graph.partitions import study_and_date
from pipelines.graph.request import Request, request_for
from pipelines.graph.reuse import History
from pipelines.graph.run import Run
from pipelines.schedule.months import scheduled_request
from pipelines.schedule.registry import turn
from warehouse.home import Home


@dg.resource(
    description="The study to run. Without one, the partition runs as registered, else as it last did.",
    config_schema={
        "study": dg.Field(str, default_value="", description="A study file, or a bundled study's name."),
        "overrides": dg.Field([str], default_value=[], description="KEY=VALUE, as for --set."),
        "variants": dg.Field([str], default_value=[], description="By default all."),
        "folder": dg.Field(str, default_value=".", description="Where relative paths start from."),
        "mark": dg.Field(str, default_value="", description="Set by the sensor and the schedule."),
    },
)
def requested_run(context: dg.InitResourceContext) -> Iterator[Run]:
    """The run of a launch from the UI or the daemon. The command line brings its own."""
    assert context.run is not None
    home, partition = Home.locate(), study_and_date(context.run)
    request = Request(**context.resource_config)
    try:
        if not request.study:
            last = scheduled_request(home, *partition) or request_for(home, *partition)
            overrides, variants = last.overrides + request.overrides, request.variants or last.variants
            request = replace(last, overrides=overrides, variants=variants)
        study_file = request.load()
    except InputError as error:
        raise dg.Failure(f"Bad input:\n{error}", allow_retries=False) from None
    found = (study_file.name, str(study_file.valuation_date))
    if found != partition:
        raise dg.Failure(f"{study_file.path} holds {' at '.join(found)}, and not {' at '.join(partition)}.")
    with turn(home) if request.mark else nullcontext():
        yield Run(home, request, Calculation(study_file, history=History(home)), context.run.run_id)


def build(run: dg.ResourceDefinition = requested_run) -> dg.Definitions:
    return dg.Definitions(
        assets=[market_data, *ASSETS],
        jobs=[STUDY_JOB, INBOX_JOB],
        sensors=[inbox_sensor],
        schedules=[monthly_schedule],
        resources={"run": run},
        executor=dg.in_process_executor,
    )


definitions = build()
