"""Lee-Carter by Poisson maximum likelihood (Brouhns, Denuit and Vermunt 2002).

The death rate at age x in year t is exp(level[x] + sensitivity[x] * index[t]). The sensitivities add up to 1,
and the index is 0 in the last year, so that the levels are that year's fitted rates.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from engine.arrays import Floats
from engine.calibration.fit import CalibrationError, Estimate, Fit

FEWEST_YEARS = 10


@dataclass(frozen=True)
class LeeCarterFit:
    level: Floats
    sensitivity: Floats
    index: Floats
    level_errors: Floats
    sensitivity_errors: Floats
    index_errors: Floats
    trend: Fit  # drift and volatility of the index as a random walk; deviance per degree of freedom


def fit_lee_carter(deaths: Floats, exposures: Floats) -> LeeCarterFit:
    """Both are [age, year], in consecutive years. A cell without exposure is left out."""
    ages, years = deaths.shape
    if years < FEWEST_YEARS or ages < 2:
        raise CalibrationError(
            f"{years} years of {ages} ages are too few; it takes {FEWEST_YEARS} years of 2"
        )
    if not (np.all(deaths >= 0) and np.all(exposures >= 0)):
        raise CalibrationError("deaths and exposures cannot be negative or missing")
    deaths = np.where(exposures > 0, deaths, 0.0)
    if np.any(np.count_nonzero(deaths, axis=1) < 3) or not np.all(deaths.any(axis=0)):
        raise CalibrationError("some ages or years have next to no deaths; narrow the range of ages")

    level, sensitivity, index = _maximise(deaths, exposures)
    expected = exposures * np.exp(level[:, None] + np.outer(sensitivity, index))
    cells = np.count_nonzero(exposures)
    deviance = 2 * np.sum(xlogy(deaths, deaths) - xlogy(deaths, expected) - deaths + expected)
    dispersion = float(deviance / (cells - (2 * ages + years - 2)))
    # National data scatter more than Poisson's law allows, and the errors should say so.
    errors = _standard_errors(expected, sensitivity, index) * np.sqrt(max(dispersion, 1))

    changes = np.diff(index)
    volatility = float(changes.std(ddof=1))
    walk = {
        "drift": Estimate(float(changes.mean()), volatility / len(changes) ** 0.5),
        "volatility": Estimate(volatility, volatility / (2 * (len(changes) - 1)) ** 0.5),
    }
    trend = Fit(walk, int(cells), "dispersion", dispersion)
    by_level, by_sensitivity, by_index = np.split(errors, [ages, 2 * ages])
    return LeeCarterFit(level, sensitivity, index, by_level, by_sensitivity, by_index, trend)


def _maximise(deaths: Floats, exposures: Floats) -> tuple[Floats, Floats, Floats]:
    """Newton steps on one set of parameters at a time."""
    ages, years = deaths.shape
    level = np.log(deaths.sum(axis=1) / exposures.sum(axis=1))
    sensitivity, index = np.full(ages, 1 / ages), np.zeros(years)

    def expected() -> Floats:
        return exposures * np.exp(level[:, None] + np.outer(sensitivity, index))

    with np.errstate(all="ignore"):
        for _ in range(5000):
            before = fitted = expected()
            index += sensitivity @ (deaths - fitted) / (sensitivity**2 @ fitted)
            fitted = expected()
            sensitivity += (deaths - fitted) @ index / (fitted @ index**2)
            level += np.log(deaths.sum(axis=1) / expected().sum(axis=1))
            if np.allclose(expected(), before, rtol=1e-11, atol=0):
                total = sensitivity.sum()
                return level + sensitivity * index[-1], sensitivity / total, (index - index[-1]) * total
    raise CalibrationError("the Lee-Carter fit did not converge; the data may show no common trend")


def _standard_errors(expected: Floats, sensitivity: Floats, index: Floats) -> Floats:
    """Of levels, sensitivities and index, from the Fisher information bordered by the two constraints."""
    ages = len(sensitivity)
    by_level, by_sensitivity = expected * sensitivity[:, None], expected * np.outer(sensitivity, index)
    information = np.block(
        [
            [np.diag(expected.sum(axis=1)), np.diag(expected @ index), by_level],
            [np.diag(expected @ index), np.diag(expected @ index**2), by_sensitivity],
            [by_level.T, by_sensitivity.T, np.diag(sensitivity**2 @ expected)],
        ]
    )
    constraints = np.zeros((2, len(information)))
    constraints[0, ages : 2 * ages] = constraints[1, -1] = 1
    bordered = np.block([[information, constraints.T], [constraints, np.zeros((2, 2))]])
    return np.sqrt(np.abs(np.diag(np.linalg.inv(bordered))[:-2]))
