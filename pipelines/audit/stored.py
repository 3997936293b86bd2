"""Choosing from a stored run, with a plain refusal where it lacks what is asked for."""

from pipelines.audit.integrity import require_intact
from pipelines.errors import Fault, InputError
from pipelines.spelling import suggestion
from warehouse.home import Home
from warehouse.runs import RunFolder, find_run
from warehouse.tables.provenance import SUCCEEDED


def refusal(run: RunFolder, cause: str) -> InputError:
    return InputError([Fault(f"run {run.run_id}", cause)])


def sound_run(home: Home, name: str) -> RunFolder:
    """A run that succeeded, and whose files are as it wrote them."""
    run = find_run(home, name)
    require_intact(home, run)
    if run.record["status"] != SUCCEEDED:
        raise refusal(run, "it failed, so it has no results; the table checks says why")
    return run


def variants_of(run: RunFolder) -> list[str]:
    return run.table("variants").sort("position")["variant"].to_list()


def choose_variant(run: RunFolder, name: str | None) -> str:
    """By default the run's first."""
    variants = variants_of(run)
    if name is not None and name not in variants:
        raise refusal(run, f"it has no variant {name!r}; {suggestion(name, variants)}")
    return variants[0] if name is None else name
