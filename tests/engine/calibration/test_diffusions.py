from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2, linregress

from engine.calibration.correlation import fill_gaps, fit_correlation, nearest_correlation
from engine.calibration.diffusions import fit_index, fit_mean_reverting
from engine.calibration.fit import CalibrationError


def reverting(times, shocks, speed, mean, volatility):
    values = [mean]
    for step, shock in zip(np.diff(times), shocks, strict=True):
        kept = np.exp(-speed * step)
        values.append(
            mean + kept * (values[-1] - mean) + volatility * np.sqrt((1 - kept**2) / (2 * speed)) * shock
        )
    return np.array(values)


def index(times, shocks, drift, volatility):
    steps = np.diff(times)
    return np.exp(
        np.cumsum([0, *((drift - volatility**2 / 2) * steps + volatility * np.sqrt(steps) * shocks)])
    )


def assert_standard_normal(scores):
    """Errors over their standard errors: neither biased, nor too wide, nor too narrow."""
    count = len(scores)
    assert abs(np.mean(scores)) < 3.9 / np.sqrt(count)
    assert chi2.ppf(1e-4, count) < np.sum(np.square(scores)) < chi2.isf(1e-4, count)


def test_even_steps_give_the_autoregression():
    times = np.arange(241) / 12
    values = reverting(times, np.random.default_rng(1).normal(size=240), 0.8, 0.02, 0.01)
    line = linregress(values[:-1], values[1:])
    speed = -12 * np.log(line.slope)
    noise = np.mean((values[1:] - line.intercept - line.slope * values[:-1]) ** 2)

    fit, _ = fit_mean_reverting(times, values)

    assert fit["speed"] == pytest.approx(speed, rel=1e-5)
    assert fit["mean"] == pytest.approx(line.intercept / (1 - line.slope), rel=1e-5)
    assert fit["volatility"] == pytest.approx(np.sqrt(noise * 2 * speed / (1 - line.slope**2)), rel=1e-5)
    slope_error = line.stderr * np.sqrt(238 / 240)
    assert fit.estimates["speed"].std_error == pytest.approx(12 * slope_error / line.slope, rel=0.01)
    assert fit.quality == pytest.approx(-120 * (np.log(2 * np.pi * noise) + 1))


def test_known_parameters_are_recovered_within_their_errors_from_uneven_steps():
    random = np.random.default_rng(2)
    spread, stock = {"speed": 6.0, "mean": 0.004, "volatility": 0.01}, {"drift": 0.07, "volatility": 0.2}
    scores = []
    for _ in range(50):
        times = np.cumsum(random.integers(1, 4, size=800)) / 12
        fits = (
            (fit_mean_reverting(times, reverting(times, random.normal(size=799), **spread))[0], spread),
            (fit_index(times, index(times, random.normal(size=799), **stock))[0], stock),
        )
        scores.append([(f[k] - v) / f.estimates[k].std_error for f, true in fits for k, v in true.items()])
    for column in np.transpose(scores):
        assert_standard_normal(column)


def test_a_series_that_runs_away_needs_a_given_speed():
    times = np.arange(61) / 12
    values = 0.01 * np.exp(0.4 * times) + np.random.default_rng(3).normal(0, 1e-5, 61)
    with pytest.raises(CalibrationError, match="no mean reversion"):
        fit_mean_reverting(times, values)
    assert fit_mean_reverting(times, values, speed=0.1)[0].estimates["speed"] == (0.1, None)


@pytest.mark.parametrize(
    ("levels", "cause"),
    [(np.arange(1.0, 9), "too few"), (np.ones(40), "does not fluctuate"), (np.arange(40.0), "above zero")],
)
def test_data_that_determine_nothing_are_refused(levels, cause):
    with pytest.raises(CalibrationError, match=cause):
        fit_index(np.arange(len(levels)) / 12, levels)


def test_correlation_is_recovered_across_frequencies_and_lengths():
    """A fast monthly spread against a shorter quarterly index, both driven by a much finer path."""
    random = np.random.default_rng(4)
    times = np.arange(100 * 96 + 1) / 96
    scores = []
    for _ in range(25):
        shocks = random.multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], size=len(times) - 1)
        spread = reverting(times, shocks[:, 0], 9.0, 0.01, 0.01)
        stock = index(times, shocks[:, 1], 0.05, 0.2)
        fit, shared = fit_correlation(
            fit_mean_reverting(times[::8], spread[::8])[1], fit_index(times[960::24], stock[960::24])[1]
        )
        assert (shared[0], len(shared)) == (10, 361)
        scores.append((fit["correlation"] + 0.6) / fit.estimates["correlation"].std_error)
    assert_standard_normal(scores)


def test_series_that_barely_overlap_have_no_correlation():
    times = np.arange(40.0)
    _, model = fit_index(times, index(times, np.random.default_rng(5).normal(size=39), 0.05, 0.2))
    with pytest.raises(CalibrationError, match="share 5 dates"):
        fit_correlation(model, replace(model, times=times + 35))


def test_a_pair_without_an_estimate_has_no_partial_correlation():
    filled = fill_gaps(
        np.array([[1, 0.2, 0.5, 0.3], [0.2, 1, -0.4, 0.6], [0.5, -0.4, 1, np.nan], [0.3, 0.6, np.nan, 1]])
    )
    assert np.linalg.inv(filled)[2, 3] == pytest.approx(0, abs=1e-12)


def test_the_repair_gives_the_example_of_higham_2002():
    repaired = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert repaired[np.triu_indices(3, 1)] == pytest.approx([0.7607, 0.1573, 0.7607], abs=5e-5)


@given(st.integers(0, 1000), st.integers(3, 12))
def test_a_repaired_matrix_is_valid_and_stays_as_it_is(seed, size):
    upper = np.triu(np.random.default_rng(seed).uniform(-1, 1, (size, size)), 1)
    repaired = nearest_correlation(upper + upper.T + np.eye(size))
    factor = np.linalg.cholesky(repaired)
    assert np.sum(factor**2, axis=1) == pytest.approx(np.ones(size))
    assert nearest_correlation(repaired) is repaired
