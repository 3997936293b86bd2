"""What building the curves has to say for itself."""

import logging
from dataclasses import dataclass, field

import polars as pl

log = logging.getLogger("zillmer")


@dataclass
class Record:
    parameters: dict[str, tuple[float, str]] = field(default_factory=dict)
    checks: list[tuple[str, bool, float | None, float | None, str]] = field(default_factory=list)

    def parameter(self, name: str, value: float, source: str) -> float:
        self.parameters[name] = (float(value), source)
        return value

    def check(self, name: str, value: float, tolerance: float, detail: str) -> None:
        self.checks.append((name, bool(value <= tolerance), float(value), float(tolerance), detail))

    def approximation(self, name: str, count: int, detail: str) -> None:
        """A warning that stays with the run, as a passing check. `count` is of the rates that it touches."""
        log.warning("%s", detail)
        self.checks.append((name, True, float(count), None, detail))

    def tables(self) -> dict[str, pl.DataFrame]:
        parameters = [(name, value, None, source) for name, (value, source) in self.parameters.items()]
        parameter_columns = {"parameter": str, "value": float, "std_error": float, "source": str}
        check_columns = {"check_name": str, "passed": bool, "value": float, "tolerance": float, "detail": str}
        return {
            "parameters": pl.DataFrame(parameters, schema=parameter_columns, orient="row"),
            "checks": pl.DataFrame(self.checks, schema=check_columns, orient="row"),
        }
