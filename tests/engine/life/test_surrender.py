import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from engine.calibration.surrender_targets import Exposure, calibrate_log_log, calibrate_probit
from engine.life.surrender import LogLog, Probit, log_log_rate, log_value_ratio, probit_rate

LOG_LOG = LogLog(0.01, -0.8199, 0.5062, 0.3707, 0.1053)
AGES = np.arange(30.0)
CONSTRAINTS = {"payout": 0.975, "first_year": 0.1, "crediting_rate": 0.033, "market_rate": 0.0122, "term": 30}


@pytest.mark.parametrize(
    ("rule", "at_par", "digits"),
    [(Probit(0.1132, 1.2408, 0.5479), 0.3, 1e-4), (Probit(-0.8, 2.51, 0.7), 0.6, 1e-3)],
)
def test_the_published_probit_rules_meet_their_constraints(rule, at_par, digits):
    rates = [probit_rate(rule, log_value_ratio(rate, 0.0122, 30.0, 0.975), 0.0) for rate in (0.033, 0.0122)]
    assert rates == pytest.approx([0.1, at_par], abs=digits)


def test_the_log_log_rate_is_the_mean_over_policyholders():
    def one(effect):
        return (0.01 + np.exp(effect - np.exp(0.3707 * -1.5 + 0.1053 * 4))) * norm.pdf(
            effect, -0.8199, 0.5062
        )

    assert log_log_rate(LOG_LOG, 0.0125, 0.0275, 4.0) == pytest.approx(quad(one, -8, 8)[0])


@pytest.mark.parametrize(("at_par", "published", "last_digit"), [(0.3, 1.2408, 1e-4), (0.6, 2.51, 0.01)])
def test_probit_calibration(at_par, published, last_digit):
    book = Exposure(0.97**AGES, AGES, 30 - AGES, np.full(30, 0.034), 0.013 - 0.0005 * AGES)
    rule = calibrate_probit(book, average=0.0286, first_year_at_par=at_par, **CONSTRAINTS)
    ratios = book.years_left * np.log(1.034 / (1 + book.market_rate)) - np.log(0.975)
    rates = norm.sf(rule.intercept + rule.value * ratios + rule.age * np.log(2 + AGES))
    assert rule.value == pytest.approx(published, abs=last_digit)
    assert np.average(rates, weights=book.policies) == pytest.approx(0.0286)
    assert probit_rate(rule, -np.log(0.975), 0.0) == pytest.approx(at_par)


def test_probit_calibration_refuses_constraints_that_contradict():
    book = Exposure(*np.ones((5, 3)))
    with pytest.raises(ValueError, match="must be higher"):
        calibrate_probit(book, average=0.03, first_year_at_par=0.05, **CONSTRAINTS)


def test_log_log_calibration_recovers_the_rule_behind_a_history():
    true = LOG_LOG._replace(deviation=0.0)
    years = [
        Exposure(0.97**AGES, AGES, 30 - AGES, 0.02 + 0.0006 * AGES, np.full(30, rate))
        for rate in np.linspace(0.05, 0.005, 13)
    ]

    def mean(year):
        loyalty = np.exp(37.07 * (year.own_rate - year.market_rate) + 0.1053 * AGES)
        return np.average(0.01 + np.exp(true.mean - loyalty), weights=year.policies)

    observed = np.array([mean(year) for year in years[:-1]])
    young = years[-1]._replace(policies=0.9**AGES)
    assert calibrate_log_log(years[:-1], observed, young, average=mean(young), floor=0.01) == pytest.approx(
        true, abs=1e-4
    )
    with pytest.raises(ValueError, match="no effect of policy age"):
        calibrate_log_log(years[:-1], observed, young, average=0.9, floor=0.01)
