from dataclasses import replace

import numpy as np
import pytest

from engine.market import martingale, scenarios
from engine.market.curve import MATURITIES, Curve
from engine.market.hull_white import integral_variance
from engine.market.martingale import martingale_tests
from engine.market.scenarios import Market, Recipe, generate, on_curve

STEEP = Curve(0.045 - 0.06 * np.exp(-MATURITIES / 8))
MARKET = Market(0.05, 0.008, 0.2, 0.1, 0.15, 0.0, 0.4)
RECIPE = Recipe(MARKET, 4096, 1, "sobol", horizon=60, maturities=12)
SAMPLINGS = ["sobol", "antithetic", "plain"]
YEARS = np.arange(61)[:, None]


def failures(recipe):
    tests = martingale_tests(recipe, STEEP, threads=1)
    return {
        test for test, score in zip(tests.test, tests.score, strict=True) if not abs(score) <= tests.limit
    }


def test_estimates_are_the_mean_deflated_prices_on_any_number_of_threads():
    recipe = RECIPE.first(416)
    tests, paths = martingale_tests(recipe, STEEP, 1), on_curve(generate(recipe, range(13)), STEEP)
    (row,) = np.flatnonzero((tests.year == 20) & (tests.maturity == 5))
    assert tests.estimate[row] == pytest.approx(
        np.mean(paths.deflator[:, 20] / (1 + paths.spot_rates[:, 20, 4]) ** 5)
    )
    assert tests.expected[row] == pytest.approx((1 + STEEP.spot_rates[24]) ** -25)
    assert (tests.test[-1], tests.expected[-1]) == ("property", 1)
    assert tests.estimate[-1] == pytest.approx(np.mean(paths.deflator[:, 60] * paths.property[:, 60]))
    assert all(map(np.array_equal, tests, martingale_tests(recipe, STEEP, 2)))


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize(
    "market",
    [
        MARKET,
        Market(0, 0, 0, 0, 0, 0, 0),
        Market(0, 0.015, 1, 1, 1, -1, -1),
        Market(5, 0.1, 0, 0, 0, 0, 1),
        Market(1e-9, 1e-11, 1e-14, 1e-9, 0.5, 0.5, 0.5),
    ],
)
def test_correct_scenarios_pass_however_few_or_skewed(sampling, market):
    for seed, paths in enumerate([32, 32, 96, 416]):
        assert failures(Recipe(market, paths, seed, sampling, horizon=122, maturities=100)) == set()


def no_deflator_convexity(paths):
    return paths._replace(deflator=paths.deflator * np.exp(integral_variance(0.05, 0.008, YEARS) / 2))


def no_bond_convexity(paths):
    variance = integral_variance(0.05, 0.008, np.arange(73))
    terms = np.arange(13)
    return paths._replace(
        bond=paths.bond * np.exp((variance[YEARS + terms] - variance[YEARS] - variance[terms]) / 2)[..., None]
    )


def no_equity_convexity(paths):
    return paths._replace(equity=paths.equity * np.exp(0.2**2 / 2 * YEARS))


def property_drifts_half_a_percent(paths):
    return paths._replace(property=paths.property * 1.005**YEARS)


def equity_too_volatile_with_the_same_median(paths):
    deflated = paths.deflator * paths.equity
    return paths._replace(equity=paths.equity * (deflated * np.exp(0.2**2 / 2 * YEARS)) ** 0.15)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize(
    ("fault", "caught_by"),
    [
        (no_deflator_convexity, "deflator"),
        (no_bond_convexity, "bond"),
        (no_equity_convexity, "equity"),
        (property_drifts_half_a_percent, "property"),
        (equity_too_volatile_with_the_same_median, "equity"),
    ],
)
def test_planted_faults_are_caught(monkeypatch, sampling, fault, caught_by):
    monkeypatch.setattr(martingale, "generate", lambda *arguments: fault(generate(*arguments)))
    assert caught_by in failures(replace(RECIPE, sampling=sampling))


def test_sobol_catches_a_drift_of_one_basis_point(monkeypatch):
    draw = scenarios.draw_shocks
    monkeypatch.setattr(scenarios, "draw_shocks", lambda *arguments: draw(*arguments) + 0.0001 / 0.2)
    assert failures(RECIPE)


def as_file(recipe, premium=0.0):
    """The recipe's paths without their model, and with a risk premium on equity."""
    paths = generate(recipe, range(recipe.blocks))
    return replace(recipe, given=paths._replace(equity=paths.equity * np.exp(premium * YEARS)))


@pytest.mark.parametrize("paths", [32, 1024])
def test_correct_paths_pass_without_their_model(paths):
    for seed in range(10):
        assert not failures(as_file(replace(RECIPE, paths=paths, seed=seed, sampling="plain")))


@pytest.mark.parametrize("sign", [1, -1])
def test_without_their_model_paths_show_as_small_a_drift_as_with_it(sign):
    """Over T years, n plain paths measure a drift to within volatility / sqrt(n T)."""
    recipe = replace(RECIPE, paths=1024)
    error = MARKET.equity_volatility / np.sqrt(recipe.paths * recipe.horizon)
    tests = martingale_tests(as_file(recipe, sign * 7 * error), STEEP)
    assert tests.score[np.array(tests.test) == "equity"][-1] == pytest.approx(sign * 7, abs=0.5)
    assert failures(as_file(recipe, sign * 7 * error)) == {"equity"}
