from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr

from engine.market.curve import MATURITIES, Curve
from engine.market.hull_white import vasicek_curve
from engine.market.scenarios import Market, Recipe, generate, on_curve
from engine.monte_carlo import map_shards, standard_error

STEEP = Curve(0.045 - 0.06 * np.exp(-MATURITIES / 8))
MARKET = Market(0.1, 0.015, 0.2, 0.1, 0.3, -0.2, 0.4)
RECIPE = Recipe(MARKET, 4096, 1, "sobol", horizon=30, maturities=10)
SAMPLINGS = ["sobol", "antithetic", "plain"]


def simulate(recipe, curve=STEEP):
    return on_curve(generate(recipe, range(recipe.blocks)), curve)


def error(values):
    return standard_error(values.reshape(-1, 16).mean(axis=0))


def assert_mean(values, expected):
    """Student's t with 15 degrees of freedom passes 5 less than twice in 10,000 times."""
    assert values.mean() == pytest.approx(expected, abs=5 * error(values))


def black_call(forward, strike, variance):
    high = np.log(forward / strike) / np.sqrt(variance) + np.sqrt(variance) / 2
    return forward * ndtr(high) - strike * ndtr(high - np.sqrt(variance))


def bond_call(paths, year, term, strike):
    return paths.deflator[:, year] * np.maximum(
        (1 + paths.spot_rates[:, year, term - 1]) ** -term - strike, 0
    )


def test_zero_volatility_returns_a_steep_curve():
    calm = replace(MARKET, volatility=0.0, equity_volatility=0.0, property_volatility=0.0)
    recipe = replace(RECIPE, market=calm, paths=32, horizon=122, maturities=100)
    assert all(np.all(factor == 1) for factor in generate(recipe, range(1)))
    paths = simulate(recipe)
    np.testing.assert_allclose(paths.spot_rates[5, 0], STEEP.spot_rates[:100], atol=1e-14)
    np.testing.assert_allclose(paths.spot_rates[5, 40], STEEP.after(40).spot_rates[:100], atol=1e-14)
    np.testing.assert_allclose(paths.deflator[5, 1:], (1 + STEEP.spot_rates[:122]) ** -MATURITIES[:122])
    np.testing.assert_allclose(paths.deflator * paths.equity, 1)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("speed", [0.0, 0.1, 2.0])
def test_bond_options_have_jamshidians_price(sampling, speed):
    paths = simulate(replace(RECIPE, market=replace(MARKET, speed=speed), sampling=sampling))
    prices = STEEP.prices(40)
    for year, term in [(1, 1), (5, 10), (20, 5)]:
        sensitivity = (1 - np.exp(-speed * term)) / speed if speed else term
        time = (1 - np.exp(-2 * speed * year)) / (2 * speed) if speed else year
        forward = prices[year + term] / prices[year]
        expected = prices[year] * black_call(forward, forward, (0.015 * sensitivity) ** 2 * time)
        assert_mean(bond_call(paths, year, term, forward), expected)


@pytest.mark.parametrize(
    ("index", "volatility", "correlation"), [("equity", 0.2, 0.3), ("property", 0.1, -0.2)]
)
def test_index_puts_have_mertons_price_under_stochastic_rates(index, volatility, correlation):
    def forward_variance(left):
        bond = 0.015 * (1 - np.exp(-0.1 * left)) / 0.1
        return volatility**2 + 2 * correlation * volatility * bond + bond**2

    paths, price = simulate(RECIPE), STEEP.prices(20)[20]
    payoff = paths.deflator[:, 20] * np.maximum(1 / price - getattr(paths, index)[:, 20], 0)
    assert_mean(payoff, black_call(1, 1, quad(forward_variance, 0, 20)[0]))


def test_on_vasiceks_curve_the_short_rate_is_vasiceks_and_goes_negative():
    r0, mean, speed, volatility, year = -0.005, 0.03, 0.1, 0.015, 10
    paths = simulate(RECIPE, vasicek_curve(r0=r0, mean=mean, speed=speed, volatility=volatility))
    terms = np.arange(1, 11)
    b = (1 - np.exp(-speed * terms)) / speed
    log_a = (mean - volatility**2 / (2 * speed**2)) * (b - terms) - volatility**2 * b**2 / (4 * speed)
    implied = (log_a + terms * np.log1p(paths.spot_rates[:, year])) / b
    rate = implied[:, 0]
    assert np.abs(implied - rate[:, None]).max() < 1e-12
    centre = mean + (r0 - mean) * np.exp(-speed * year)
    variance = volatility**2 * (1 - np.exp(-2 * speed * year)) / (2 * speed)
    assert_mean(rate, centre)
    assert_mean((rate - centre) ** 2, variance)
    assert_mean(rate < 0, ndtr(-centre / np.sqrt(variance)))


def test_fast_reversion_has_no_discretisation_error():
    """Within a year of reversion at speed 5, an Euler or trapezoid step would be far off."""
    factors = generate(replace(RECIPE, market=replace(MARKET, speed=5.0)), range(128))
    variance = quad(lambda s: (0.015 * (1 - np.exp(-5 * s)) / 5) ** 2, 0, 1)[0]
    assert_mean((np.log(factors.deflator[:, 1]).ravel() + variance / 2) ** 2, variance)


def test_equity_and_property_have_their_covariance():
    paths = simulate(RECIPE)
    equity = np.log(paths.deflator * paths.equity)[:, 10] + 10 * 0.2**2 / 2
    property_ = np.log(paths.deflator * paths.property)[:, 10] + 10 * 0.1**2 / 2
    assert_mean(equity * property_, 10 * 0.4 * 0.2 * 0.1)


@given(st.lists(st.sampled_from([0, np.pi, np.pi / 2]) | st.floats(0, np.pi), min_size=3, max_size=3))
def test_every_valid_correlation_matrix_is_reproduced(angles):
    equity, property_ = np.cos(angles[:2])
    between = np.clip(
        equity * property_ + np.sqrt((1 - equity**2) * (1 - property_**2)) * np.cos(angles[2]), -1, 1
    )
    rows = np.vstack([[1, 0, 0], Market(0, 0, 1, 1, equity, property_, between).index_loadings()])
    expected = [[1, equity, property_], [equity, 1, between], [property_, between, 1]]
    np.testing.assert_allclose(rows @ rows.T, expected, atol=1e-12)


def test_perfectly_correlated_indices_are_one_index():
    paths = simulate(replace(RECIPE, market=Market(0.1, 0.01, 0.2, 0.2, -1, -1, 1), paths=32))
    assert paths.equity.std() > 0
    assert np.array_equal(paths.equity, paths.property)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: Market(0.1, 0.01, 0.2, 0.1, 0.8, 0.8, -0.5), "contradict each other"),
        (lambda: replace(MARKET, equity_rate_correlation=1.1), "should be from -1 to 1"),
        (lambda: replace(MARKET, speed=-0.1), "not negative"),
        (lambda: replace(MARKET, volatility=np.nan), "finite"),
        (lambda: replace(RECIPE, paths=100), "multiple of 32"),
        (lambda: replace(RECIPE, sampling="halton"), "sobol, antithetic, plain"),
        (lambda: replace(RECIPE, horizon=0), "at least 1"),
        (
            lambda: replace(RECIPE, market=replace(MARKET, speed=0, volatility=0.1), horizon=100),
            "spread too far",
        ),
        (lambda: generate(RECIPE, range(127, 129)), "128 blocks"),
    ],
)
def test_impossible_parameters_are_refused(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


@pytest.mark.parametrize("sampling", SAMPLINGS)
@given(blocks=st.integers(1, 11), horizon=st.integers(1, 122), seed=st.integers(0, 2**63 - 1))
def test_paths_do_not_depend_on_sharding_threads_or_their_number(sampling, blocks, horizon, seed):
    recipe = Recipe(MARKET, 32 * blocks, seed, sampling, horizon, maturities=2)
    whole = generate(replace(recipe, paths=1024), range(17))
    for shards in recipe.shards(), [range(block, block + 1) for block in range(blocks)]:
        parts = zip(*map_shards(partial(generate, recipe), shards, threads=2), strict=True)
        for factor, pieces in zip(whole, parts, strict=True):
            assert np.array_equal(factor[:blocks], np.concatenate(pieces))
            assert all(piece.flags.c_contiguous and piece.flags.writeable for piece in pieces)


def test_first_rounds_up_to_blocks_and_stops_at_all():
    assert [RECIPE.first(paths).paths for paths in (1, 500, 512, 9999)] == [32, 512, 512, 4096]


def test_sobol_beats_plain_sampling_and_reports_its_true_error():
    def cliquet(sampling, seed):
        """Nine tenths of a mixed fund's return each year, or the guarantee, on a book that runs off."""
        paths = simulate(replace(RECIPE, sampling=sampling, seed=seed, maturities=1))
        returns = 0.9 * paths.spot_rates[:, :-1, 0] + 0.1 * (paths.equity[:, 1:] / paths.equity[:, :-1] - 1)
        account = np.cumprod(1 + np.maximum(0.9 * returns, 0.02), axis=1)
        return (paths.deflator[:, 1:] * account) @ 0.93 ** np.arange(30)

    runs = [cliquet("sobol", seed) for seed in range(30)]
    reported = np.sqrt(np.mean([error(run) ** 2 for run in runs]))
    assert cliquet("plain", 1).std() / np.sqrt(4096) > 5 * reported
    # A standard deviation over 30 runs has a relative error of 1 / sqrt(58).
    assert np.std([run.mean() for run in runs], ddof=1) == pytest.approx(reported, rel=4 / np.sqrt(58))
