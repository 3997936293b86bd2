"""What the fits find: rows for `parameters`, and new values for the study's keys."""

import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl
from pydantic import ValidationError

from engine.calibration.fit import CalibrationError, Estimate, Fit
from pipelines.market_data.selection import refusal
from pipelines.study.keys import Study
from warehouse.frames import frame
from warehouse.tables.market import FITTED_KEYS
from warehouse.tables.provenance import CHECKS, PARAMETERS

log = logging.getLogger("zillmer")


@dataclass(frozen=True)
class Evidence:
    """The method and the data behind an estimate."""

    source: str
    data_from: date | None = None
    data_to: date | None = None


@dataclass
class Findings:
    study: Study  # as written
    keys: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, dict[str, object]] = field(default_factory=dict)
    checks: dict[str, dict[str, object]] = field(default_factory=dict)

    def fitted_study(self) -> Study:
        return with_keys(self.study, self.keys)

    def keeps(self, key: str) -> bool:
        return any(f"{key}.".startswith(f"{kept}.") for kept in self.study.calibration.keep)

    def report(self, parameter: str, estimate: Estimate, fit: Fit, evidence: Evidence) -> None:
        if not self.keeps(parameter):
            quality = {"observations": fit.observations, "fit_measure": fit.measure, "fit": fit.quality}
            self.parameters[parameter] = {
                "parameter": parameter,
                **estimate._asdict(),
                **vars(evidence),
                **quality,
            }

    def set(self, key: str, value: object) -> None:
        if self.keeps(key):
            return
        if _is_given(self.study, key):
            log.warning("The fit replaces the study's %s. List it in calibration.keep to hold it.", key)
        self.keys[key] = value

    def adopt(self, fit: Fit, keys: Mapping[str, str], evidence: Evidence) -> None:
        """Report the estimates that `keys` names, and give each key its own."""
        for name, key in keys.items():
            self.report(key, fit.estimates[name], fit, evidence)
            self.set(key, fit[name])

    def warn(self, check: str, value: float, tolerance: float, detail: str) -> None:
        """A check that, if it fails, does not stop the run."""
        self.checks[check] = warning_check(check, value, tolerance, detail)

    @contextmanager
    def blaming(self, key: str, subject: str) -> Iterator[None]:
        try:
            yield
        except CalibrationError as error:
            raise refusal(self.study, key, f"{subject}: {error}") from None

    def tables(self) -> dict[str, pl.DataFrame]:
        self.fitted_study()  # refuses an estimate that its key cannot take
        return {
            PARAMETERS.name: pl.DataFrame(list(self.parameters.values()), frame(PARAMETERS.columns).schema),
            CHECKS.name: pl.DataFrame(list(self.checks.values()), frame(CHECKS.columns).schema),
            FITTED_KEYS.name: frame(FITTED_KEYS.columns, ((k, json.dumps(v)) for k, v in self.keys.items())),
        }


def warning_check(check: str, value: float, tolerance: float, detail: str) -> dict[str, object]:
    if not (passed := value <= tolerance):
        log.warning("%s", detail)
    row = {"check_name": check, "passed": passed, "value": value, "tolerance": tolerance}
    return row | {"detail": detail, "severity": "warning"}


def calibrated(study: Study, fitted_keys: pl.DataFrame) -> Study:
    """The study that the stages after calibration run."""
    return with_keys(study, {key: json.loads(value) for key, value in fitted_keys.iter_rows()})


def with_keys(study: Study, keys: Mapping[str, Any]) -> Study:
    if not keys:
        return study
    tree = study.model_dump(exclude_unset=True)
    for key, value in keys.items():
        *tables, name = key.split(".")
        branch = tree
        for table in tables:
            branch = branch.setdefault(table, {})
        branch[name] = value
    try:
        return Study.model_validate(tree)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"the fit gives {first['input']}, but {first['msg'].lower()}; check the data and their unit"
        raise refusal(study, _dotted(first["loc"]), cause) from None


def _dotted(place: Iterable[object]) -> str:
    return ".".join(map(str, place))


def _is_given(study: Study, key: str) -> bool:
    branch: Any = study
    for name in key.split("."):
        if name not in (branch if isinstance(branch, dict) else branch.model_fields_set):
            return False
        branch = branch[name] if isinstance(branch, dict) else getattr(branch, name)
    return True
