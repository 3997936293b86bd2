from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.monte_carlo import standard_error
from engine.valuation.guarantees import guarantees
from engine.valuation.stresses import LIFE_RISKS, stressed
from pipelines.valuation.checks import checks
from tests import books

ZZR = "interest_reserve.enabled=true"
CALM = tuple(f"scenarios.{part}.volatility=0" for part in ("rates", "equity", "property"))


def value(file, *settings):
    plan = books.plan(file, *settings)
    return plan.valuer.appraise(plan.company, trace=True)[0]


@pytest.mark.parametrize("year", [2015, 2020, 2025])
def test_balance_and_leakage_under_every_stress_on_real_curves(tmp_path, shared_data, year):
    shift = year - 2025
    policies = [policy | {"start": policy["start"] + shift} for policy in books.MIXED]
    holdings = [
        row | {"maturity": row["maturity"] + shift} if "coupon" in row else row for row in books.assets(8e7)
    ]
    file = books.write(tmp_path, policies, holdings)
    workbook = shared_data / "eiopa" / f"EIOPA_RFR_{year}1231_Term_Structures.xlsx"
    keys = (f"valuation_date={year}-12-31", f"inputs.curve='{workbook}'", 'curve.va="published"', ZZR)
    history = ("interest_reserve.reference_rate=0.02", f"interest_reserve.past_rates={[0.02] * 9}")
    cases = books.plan(file, *keys, *history, "scenarios.paths=1024").cases
    assert {*LIFE_RISKS, "interest_up", "interest_down", "spread", "property", "default"} <= set(cases)
    assert cases["base"].company.opening.today("interest_reserve") > 0
    results = checks(cases)
    assert results["passed"].all(), results
    assert results.filter(check_name="leakage_simulated")["value"].item() < 4.1  # Student's t, 1 in 1,000


def test_without_volatility_the_paths_are_the_curve_and_there_is_no_time_value(mixed):
    base = value(mixed, *CALM, ZZR)
    deflators = base.simulation.history()["deflator"]
    expected = [(1 + books.spot_rate(year)) ** -year for year in range(len(deflators))]
    assert deflators == pytest.approx(
        np.broadcast_to(np.array(expected)[:, None], deflators.shape), rel=1e-12
    )
    assert abs(base.time_value).max() < 1e-12 * base.company.assets_mv


def test_shareholders_finance_a_path_on_which_assets_run_out(tmp_path):
    """With a hundredth of the assets that it needs, the company still pays every guarantee."""
    base = value(books.write(tmp_path, [books.policy(), books.policy(start=2002)], books.assets(4e5)))
    assert base.simulation.history()["assets_mv"][1].max() < 0
    assert checks({"base": base})["passed"].all()
    assert base.own_funds.mean() < base.company.assets_mv - guarantees(base.company).value < 0


def test_one_thread_and_two_give_the_same_bits(mixed):
    one, two = (
        books.run(books.study(mixed, f"compute.threads={n}", "scenarios.paths=640", ZZR)) for n in (1, 2)
    )
    assert [name for name in one if not one[name].equals(two[name])] == []


@pytest.mark.parametrize(
    ("lower", "higher"),
    [
        ("expenses.per_policy=10", "expenses.per_policy=40"),
        ("expenses.per_claim=0", "expenses.per_claim=500"),
        ("expenses.inflation=0.0", "expenses.inflation=0.03"),
        ("expenses.commission_rate=0.06", "expenses.commission_rate=0.0"),
        ("mortality.term_factor=0.5", "mortality.term_factor=0.9"),
        ("mortality.annuity_factor=1.2", "mortality.annuity_factor=0.8"),
        ("scenarios.rates.volatility=0.004", "scenarios.rates.volatility=0.012"),
        ("scenarios.equity.volatility=0.1", "scenarios.equity.volatility=0.35"),
        ("scenarios.property.volatility=0.02", "scenarios.property.volatility=0.3"),
        ("management.equity_share=0.02", "management.equity_share=0.3"),
        ("management.investment_share=0.9", "management.investment_share=1.0"),
        ("management.target_return=0.5", "management.target_return=0.0"),
        ("management.loss_sharing_years=10", "management.loss_sharing_years=0"),
        ("lapse.sensitivity=0", "lapse.sensitivity=60"),
        ("curve.va=0.005", "curve.va=0.0"),
    ],
)
def test_each_assumption_moves_the_best_estimate_the_right_way(mixed, lower, higher):
    rise = value(mixed, higher, "scenarios.paths=1024").bel - value(mixed, lower, "scenarios.paths=1024").bel
    assert rise.mean() > 3 * standard_error(rise)


def test_a_later_valuation_carries_on_the_same_projection(mixed):
    company = books.plan(mixed, ZZR).company
    flows = company.certain.values["shareholders"][:, 0]
    for year in (1, 7, 30):
        later = company.after(year)
        assert later.certain.present_value("shareholders") == pytest.approx(
            flows[year:].sum() / company.prices[year]
        )


def test_an_instant_mass_lapse_pays_two_fifths_of_the_surrender_values(tmp_path):
    company = books.plan(books.write(tmp_path, [books.policy()]), 'lapse.dynamic="none"').company
    paid = 1000 * (company.book.terms.reserve[0, 0] + 300 + 50)
    after = guarantees(stressed(company, "lapse_mass", np.array([True]))).value
    assert after == pytest.approx(0.6 * guarantees(company).value + 0.4 * paid)


def test_every_generation_gets_the_declared_yield_or_its_guarantee(tmp_path):
    """Natural allocation: two points that differ in nothing but size earn the same per policy."""
    policies = [books.policy(), books.policy(count=7), books.policy(technical_rate=0.04, bonus_reserve=0)]
    keys = ("management.risk_share=0", "management.other_share=0", "management.terminal_share=0")
    company = books.plan(books.write(tmp_path, policies), *keys, "balance_sheet.free_rfb_share=0.045").company
    later = company.after(1)
    declared, bonuses = later.opening.today("declared_yield"), later.in_force("bonus_reserve")
    grown = 300 * 1.0175
    assert 0.0175 < declared < 0.04
    expected = grown + (declared - 0.0175) * (later.book.savings[0, 0] + grown)
    assert bonuses == pytest.approx([expected, expected, 0])


contracts = st.builds(
    books.policy,
    product=st.sampled_from(["endowment", "term", "annuity"]),
    entry_age=st.integers(20, 60),
    start=st.integers(2012, 2025),
    term=st.integers(15, 35),
    premium_term=st.integers(0, 15),
    count=st.floats(0.5, 5000),
    technical_rate=st.sampled_from([0.0, 0.009, 0.0225, 0.04]),
    terminal_bonus=st.integers(0, 500),
)
rules = st.lists(
    st.sampled_from(
        [
            ZZR,
            "management.realise_bond_gains=true",
            "management.equity_share=0.6",
            "management.bond_term=1",
            "management.bonus_years=1",
            "management.free_rfb_min=0",
            "management.equity_ratio=0",
            "lapse.rates=[1.0]",
            "lapse.sensitivity=500",
            "surplus_funds.enabled=true",
            "mortality.best_estimate_factor=3",
            'annuities.death_benefit="reserve"',
        ]
    ),
    unique=True,
)


@settings(max_examples=20)
@given(st.lists(contracts, min_size=1, max_size=4), rules, st.sampled_from(LIFE_RISKS))
def test_random_books_balance_and_scale(tmp_path_factory, policies, rules, risk):
    def appraised(scale):
        rows = [policy | {"count": scale * policy["count"]} for policy in policies]
        size = scale * sum(policy["count"] for policy in policies) * 20_000
        plan = books.plan(books.write(tmp_path_factory.mktemp("book"), rows, books.assets(size)), *rules)
        return plan.valuer.appraise(stressed(plan.company, risk, np.ones(len(rows), bool)))[0]

    single, double = appraised(1), appraised(2)
    assert checks({"base": single})["passed"].all()
    assert double.bel == pytest.approx(2 * single.bel, rel=1e-9, abs=1e-9 * single.company.assets_mv)


def test_splitting_and_shuffling_points_changes_nothing(tmp_path, mixed):
    halves = [policy | {"count": share * policy["count"]} for share in (0.3, 0.7) for policy in books.MIXED]
    assert value(books.write(tmp_path, halves[::-1]), ZZR).bel == pytest.approx(
        value(mixed, ZZR).bel, rel=1e-10
    )


def test_the_checks_catch_a_wrong_reserve(mixed):
    plan = books.plan(mixed)
    book = plan.company.book._replace(table=plan.company.book.table.copy())
    book.terms.reserve[3] *= 1.0001
    results = checks({"base": plan.valuer.appraise(replace(plan.company, book=book))[0]})
    assert results.filter(~results["passed"])["check_name"].to_list() == ["book_balance"]
