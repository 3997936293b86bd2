import numpy as np
import pytest
from scipy.integrate import quad

from engine.forecast import rates
from engine.market.hull_white import vasicek_curve
from tests.forecasts import CURVE


def ten_year(model, years):
    return [100 * model.median_curve(year).spot_rates[9] for year in years]


# The medians are those of an independent implementation of the 2019 and 2017 papers.
@pytest.mark.parametrize(
    ("r0", "speed", "volatility", "before", "after", "pace", "medians"),
    [
        (-1.3559, 2, 0.0131, 1.4224, 0.0575, 5, (0.57, 5.39, 5.85, 5.92, 5.92)),
        (-0.0139, 0.0095, 0.003, -0.75, 0.4167, 10, (0.51, 0.90, 1.29, 2.44, 4.33)),
        (-1.3559, 2, 0.00131, 1.4224, 0.0575, 5, (0.58, 5.39, 5.85, 5.92, 5.92)),
        (-0.0089, 0.0095, 0.003, -0.5, 0.4167, 10, (1.00, 1.39, 1.78, 2.93, 4.79)),
    ],
)
def test_rising_rates_of_the_papers(r0, speed, volatility, before, after, pace, medians):
    level = rates.logistic_level(before=before, after=after, pace=pace, midpoint=0)
    model = rates.reverting_to(level, r0=r0, speed=speed, volatility=volatility, risk_price=0, years=10)
    assert ten_year(model, (0, 1, 2, 5, 10)) == pytest.approx(medians, abs=0.02)


def test_vasicek_moves_by_one_level_and_prices_by_another():
    parameters = {"speed": 0.5462, "volatility": 0.01}
    model = rates.reverting_to(rates.constant_level(-0.01), r0=-0.0008, risk_price=-1, years=10, **parameters)
    assert ten_year(model, (0, 1, 2, 5, 10)) == pytest.approx((0.65, 0.58, 0.54, 0.50, 0.49), abs=0.02)
    mean_in_year_3 = -0.01 + 0.0092 * np.exp(-3 * 0.5462)
    closed_form = vasicek_curve(r0=mean_in_year_3, mean=-0.01 + 0.01 / 0.5462, **parameters)
    assert model.median_curve(3).spot_rates == pytest.approx(closed_form.spot_rates, abs=1e-13)


@pytest.mark.parametrize("extreme", [0.05, -0.005])
def test_hump_and_u_against_quadrature(extreme):
    level = rates.bell_level(start=0.02, extreme=extreme, midpoint=15, width=6)
    assert level(np.array([0.0, 15, 30])) == pytest.approx([0.02, extreme, 0.02])
    model = rates.reverting_to(level, r0=0.01, speed=0.3, volatility=0, risk_price=0, years=12)

    def mean_rate(time):
        return (
            0.01 * np.exp(-0.3 * time) + quad(lambda u: 0.3 * level(u) * np.exp(0.3 * (u - time)), 0, time)[0]
        )

    assert model.median_yields[12, 6] == pytest.approx(quad(mean_rate, 12, 19)[0] / 7, abs=1e-10)


@pytest.mark.parametrize("forwards", [False, True])
def test_a_scenario_in_the_users_terms(forwards):
    model = rates.starting_from(
        CURVE,
        follow_forwards=forwards,
        change=0.03,
        over_years=2,
        maturity=10,
        speed=0.05,
        volatility=0.01,
        years=4,
    )
    prices = CURVE.prices(14)
    base = [100 * ((prices[t] / prices[t + 10]) ** 0.1 - 1) for t in np.arange(5) * forwards]
    assert ten_year(model, range(5)) == pytest.approx(np.add(base, [0, 1.5, 3, 3, 3]))
    assert model.median_curve(0).spot_rates == pytest.approx(CURVE.spot_rates)
