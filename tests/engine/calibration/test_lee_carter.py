import numpy as np
import pytest
from scipy.stats import chi2

from engine.calibration.fit import CalibrationError
from engine.calibration.lee_carter import fit_lee_carter

AGES = np.arange(70, 80)
LEVEL = -10 + 0.09 * AGES
SENSITIVITY = np.linspace(2, 0.5, 10) / 12.5


def population(random, years=40):
    index = np.cumsum(random.normal(-0.3, 0.4, years))
    index -= index[-1]
    exposures = np.full((10, years), 5e5)
    exposures[-1, :5] = 0
    deaths = random.poisson(exposures * np.exp(LEVEL[:, None] + np.outer(SENSITIVITY, index)))
    return deaths.astype(float), exposures


def test_known_parameters_are_recovered_within_their_errors():
    random = np.random.default_rng(1)
    scores = []
    for _ in range(60):
        fit = fit_lee_carter(*population(random))
        drift, volatility = fit.trend.estimates.values()
        scores.append(
            [
                (fit.level[7] - LEVEL[7]) / fit.level_errors[7],
                (fit.sensitivity[3] - SENSITIVITY[3]) / fit.sensitivity_errors[3],
                (drift.value + 0.3) / drift.std_error,
                (volatility.value - 0.4) / volatility.std_error,
            ]
        )
        assert fit.trend.quality == pytest.approx(1, abs=4.5 * np.sqrt(2 / 337))
    squares = np.sum(np.square(scores), axis=0)
    assert np.all((chi2.ppf(1e-4, 60) < squares) & (squares < chi2.isf(1e-4, 60)))


def test_a_short_history_is_refused():
    with pytest.raises(CalibrationError, match="8 years of 10 ages are too few"):
        fit_lee_carter(*population(np.random.default_rng(1), years=8))
