from dataclasses import replace

import numpy as np
import pytest

from engine.forecast.economy import Economy, Index, Spread
from engine.forecast.scenario_tests import score_scenarios
from engine.market.correlations import correlation_factor
from tests import forecasts

BLOCKS = range(256)
PATHS = 32 * len(BLOCKS)


def test_shocks_have_the_correlations():
    economy = forecasts.economy(years=1)
    shocks = economy.shocks("plain", 1, BLOCKS)[:, 0]
    assert np.corrcoef(np.concatenate(shocks, axis=1)) == pytest.approx(
        economy.correlations, abs=4 / np.sqrt(PATHS)
    )


def test_a_fast_spread_has_its_stationary_law_and_a_floor():
    fast = Spread(start=0.05, mean=0.001, speed=15.0, volatility=0.01, floor=0.0, factor=1)
    economy = replace(forecasts.economy(years=2), processes=(fast, replace(fast, floor=-1.0)))
    moves = economy.paths(economy.shocks("plain", 1, BLOCKS), 10).moves
    floored, free, deviation = moves[:, 2, 0], moves[:, 2, 1], 0.01 / np.sqrt(30)
    assert free.mean() == pytest.approx(0.001, abs=4 * deviation / np.sqrt(PATHS))
    assert free.std() == pytest.approx(deviation, rel=4 / np.sqrt(2 * PATHS))
    assert floored == pytest.approx(np.maximum(free, 0), abs=1e-8)


def test_an_index_grows_by_its_drift_over_cash():
    economy = replace(
        forecasts.economy(years=1), processes=(Index(drift=0.04, volatility=0.2, over_cash=True, factor=2),)
    )
    growth = economy.paths(economy.shocks("plain", 1, BLOCKS), 10).moves[:, 1, 0]
    expected = (1 + forecasts.CURVE.spot_rates[0]) * np.exp(0.04)
    assert growth.mean() == pytest.approx(expected, abs=4 * growth.std() / np.sqrt(PATHS))


@pytest.mark.parametrize("sampling", ["sobol", "antithetic", "plain"])
def test_variants_share_random_numbers(sampling):
    calm = forecasts.economy().shocks(sampling, 5, range(4))
    wild = forecasts.economy(change=0.03, noise=2).shocks(sampling, 5, range(2, 4))
    assert np.array_equal(calm[2:], wild)


@pytest.mark.parametrize("sampling", ["sobol", "antithetic", "plain"])
@pytest.mark.parametrize("paths", [32, 1024])
def test_correct_scenarios_pass_their_tests(sampling, paths):
    for seed in range(5):
        scores = score_scenarios(forecasts.economy(years=20), paths=paths, seed=seed, sampling=sampling)
        assert max(np.abs(values).max() for values in scores.by_test.values()) < scores.limit


def test_wrong_scenarios_fail_them(monkeypatch):
    shocks = Economy.shocks
    monkeypatch.setattr(Economy, "shocks", lambda *arguments: 1.3 * shocks(*arguments))
    scores = score_scenarios(forecasts.economy(), paths=1024, seed=1, sampling="sobol")
    assert all(np.abs(values).max() > scores.limit for values in scores.by_test.values())


def test_a_singular_matrix_is_valid():
    matrix = np.array([[1, 1, 0.5], [1, 1, 0.5], [0.5, 0.5, 1]])
    factor = correlation_factor(matrix)
    assert factor @ factor.T == pytest.approx(matrix)


@pytest.mark.parametrize(
    ("matrix", "reason"),
    [
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "contradict each other, most of all among a, b, c"),
        ([[1, 0.2, 0], [0.3, 1, 0], [0, 0, 1]], "a with b is 0.2, but 0.3 the other way round"),
        ([[1, 0, 0], [0, 0.9, 0], [0, 0, 1]], "b with b is 0.9, but should be 1"),
        ([[1, 0], [0, 1]], "3 rows"),
    ],
)
def test_an_invalid_matrix_is_refused_with_a_reason(matrix, reason):
    with pytest.raises(ValueError, match=reason):
        correlation_factor(matrix, "abc")
