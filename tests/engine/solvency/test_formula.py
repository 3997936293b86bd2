"""Expected values are worked examples that agree with the `solvency2` package, or plain arithmetic."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.assets.holdings import Kind
from engine.market.curve import MATURITIES, Curve
from engine.solvency import aggregation, capital, life_shocks, market_shocks
from engine.solvency.concentration import concentration_losses
from engine.solvency.default import default_charge
from engine.solvency.market_shocks import UNRATED, spread_shock
from engine.solvency.regimes import REGIMES
from engine.solvency.risk_margin import capital_costs

CORPORATE, COVERED, SOVEREIGN = Kind.CORPORATE_BOND.value, Kind.COVERED_BOND.value, Kind.GOVERNMENT_BOND.value
charges = st.lists(st.floats(0, 1e9), min_size=6, max_size=6)


@pytest.mark.parametrize(("regime", "expected"), [("2016", 68.5023), ("2027", 72.4806)])
def test_e6_equity(regime, expected):
    adjustment = market_shocks.within_corridor(REGIMES[regime], market_shocks.index_adjustment(1.35))
    type1, type2 = (market_shocks.equity_shock(code, adjustment) for code in (0, 1))
    assert aggregation.equity_risk(100 * type1, 40 * type2, 0.0, 0.0) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "step", "duration", "percent"),
    [
        (CORPORATE, 0, 0.5, 0.9),
        (CORPORATE, 1, 12.0, 9.5),
        (CORPORATE, 2, 7.5, 8.75),
        (CORPORATE, 3, 5.0, 12.5),
        (CORPORATE, 4, 22.0, 47.6),
        (CORPORATE, UNRATED, 17.0, 31.9),
        (COVERED, 0, 8.0, 5.0),
        # From the tables of Art 176 and 180.
        (CORPORATE, 4, 20.0, 46.5),
        (CORPORATE, 6, 99.0, 100),
        (COVERED, 1, 30.0, 4.5 + 0.5 * 25),
        (COVERED, 2, 7.5, 8.75),
        (SOVEREIGN, 1, 30.0, 0),
        (SOVEREIGN, 2, 12.0, 8.4 + 0.5 * 2),
        (SOVEREIGN, 3, 4.0, 1.4 * 4),
        (SOVEREIGN, 6, 22.0, 46.5 + 0.5 * 2),
        (SOVEREIGN, UNRATED, 2.0, 6),
    ],
)
def test_e7_spread(kind, step, duration, percent):
    assert 100 * spread_shock(kind, step, duration) == pytest.approx(percent)


@pytest.mark.parametrize("kind", [SOVEREIGN, COVERED, CORPORATE])
def test_spread_shocks_are_continuous_and_rise_with_worse_credit(kind):
    durations = np.arange(0, 40, 0.01)
    shocks = np.array([[spread_shock(kind, step, duration) for duration in durations] for step in range(8)])
    assert np.abs(np.diff(shocks)).max() < 0.0011  # the law's own tables jump by 0.1 point in two places
    assert np.all(np.diff(shocks[:UNRATED], axis=0) >= -1e-12)


def concentration(*rows):
    values, names, kinds, steps = map(np.array, zip(*rows, strict=True))
    return concentration_losses(
        values=values * 1.0, names=names, kinds=kinds, credit_steps=steps, assets=1000.0
    )


def test_e8_concentration():
    losses = concentration((50, 0, CORPORATE, 2), (40, 1, CORPORATE, 3), (25, 2, CORPORATE, 1))
    assert losses == pytest.approx(np.array([4.2, 6.75, 0]) * 7.95 / 10.95)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(90, 0, CORPORATE, 2), (10, 0, Kind.EQUITY, UNRATED)], 0.27 * 85),  # step 2.3 rounds up to 3
        ([(value, 0, CORPORATE, 2) for value in (33.3, 33.3, 0.1, 33.3)], 0.21 * 70),
        ([(200, 0, COVERED, 0), (30, 0, CORPORATE, 1)], 0.12 * 50),  # covered bonds are a name of their own
        ([(200, 0, COVERED, 2)], 0.21 * 170),
        ([(150, 0, Kind.PROPERTY, UNRATED)], 0.12 * 50),
        ([(100, 0, SOVEREIGN, 3), (500, 1, SOVEREIGN, 1)], 0.21 * 85),
    ],
)
def test_concentration_of_specific_exposures(rows, expected):
    assert concentration(*rows).sum() == pytest.approx(expected)


def default(*rows):
    balances, names, steps = map(np.array, zip(*rows, strict=True))
    return default_charge(balances=balances * 1.0, names=names, credit_steps=steps)


def test_e8_default():
    assert default((30, 0, 2), (20, 1, 2), (10, 2, 3)) == pytest.approx(3.623785, abs=1e-6)
    assert default((25, 0, 2), (5, 0, 2), (20, 1, 2), (10, 2, 3), (-9, 3, 6)) == pytest.approx(
        3.623785, abs=1e-6
    )


@pytest.mark.parametrize(
    ("step", "expected"),
    [(3, 300 * np.sqrt(0.0024 * 0.9976)), (UNRATED, 500 * np.sqrt(0.005 * 0.995)), (5, 100)],
)
def test_one_bank_has_the_variance_of_a_coin(step, expected):
    assert default((100, 0, step)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rate", "change", "expected"), [(0.04, 0.5, 0.06), (0.04, -0.5, 0.02), (0.8, 0.5, 1), (0.6, -0.5, 0.4)]
)
def test_e10_lapse_rates(rate, change, expected):
    assert life_shocks.shocked_lapse(rate, change) == pytest.approx(expected)


def test_ties_between_scenarios():
    assert aggregation.falling_rates_count(0.0, 0.0)
    assert aggregation.costliest_lapse((0.0, 0.0, 0.0), (3.0, 9.0, 5.0)) == 1


@pytest.mark.parametrize(("regime", "expected"), [("2016", 63.1260), ("2027", 38.4744)])
def test_e13_risk_margin(regime, expected):
    costs = capital_costs(REGIMES[regime], Curve(np.full_like(MATURITIES, 0.025)), 25)
    assert costs @ (100 * (1 - np.arange(25) / 25)) == pytest.approx(expected, abs=1e-4)


@given(charges, st.booleans(), st.floats(0.01, 100))
def test_modules_diversify_and_scale(values, rates_fall, factor):
    def market(*x):
        return aggregation.market_risk(REGIMES["2016"], rates_fall, *x)

    for module in (market, aggregation.life_risk):
        assert module(*values) <= sum(values) * (1 + 1e-12) + 1e-9
        assert module(*(factor * x for x in values)) == pytest.approx(factor * module(*values), 1e-12, 1e-9)
    assert max(values) * (1 - 1e-12) - 1e-9 <= aggregation.market_risk(REGIMES["2027"], rates_fall, *values)
    assert aggregation.market_risk(REGIMES["2027"], rates_fall, *values) <= market(*values)


def test_a_kernel_can_call_the_formula():
    @numba.njit
    def scr(regime, equity, bonds):
        stocks = equity * market_shocks.equity_shock(0, market_shocks.within_corridor(regime, -0.2))
        credit = bonds * spread_shock(CORPORATE, 2, 5.0)
        market = aggregation.market_risk(regime, True, 0.0, stocks, 0.0, credit, 0.0, 0.0)
        bscr = aggregation.basic_scr(market, 0.0, 0.0, 0.0)
        return bscr + capital.provisions_adjustment(bscr, 0.0, 10.0)

    assert scr(REGIMES["2027"], 100.0, 200.0) == pytest.approx(np.sqrt(26**2 + 1.5 * 26 * 14 + 14**2) - 10)
