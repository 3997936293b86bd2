"""The store as an asset, the sensor on the inbox, and the monthly schedule."""

import json
from collections.abc import Iterator

import dagster as dg
import polars as pl

from pipelines.graph.assets import DATA, MARKET_DATA, STUDY_JOB
from pipelines.graph.headlines import markdown
from pipelines.graph.partitions import add_partition
from pipelines.graph.provenance import sha256
from pipelines.graph.request import run_config
from pipelines.schedule.inbox import empty_inbox, inbox, waiting
from pipelines.schedule.months import Month, survey
from pipelines.schedule.registry import turn
from warehouse.home import Home
from warehouse.store import Store

FILES_CHECK = "files_accepted"


@dg.asset(
    name=MARKET_DATA,
    group_name=DATA,
    kinds={"EIOPA", "markets", "mortality"},
    description="Publishers' downloads: curves, rates, spreads, indices and mortality, with every vintage. "
    "Materialising it takes in the files of the inbox.",
    check_specs=[
        dg.AssetCheckSpec(FILES_CHECK, asset=MARKET_DATA, description="No file of the inbox was set aside.")
    ],
)
def market_data() -> dg.MaterializeResult:
    home = Home.locate()
    with turn(home):
        deliveries = empty_inbox(home)
    store, rejected = Store(home), [each.message for each in deliveries if not each.accepted]
    curves = store.values(pl.col("series") == "EIOPA.EUR.spot.10")["date"]
    return dg.MaterializeResult(
        metadata={
            "Files taken in": len(deliveries) - len(rejected),
            "Files set aside": len(rejected),
            "Vintage": store.newest(),
            "Latest EIOPA curve": str(curves.max() or "none"),
            "Files": markdown(("accepted", "file"), ((each.accepted, each.message) for each in deliveries)),
        },
        check_results=[
            dg.AssetCheckResult(
                check_name=FILES_CHECK,
                passed=not rejected,
                severity=dg.AssetCheckSeverity.WARN,
                description="\n".join(rejected) or None,
            )
        ],
    )


INBOX_JOB = dg.define_asset_job(
    "take_inbox",
    selection=[market_data],
    description="Add the files of the inbox to the store, and set aside the bad ones.",
    executor_def=dg.in_process_executor,
)


@dg.sensor(
    name="inbox",
    jobs=[INBOX_JOB, STUDY_JOB],
    minimum_interval_seconds=15,
    default_status=dg.DefaultSensorStatus.RUNNING,
    description="Takes in the inbox, then runs each month of a registered study that has its data.",
)
def inbox_sensor(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """One launch at a time, and each state of the data once, so that a month that fails holds up no other."""
    home = Home.locate()
    try:
        with turn(home, timeout=0):
            files, months = waiting(home), survey(home)
    except TimeoutError:
        return dg.SkipReason("A scheduled run is under way.")
    for month in months:
        _partition(context.instance, month)  # so that the UI shows the gaps, and can backfill them
    wanted: dict[str, Month | None] = {sha256(repr(files).encode()): None} if files else {}
    wanted |= {month.request.mark: month for month in months if month.state == "due"}
    tried = [mark for mark in json.loads(context.cursor or "[]") if mark in wanted]
    for mark, due in wanted.items():
        if mark not in tried:
            context.update_cursor(json.dumps([*tried, mark]))
            return _launch(context.instance, due) if due else dg.RunRequest(job_name=INBOX_JOB.name)
    gaps = [f"{month.study} at {month.day}: {month.reason}" for month in months if month.reason]
    return dg.SkipReason("\n".join([f"Nothing new in {inbox(home)}.", *gaps[-12:]]))


@dg.schedule(
    name="monthly",
    job=STUDY_JOB,
    cron_schedule="0 6 10 * *",
    execution_timezone="Europe/Berlin",
    default_status=dg.DefaultScheduleStatus.RUNNING,
    description="By the 10th EIOPA has published. Recalibrates and runs every registered study at the last "
    "month end. If that month's curve is missing, the run fails and says so.",
)
def monthly_schedule(context: dg.ScheduleEvaluationContext) -> Iterator[dg.RunRequest]:
    months = survey(Home.locate(), context.scheduled_execution_time.date())
    for month in {month.study: month for month in months}.values():
        yield _launch(context.instance, month)


def _partition(instance: dg.DagsterInstance, month: Month) -> dg.MultiPartitionKey:
    with Home.locate().lock("partitions"):
        return add_partition(instance, month.study, str(month.day))


def _launch(instance: dg.DagsterInstance, month: Month) -> dg.RunRequest:
    # By its tag: Dagster cannot resolve a sensor's key that has two dynamic dimensions.
    tags = {"dagster/partition": str(_partition(instance, month))}
    return dg.RunRequest(job_name=STUDY_JOB.name, tags=tags, run_config=run_config(month.request))
