"""Properties of the bootstrap and of both extrapolations, on random sloping curves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.market import smith_wilson
from engine.market.bootstrap import bootstrap, interpolate
from engine.market.curve import Curve
from engine.market.extrapolation import Extrapolation, phased_in_speed
from engine.market.smith_wilson import Instruments
from engine.solvency.interest_curves import shock_and_extrapolate

TENORS = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 50])
RULE = Extrapolation(smoothing_point=20, previous_point=15, weights={20: 0.4, 30: 0.5, 50: 0.1}, ufr=0.033)

swap_rates = st.builds(
    lambda long, slope: long - slope * np.exp(-TENORS / 4), st.floats(-0.008, 0.06), st.floats(-0.02, 0.03)
)


def par_rates(spot_rates):
    prices = (1 + spot_rates) ** -np.arange(1.0, len(spot_rates) + 1)
    return (1 - prices) / prices.cumsum()


@given(swap_rates)
def test_the_bootstrap_returns_the_swaps_with_flat_forwards_between_them(rates):
    spot_rates = bootstrap(TENORS, rates)
    assert par_rates(spot_rates)[TENORS - 1] == pytest.approx(rates, abs=1e-13)
    assert interpolate(TENORS, spot_rates[TENORS - 1]) == pytest.approx(spot_rates, abs=1e-13)


@given(swap_rates, st.floats(0.02, 0.05))
def test_smith_wilson_returns_the_swaps_with_the_least_alpha_that_converges(rates, ufr):
    swaps = Instruments.swaps(TENORS[:8], rates[:8])
    fit = smith_wilson.calibrate(swaps, ufr=ufr, convergence_point=60)
    assert par_rates(fit.curve().spot_rates)[TENORS[:8] - 1] == pytest.approx(rates[:8], abs=1e-11)

    def gap(alpha):
        before, after = smith_wilson.fit(swaps, ufr=ufr, alpha=alpha).prices(np.array([59.999, 60.001]))
        return abs(np.log(before / after) / 0.002 - np.log1p(ufr))

    assert gap(fit.alpha) <= 1e-4 + 1e-11
    assert fit.alpha == 0.05 or gap(fit.alpha - 1e-6) > 1e-4 - 1e-11


def test_smith_wilson_does_not_settle_for_negative_prices():
    steep = Instruments.zero_bonds(np.array([1, 5, 10]), np.array([0.05, 0.15, 0.25]))
    prices = smith_wilson.calibrate(steep, ufr=0.033, convergence_point=60).curve().prices(150)
    assert np.all(np.diff(prices) < 0)
    assert prices[-1] > 0


@given(swap_rates)
def test_the_2027_forward_rate_decays_to_the_ufr_at_the_legal_speed(rates):
    prices = RULE.curve(bootstrap(TENORS, rates)).prices(150)
    excess = -np.diff(np.log(prices))[20:] - np.log(1.033)
    assert excess[1:] == pytest.approx(excess[:-1] * np.exp(-0.11), abs=1e-13)


@given(swap_rates, st.floats(0.0001, 0.01))
def test_the_2027_curves_are_in_order(rates, va):
    curves = shock_and_extrapolate(bootstrap(TENORS, rates), RULE, va)
    basic, up, down, discount, discount_up, discount_down = (curve.spot_rates for curve in curves)
    assert np.all((up > basic) & (discount > basic) & (discount_up > up) & (discount_down >= down))
    floor = np.interp(np.arange(1, 151), [7, 20], [-0.0125, -0.00893])
    assert np.all((down >= floor - 1e-15) & (down <= np.maximum(basic, floor) + 1e-15))


def test_the_floor_comes_after_the_va():
    rates = np.linspace(-0.008, 0.001, 50)
    curves = shock_and_extrapolate(rates, RULE, va=0.001)
    assert curves.down.spot_rates[0] == curves.discount_down.spot_rates[0] == -0.0125


def test_a_given_basic_curve_keeps_its_long_end_under_shocks():
    rates = np.linspace(0.01, 0.02, 50)
    plain = shock_and_extrapolate(rates, RULE, va=0.002)
    bump = np.r_[np.zeros(20), np.full(130, 0.001)]
    moved = shock_and_extrapolate(rates, RULE, va=0.002, basic=Curve(plain.basic.spot_rates + bump))
    for before, after in zip(plain, moved, strict=True):
        assert after.spot_rates - before.spot_rates == pytest.approx(bump, abs=1e-15)


def test_phasing_in():
    speeds = [phased_in_speed(year) for year in range(2026, 2034)]
    assert speeds == pytest.approx([0.2, 0.2, 0.182, 0.164, 0.146, 0.128, 0.11, 0.11])
