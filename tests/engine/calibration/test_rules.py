from functools import partial

import numpy as np
import pytest
from scipy.stats import chi2, norm

from engine.calibration.fit import CalibrationError
from engine.calibration.rate_level import Target, fit_level
from engine.calibration.surrender import Experience, fit_log_log, fit_probit, fit_table
from engine.forecast.rates import logistic_level


def band(age, left, own, market):
    gap = market - own
    return np.where(age == 0, 0.08, 0.03) * (1 + 15 * np.sign(gap) * np.maximum(abs(gap) - 0.01, 0))


def probit(age, left, own, market):
    return norm.sf(0.1 + 1.2 * np.log(((1 + own) / (1 + market)) ** left / 0.975) + 0.55 * np.log(2 + age))


def log_log(age, left, own, market):
    return 0.01 + np.exp(-0.8 + 0.5**2 / 2 - np.exp(0.37 * 100 * (own - market) + 0.1 * age))


def experience(random, rule, rows=300):
    age = random.integers(0, 20, rows).astype(float)
    drivers = age, 30 - age, random.uniform(0.01, 0.04, rows), random.uniform(0, 0.05, rows)
    return Experience(np.full(rows, 5000.0), random.binomial(5000, rule(*drivers)).astype(float), *drivers)


@pytest.mark.parametrize(
    ("rule", "fit", "true"),
    [
        (band, lambda seen: fit_table(seen, 2, band=True), (0.08, 0.03, 0.01, 15)),
        (probit, lambda seen: fit_probit(seen, 0.975), (0.1, 1.2, 0.55)),
        (log_log, lambda seen: fit_log_log(seen, 0.5), (0.01, -0.8, 0.37, 0.1)),
    ],
)
def test_surrender_rules_are_recovered_within_their_errors(rule, fit, true):
    random = np.random.default_rng(1)
    found = np.array([list(fit(experience(random, rule)).estimates.values()) for _ in range(20)])
    squares = np.sum(((found[..., 0] - true) / found[..., 1]) ** 2, axis=0)
    assert np.all((chi2.ppf(1e-4, 20) < squares) & (squares < chi2.isf(1e-4, 20)))


def test_a_plain_table_is_the_share_that_left():
    seen = experience(np.random.default_rng(2), band)
    first = seen.policy_age == 0
    assert fit_table(seen, 2, band=False)["rates.1"] == pytest.approx(seen.surrenders[first].mean() / 5000)


def test_a_history_without_moving_rates_cannot_fit_the_band():
    seen = experience(np.random.default_rng(2), band)
    with pytest.raises(CalibrationError, match="cannot tell apart"):
        fit_table(seen._replace(market_rate=seen.own_rate), 2, band=True)


def sharp(start, target, pace=5.0):
    return logistic_level(before=start, after=target, pace=pace, midpoint=0.0)


@pytest.mark.parametrize(("pace", "more"), [(5.0, []), (0.3, [Target(3, 10, 0.043)])])
def test_the_level_function_meets_targets_that_a_separate_integration_confirms(pace, more):
    targets = [Target(0, 10, 0.03), Target(10, 10, 0.05), *more]
    fit = fit_level(targets, partial(sharp, pace=pace), speed=0.5, volatility=0.0)

    rate, path = fit["r0"], []
    for time in (np.arange(20_000) + 0.5) / 1000:
        level = fit["target"] + (fit["start"] - fit["target"]) * (1 - 1 / (1 + np.exp(-pace * time)))
        before, rate = rate, level + (rate - level) * np.exp(-0.5 / 1000)
        path.append((before + rate) / 2)
    for year, maturity, wanted in targets:
        assert np.expm1(np.mean(path[1000 * year : 1000 * (year + maturity)])) == pytest.approx(
            wanted, abs=1e-6
        )


def test_the_sharp_rise_of_the_2019_paper_gives_back_its_final_level():
    """Its median 10-year rates, from an independent implementation with a final level of 5.75%."""
    rates = {0: 0.0057, 1: 0.0539, 2: 0.0585, 5: 0.0592, 10: 0.0592}
    fit = fit_level(
        [Target(year, 10, rate) for year, rate in rates.items()], sharp, speed=2, volatility=0.0131
    )
    assert fit["target"] == pytest.approx(0.0575, abs=5e-5)
    assert fit.quality < 5e-5


def test_targets_that_say_the_same_thing_are_refused():
    with pytest.raises(CalibrationError, match="cannot tell apart"):
        fit_level([Target(0, 10, 0.01)] * 3, sharp, speed=0.5, volatility=0.01)
