"""The probit and log-log rules in a valuation, against their papers' formulas worked by hand."""

import numpy as np
import pytest
from scipy.stats import norm

from engine.valuation.explanation import explain
from engine.valuation.guarantees import guarantees
from tests import books

GUARANTEE, DECLARED, AGE, LEFT, LUMP_SUM = 0.0175, 0.03, 10, 15, 0.4


def forward(start, term):
    def price(years):
        return (1 + books.spot_rate(years)) ** -years

    return (price(start) / price(start + term)) ** (1 / term) - 1


def probit(year, declared):
    left = LEFT - year
    ratio = left * np.log((1 + max(declared, GUARANTEE)) / (1 + forward(year + 1, left)))
    return norm.sf(0.1132 + 1.2408 * ratio + 0.5479 * np.log(2 + AGE + year))


def log_log(year, _):
    loyalty = np.exp(0.3707 * 100 * (GUARANTEE - forward(year + 1, 10)) + 0.1053 * (AGE + year))
    return 0.01 + np.exp(-0.8199 + 0.5062**2 / 2 - loyalty)


def surrender_rates(folder, rule, product):
    file = books.write(folder, [books.policy(product=product, sum_insured=2000)])
    settings = f"balance_sheet.declared_yield={DECLARED}", f"annuities.lump_sum_rate={LUMP_SUM}"
    accounts = books.plan(file, f"lapse.dynamic={rule}", *settings).company.certain.accounts[: LEFT + 1]
    return accounts["surrenders"][1:, 0] / accounts["policies"][:-1, 0], accounts["declared_yield"][:-1, 0]


@pytest.mark.parametrize("product", ["endowment", "annuity"])
@pytest.mark.parametrize("rule", [probit, log_log])
def test_savings_policies_follow_the_rule(tmp_path, rule, product):
    rates, declared = surrender_rates(tmp_path, rule.__name__, product)
    expected = [rule(year, declared[year]) for year in range(LEFT)]
    expected[-1] += (product == "annuity") * LUMP_SUM * (1 - expected[-1])
    assert declared[0] == DECLARED
    assert rates == pytest.approx(expected, rel=1e-9)


def test_term_insurance_keeps_the_table(tmp_path):
    assert surrender_rates(tmp_path, "probit", "term")[0] == pytest.approx(0.033)


@pytest.mark.parametrize("rule", ["probit", "log_log"])
def test_every_view_of_the_projection_sees_the_same_surrenders(mixed, rule):
    plan = books.plan(mixed, f"lapse.dynamic={rule}")
    company = plan.company
    policies = company.certain.accounts["policies"][:, 0]
    assert guarantees(company).in_force.sum(axis=1) == pytest.approx(policies[:-1])
    assert company.after(7).certain.accounts["policies"][:, 0] == pytest.approx(policies[7:])
    path = explain(company, plan.valuer.recipe, 37)
    assert [year["surrenders"].sum() for year in path.points] == pytest.approx(path.accounts["surrenders"])


@pytest.mark.parametrize("rule", ["probit", "log_log"])
def test_a_solvency_run_passes_its_checks_and_the_option_has_value(mixed, rule):
    settings = "time_value.split=true", "going_concern={enabled=true, new_business={count=100}}"
    tables = books.run(books.study(mixed, f"lapse.dynamic={rule}", *settings))
    assert tables["checks"]["passed"].all()
    option = tables["figures"].filter(figure="tvo").row(0, named=True)
    assert option["value"] > 3 * option["std_error"]
