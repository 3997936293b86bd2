import math

import numpy as np
import pytest
from scipy.integrate import quad

from engine.market.hull_white import duration, integral_shocks, integral_variance, vasicek_curve

SPEEDS = [0.0, 1e-12, 1e-6, 0.004, 0.05, 0.499, 0.501, 1.0, 5.0]


def response(speed, years):
    """The effect on the factor's integral of a unit shock that many years before."""
    return -math.expm1(-speed * years) / speed if speed else years


@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize("years", [0, 1, 10, 222])
def test_moments_agree_with_numerical_integration(speed, years):
    variance = quad(lambda s: response(speed, s) ** 2, 0, years, epsrel=1e-12, limit=200)[0]
    assert duration(speed, years) == pytest.approx(response(speed, years), rel=1e-13)
    assert integral_variance(speed, 0.01, years) == pytest.approx(1e-4 * variance, rel=1e-10)


@pytest.mark.parametrize("speed", SPEEDS)
def test_a_years_shocks_have_the_right_covariance_and_variance(speed):
    on_increment, within_year = integral_shocks(speed, 2.0)
    assert on_increment == pytest.approx(2 * quad(lambda s: response(speed, s), 0, 1)[0], rel=1e-10)
    variance = 4 * quad(lambda s: response(speed, s) ** 2, 0, 1)[0]
    assert on_increment**2 + within_year**2 == pytest.approx(variance, rel=1e-10)


def test_vasicek_curve_has_the_textbook_prices():
    r0, mean, speed, volatility, term = -0.005, 0.042, 0.2, 0.02, np.arange(151)
    b = (1 - np.exp(-speed * term)) / speed
    log_a = (mean - volatility**2 / (2 * speed**2)) * (b - term) - volatility**2 * b**2 / (4 * speed)
    curve = vasicek_curve(r0=r0, mean=mean, speed=speed, volatility=volatility)
    assert curve.prices(150) == pytest.approx(np.exp(log_a - b * r0), rel=1e-12)


def test_vasicek_without_reversion_is_mertons_model():
    term = np.arange(151)
    curve = vasicek_curve(r0=0.03, mean=0.2, speed=0, volatility=0.002)
    assert curve.prices(150) == pytest.approx(np.exp(-0.03 * term + 0.002**2 * term**3 / 6), rel=1e-12)
