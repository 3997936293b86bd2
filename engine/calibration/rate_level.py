"""A short rate's level function, fitted to target rates (Kubitza, Berdin and Gründl 2019, appendix B.1)."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.calibration.fit import CalibrationError, Estimate, Fit, estimates
from engine.forecast.rates import Level, reverting_to

NAMES = ("r0", "start", "target")
# The paper's sharpest rise takes a short rate of -136% and a level of 142%. Beyond this a fit is an artefact.
LARGEST_RATE = 2.0
SPEEDS = np.arange(1, 41) / 20  # up to that of the paper's sharpest rise


class Target(NamedTuple):
    """The median spot rate of a maturity in a year, compounded annually."""

    year: int
    maturity: int
    rate: float


def fit_level(
    targets: Sequence[Target],
    level: Callable[[float, float], Level],
    *,
    speed: float,
    volatility: float,
    risk_price: float = 0.0,
) -> Fit:
    """Today's short rate and the two heights that `level` takes, by least squares on yields.

    Yields are linear in all three, so no search is needed. A level that moves quickly leaves its start with
    the same trace in the yields as the short rate; then, or with two targets, the two are taken as one.
    Without spare targets there is no misfit to take standard errors from.
    """
    years, maturities, rates = map(np.array, zip(*targets, strict=True))

    def yields(r0: float, start: float, target: float) -> Floats:
        model = reverting_to(
            level(start, target),
            r0=r0,
            speed=speed,
            volatility=volatility,
            risk_price=risk_price,
            years=int(years.max()),
        )
        return model.median_yields[years, maturities - 1]

    base = yields(0.0, 0.0, 0.0)
    design = np.column_stack([yields(*unit) - base for unit in np.eye(3)])
    wanted = np.log1p(rates) - base
    with suppress(CalibrationError):
        return _least_squares(NAMES, design, wanted)
    fit = _least_squares(("r0", "target"), design @ np.array([[1.0, 0], [1, 0], [0, 1]]), wanted)
    return replace(fit, estimates=fit.estimates | {"start": fit.estimates["r0"]})


def slowest_fit(at_speed: Callable[..., Fit], speed: float, miss: float) -> Fit:
    """The fit at `speed`, unless that misses the targets and a faster one meets them: then with that speed.

    Many speeds meet a few targets exactly, so the one nearest to that given is taken.
    """
    for faster in (speed, *SPEEDS[speed < SPEEDS].tolist()):
        with suppress(CalibrationError):
            if (fit := at_speed(speed=faster)).quality <= miss:
                found = {"speed": Estimate(faster, None)} if faster > speed else {}
                return replace(fit, estimates=fit.estimates | found)
    return at_speed(speed=speed)


def _least_squares(names: Sequence[str], design: Floats, wanted: Floats) -> Fit:
    best = np.asarray(np.linalg.lstsq(design, wanted)[0], dtype=float)
    squares, spare = float(np.sum((design @ best - wanted) ** 2)), len(wanted) - len(names)
    found = estimates(names, best, design.T @ design)
    if np.abs(best).max() > LARGEST_RATE:
        raise CalibrationError(f"these targets take rates beyond {LARGEST_RATE:.0%}; raise the speed")
    for name, (value, error) in found.items():
        found[name] = Estimate(value, error * (squares / spare) ** 0.5 if spare and error else None)
    return Fit(found, len(wanted), "rms_error", (squares / len(wanted)) ** 0.5)
