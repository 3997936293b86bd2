"""What every estimator returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats


class CalibrationError(ValueError):
    """The data cannot determine the model. The message says why."""


class Estimate(NamedTuple):
    value: float
    std_error: float | None  # None for a parameter that was held fixed, or ended on a bound


@dataclass(frozen=True)
class Fit:
    estimates: dict[str, Estimate]
    observations: int
    measure: str  # the name of `quality`, such as log_likelihood
    quality: float

    def __getitem__(self, parameter: str) -> float:
        return self.estimates[parameter].value


def estimates(
    names: Sequence[str], values: Floats, information: Floats, free: Sequence[bool] | None = None
) -> dict[str, Estimate]:
    """Standard errors from the Fisher information, with the parameters that are not free taken as known."""
    index = np.flatnonzero(np.ones(len(names)) if free is None else free)
    block = information[np.ix_(index, index)]
    # Scaled to a unit diagonal, so that the test for singularity does not depend on units.
    scale = np.sqrt(np.diag(block))
    if not (np.all(scale > 0) and np.linalg.cond(block / np.outer(scale, scale)) < 1e10):
        raise CalibrationError(f"the data cannot tell apart {', '.join(names[i] for i in index.tolist())}")
    deviations = np.sqrt(np.diag(np.linalg.inv(block / np.outer(scale, scale)))) / scale
    errors = dict(zip(index.tolist(), deviations.tolist(), strict=True))
    return {name: Estimate(float(values[i]), errors.get(i)) for i, name in enumerate(names)}
