"""Execute the asset graph in this process, as a run that the UI shows and can launch again."""

import logging
import uuid
from collections.abc import Sequence

import dagster as dg

# The public execute_in_process records no origin, without which the UI cannot launch a run again.
from dagster._core.definitions.job_base import InMemoryJob
from dagster._core.errors import DagsterExecutionInterruptedError
from dagster._core.execution.api import execute_run
from dagster._core.remote_origin import RegisteredCodeLocationOrigin, RemoteRepositoryOrigin
from sqlalchemy.exc import DatabaseError

from pipelines.errors import CheckError
from pipelines.graph.assets import STUDY_JOB
from pipelines.graph.calculation import Calculation, no_progress
from pipelines.graph.definitions import build, requested_run
from pipelines.graph.instance import LOCATION, open_instance
from pipelines.graph.partitions import add_partition, partition_tags
from pipelines.graph.request import Request, run_config
from pipelines.graph.reuse import History
from pipelines.graph.run import Run
from pipelines.interrupts import plain_interrupts
from pipelines.stages import Progress
from warehouse.home import Home, WarehouseError
from warehouse.runs import RunFolder

ORIGIN = RemoteRepositoryOrigin(RegisteredCodeLocationOrigin(LOCATION), "__repository__")
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_study(
    source: str,
    overrides: Sequence[str] = (),
    variants: Sequence[str] = (),
    home: Home | None = None,
    progress: Progress = no_progress,
) -> RunFolder:
    """Run a study file or a bundled study, and publish it. Raises InputError or CheckError."""
    return run_request(Request(str(source), list(overrides), list(variants)), home or Home.locate(), progress)


def run_request(request: Request, home: Home, progress: Progress = no_progress) -> RunFolder:
    run = Run(home, request, Calculation(request.load(), progress, History(home)), str(uuid.uuid4()))
    try:
        with plain_interrupts():
            _execute(run)
    except DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except DatabaseError as error:
        trouble = f"Dagster could not keep its records in {run.home.root / 'dagster'}: {error.orig}"
        if not (run.folder or run.error):
            raise WarehouseError(trouble) from None
        logging.getLogger("zillmer").warning("%s", trouble)
    except Exception:
        if not run.error:
            raise
    if isinstance(run.error, CheckError) and run.folder:
        raise CheckError(f"{run.error}\nRun {run.folder.run_id} is recorded as failed, with its checks.")
    if run.error:
        raise run.error
    assert run.folder is not None
    return run.folder


def _execute(run: Run) -> None:
    study_file = run.calculation.study_file
    resource = dg.ResourceDefinition(lambda _: run, requested_run.config_schema, requested_run.description)
    job = build(resource).resolve_job_def(STUDY_JOB.name)
    with open_instance(run.home) as instance:
        with run.home.lock("partitions"):  # Dagster looks and then inserts
            partition = add_partition(instance, study_file.name, str(study_file.valuation_date))
        record = instance.create_run_for_job(
            job,
            run_id=run.dagster_run_id,
            run_config=run_config(run.request) | QUIET,
            tags=partition_tags(partition),
            remote_job_origin=ORIGIN.get_job_origin(job.name),
        )
        execute_run(InMemoryJob(job), record, instance, raise_on_error=True)
