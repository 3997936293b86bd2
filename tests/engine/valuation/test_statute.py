import numpy as np
import pytest

from engine.valuation import reference_rates
from engine.valuation.interest_reserve import next_reference_rate
from engine.valuation.surplus import minimum_allocation
from tests import books


@pytest.mark.parametrize(
    ("interest", "other", "expected"), [(70, -6, 38), (95, 10, 23), (110, 10, 13), (140, 10, 0)]
)
def test_minimum_allocation(interest, other, expected):
    """Example E14: a return of 100 and a risk result of 20."""
    assert minimum_allocation(100.0, float(interest), 18.0, 0.5 * max(other, 0), 0.9) == pytest.approx(
        expected
    )


def test_the_corridor_method_gives_the_published_history():
    """Example E15, and every other year since the method came in."""
    nine_months = (0.98, 0.28, -0.16, 0.04, 1.71, 3.04, 2.65, 2.56)
    published = (2.09, 1.92, 1.73, 1.57, 1.57, 1.57, 1.57, 1.57)
    for year, mean, expected in zip(range(2018, 2026), nine_months, published, strict=True):
        previous, means = reference_rates.at_end_of(year - 1)
        rate = next_reference_rate(previous, mean / 100, (mean / 100 + sum(means)) / 10)
        assert rate == pytest.approx(expected / 100, abs=1e-12), year


def test_the_interest_reserve_is_the_reserve_at_two_rates_less_the_ordinary_one(tmp_path):
    file = books.write(tmp_path, [books.policy(term=40, technical_rate=0.0325, annual_premium=400)])
    company = books.plan(file, "interest_reserve.enabled=true").company

    def reserve(first_rate):
        value = 30_000
        for year in reversed(range(30)):
            death, rate = books.mortality(45 + year), first_rate if year < 15 else 0.0325
            value = (death * 30_000 + (1 - death) * value) / (1 + rate) - 0.97 * 400 + 30
        return 1000 * value

    assert company.opening.today("interest_reserve") == pytest.approx(reserve(0.0157) - reserve(0.0325))


def test_the_reference_rate_follows_each_path(mixed):
    plan = books.plan(mixed, "interest_reserve.enabled=true")
    paths = plan.valuer.appraise(plan.company, trace=True)[0].simulation.history()
    reference, reserve = paths["reference_rate"], paths["interest_reserve"]
    assert np.corrcoef(reference[15], paths["rate_10y"][5:15].mean(axis=0))[0, 1] > 0.8
    assert np.allclose(reference * 10_000, np.round(reference * 10_000))
    assert np.array_equal(reserve[5] > 0, reference[5] < 0.0325 - 1e-12)
