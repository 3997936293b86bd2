"""Exact maximum likelihood for mean-reverting rates and spreads, and for indices. Times are in years.

The likelihood is that of the exact transitions, given the first observation, so steps may be long or uneven.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from engine.arrays import Floats
from engine.calibration.fit import CalibrationError, Estimate, Fit, estimates
from engine.market.hull_white import duration

FEWEST_STEPS = 20
SPEEDS = np.geomspace(1e-3, 100, 61)


@dataclass(frozen=True)
class Diffusion:
    """dx = (pull - speed x) dt + volatility dW, with the observations that it was fitted to.

    The logarithm of an index is the case of no speed.
    """

    times: Floats
    values: Floats
    speed: float
    pull: float
    volatility: float

    @classmethod
    def best(cls, times: Floats, values: Floats, speed: float) -> "Diffusion":
        """For a given speed, the other two estimates are those of weighted least squares."""
        steps = np.diff(times)
        moves = values[1:] - np.exp(-speed * steps) * values[:-1]
        exposure, variance = duration(speed, steps), duration(2 * speed, steps)
        pull = np.sum(exposure * moves / variance) / np.sum(exposure**2 / variance)
        volatility = np.sqrt(np.mean((moves - pull * exposure) ** 2 / variance))
        return cls(times, values, speed, float(pull), float(volatility))

    def transitions(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each observation, given the one before."""
        steps = np.diff(self.times)
        mean = np.exp(-self.speed * steps) * self.values[:-1] + self.pull * duration(self.speed, steps)
        return mean, self.volatility * np.sqrt(duration(2 * self.speed, steps))

    def residuals(self) -> Floats:
        mean, deviation = self.transitions()
        return (self.values[1:] - mean) / deviation

    def log_likelihood(self) -> float:
        mean, deviation = self.transitions()
        squares = ((self.values[1:] - mean) / deviation) ** 2
        return float(-np.sum(squares + np.log(2 * np.pi * deviation**2)) / 2)


def fit_mean_reverting(times: Floats, values: Floats, speed: float | None = None) -> tuple[Fit, Diffusion]:
    """Vasicek or Ornstein-Uhlenbeck: speed, mean and volatility. A speed that is given is held."""
    _require_movement(times, values)
    model = Diffusion.best(times, values, _likeliest_speed(times, values) if speed is None else speed)
    best = np.array([model.speed, model.pull / model.speed, model.volatility])

    def transitions(point: Floats) -> Floats:
        return np.array(Diffusion(times, values, point[0], point[0] * point[1], point[2]).transitions())

    # The information of a normal variable is 1 / variance about its mean, and twice that about its deviation.
    nudges = np.diag(1e-5 * best[[0, 2, 2]])
    slopes = np.array([(transitions(best + h) - transitions(best - h)) / (2 * h.sum()) for h in nudges])
    slopes /= model.transitions()[1]
    information = np.einsum("imn,jmn,m->ij", slopes, slopes, [1.0, 2.0])
    found = estimates(("speed", "mean", "volatility"), best, information, (speed is None, True, True))
    return Fit(found, len(values), "log_likelihood", model.log_likelihood()), model


def fit_index(times: Floats, levels: Floats) -> tuple[Fit, Diffusion]:
    """Geometric Brownian motion: dS / S = drift dt + volatility dW."""
    if not np.all(levels > 0):
        raise CalibrationError("an index has to stay above zero")
    _require_movement(times, np.log(levels))
    model = Diffusion.best(times, np.log(levels), 0.0)
    variance, steps, span = model.volatility**2, len(times) - 1, times[-1] - times[0]
    found = {
        "drift": Estimate(
            model.pull + variance / 2, float(np.sqrt(variance / span + variance**2 / (2 * steps)))
        ),
        "volatility": Estimate(model.volatility, float(model.volatility / np.sqrt(2 * steps))),
    }
    return Fit(found, len(levels), "log_likelihood", model.log_likelihood()), model


def _require_movement(times: Floats, values: Floats) -> None:
    if len(values) <= FEWEST_STEPS:
        raise CalibrationError(f"{len(values)} observations are too few; it takes {FEWEST_STEPS + 1}")
    if not (np.all(np.diff(times) > 0) and np.all(np.isfinite(values))):
        raise CalibrationError("observations have to be finite and in order of time")
    if Diffusion.best(times, values, 0.0).volatility < 1e-10:
        raise CalibrationError("the series does not fluctuate")


def _likeliest_speed(times: Floats, values: Floats) -> float:
    def cost(speed: float) -> float:
        return -Diffusion.best(times, values, speed).log_likelihood()

    costs = np.array([cost(speed) for speed in SPEEDS])
    best = int(costs.argmin())
    if best == 0:
        raise CalibrationError("the series shows no mean reversion; take a longer window, or fix the speed")
    if costs[-1] - costs[best] < 1e-6:
        raise CalibrationError("the series reverts faster than it is observed; fix the speed")
    return float(minimize_scalar(cost, bounds=SPEEDS[[best - 1, best + 1]], options={"xatol": 1e-10}).x)
