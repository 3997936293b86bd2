"""What to run, in a form that Dagster can store and launch again."""

from contextlib import chdir, nullcontext, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from pipelines.errors import Fault, InputError
from pipelines.study.load import StudyFile, bundled_studies, load_study
from warehouse.home import Home, WarehouseError
from warehouse.runs import list_runs


@dataclass(frozen=True)
class Request:
    """The arguments of `zillmer run`, and the folder that their paths start from."""

    study: str
    overrides: list[str] = field(default_factory=list)
    variants: list[str] = field(default_factory=list)
    folder: str = field(default_factory=lambda: str(Path.cwd()))
    mark: str = ""  # of a scheduled month: the state of its data, files and settings

    def load(self) -> StudyFile:
        with chdir(self.folder) if Path(self.folder).is_dir() else nullcontext():
            return load_study(self.study, self.overrides, self.variants)


def run_config(request: Request) -> dict[str, object]:
    return {"resources": {"run": {"config": asdict(request)}}}


def request_for(home: Home, study: str, valuation_date: str) -> Request:
    """How a partition was last run. The files of another date never stand in for it."""
    for run in reversed(list_runs(home)):
        with suppress(WarehouseError):
            if (run.record["study"], run.record["valuation_date"]) == (study, valuation_date):
                return Request(**run.manifest["request"])
    if study in bundled_studies():
        return Request(study)
    cause = f"it has not run at {valuation_date} before; register it, or configure its file as `study`"
    raise InputError([Fault(f"study {study}", cause)])
