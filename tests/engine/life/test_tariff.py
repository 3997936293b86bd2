import numpy as np
import pytest

from engine.life.mortality import LifeTable
from tests import books


def test_premiums_of_the_2018_tariffs():
    """From the paper's formula, by an independent implementation."""
    insurer = books.plan(books.PAPER).insurer
    premiums = dict(zip(insurer.points["technical_rate"], insurer.tariff.premium, strict=True))
    expected = {0.035: 633.82, 0.04: 587.37, 0.0325: 634.80, 0.0275: 673.38, 0.0225: 710.26, 0.0125: 799.92}
    assert {rate: premiums[rate] for rate in expected} == pytest.approx(expected, abs=0.005)


def commutation(rate):
    lives = np.cumprod([1.0, *(1 - books.mortality(age) for age in range(111))])
    lives[-1] = 0
    discount = (1 + rate) ** -np.arange(112.0)
    d, c = lives * discount, np.append(-np.diff(lives) * discount[1:], 0)
    return d, np.cumsum(d[::-1])[::-1], np.cumsum(c[::-1])[::-1]


@pytest.mark.parametrize("premium_term", [1, 12, 25])
@pytest.mark.parametrize("product", ["endowment", "term", "annuity"])
def test_premium_and_reserve_agree_with_commutation_functions(tmp_path, product, premium_term):
    file = books.write(tmp_path, [books.policy(product=product, premium_term=premium_term)])
    plan = books.plan(file, 'annuities.death_benefit="none"')
    d, n, m = commutation(0.0175)

    def benefits(age):
        if product == "annuity":
            return 30_000 * (n[60] + 0.001 * n[age]) / d[age]
        return (
            30_000 * (m[age] - m[60] + (product == "endowment") * d[60] + 0.001 * (n[age] - n[60])) / d[age]
        )

    def net_premiums(age):
        return 0.97 * max(n[age] - n[35 + premium_term], 0) / d[age]

    premium = benefits(35) / (net_premiums(35) - 0.025 * premium_term)
    assert plan.insurer.tariff.premium[0] == pytest.approx(premium, rel=1e-11)
    assert plan.company.book.terms.reserve[0, 0] == pytest.approx(benefits(45) - premium * net_premiums(45))


def test_a_paid_up_policy_has_the_sum_that_its_reserve_buys(tmp_path):
    tariff = books.plan(books.write(tmp_path, [books.policy()])).insurer.tariff
    d, n, m = commutation(0.0175)
    price = (m[45] - m[60] + d[60] + 0.001 * (n[45] - n[60])) / d[45]
    paid_up = tariff.paid_up()
    assert paid_up.policies.sum_insured[0] == pytest.approx(tariff.terms().reserve[10, 0] / price)
    assert not paid_up.terms().premium[10:].any()


def test_a_generation_table_improves_by_calendar_year():
    table = LifeTable(60, np.array([0.01, 0.02]), np.array([0.03, 0.01]), base_year=2000)
    rates = table.death_rates(np.array([60, 61, 62]), np.array([2010, 2011, 2012]))
    assert rates == pytest.approx([0.01 * np.exp(-0.3), 0.02 * np.exp(-0.11), 1.0])
