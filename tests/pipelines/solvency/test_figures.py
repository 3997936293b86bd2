"""Examples E9 to E12 agree with the `solvency2` package; the other figures are plain arithmetic."""

import re
from math import sqrt

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

MARKET = {
    "interest_up": (120, 20),
    "interest_down": (100, 35),
    "equity_type1": (80, 20),
    "property": (30, 8),
    "spread": (150, 40),
    "currency": (10, 3),
}
LIFE = {
    "mortality": (10, 3),
    "longevity": (40, 12),
    "expense": (25, 9),
    "catastrophe": (4, 1),
    "lapse_up": (30, 8),
    "lapse_down": (60, 12),
    "lapse_mass": (50, 20),
}
DEBT = {"subordinated_debt_tier1": 50, "subordinated_debt": 45, "subordinated_debt_tier3": 20}
NOISE = np.random.default_rng(1).normal(size=16)
NOISE -= NOISE.mean()


def assert_figures(figures, **expected):
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("regime", "gross", "net"), [("2016", 306.2679, 87.1350), ("2027", 293.7686, 83.0211)]
)
def test_e9_the_net_charge_picks_the_interest_scenario(insurer, regime, gross, net):
    figures = insurer(regime=regime).run(MARKET)
    assert_figures(figures, scr_market_gross=gross, scr_market=net, scr_interest_gross=100, scr_interest=35)


def test_e9_when_rising_rates_count(insurer):
    assert_figures(insurer().run(MARKET | {"interest_up": (120, 36)}), scr_market_gross=268.8866)


def test_e10_the_net_charge_picks_the_lapse_scenario(insurer):
    figures = insurer(solvency={"given_charges": {"disability": {"gross": 5, "net": 1}}}).run(LIFE)
    assert_figures(figures, scr_life_gross=88.7187, scr_life=31.8198, scr_lapse_gross=50, scr_lapse=20)


def test_e11_and_e12_from_the_modules_to_the_ratios(insurer):
    keys = {
        "premiums": 220,
        "premiums_year_before": 145,
        "unit_linked_expenses": 2,
        "unit_linked_provisions": 300,
        "mcr_floor": 4,
    }
    # Other assets and reserves offset the risk margin, which is one year's cost of the unit-linked charge.
    # That leaves the examples' deferred tax of 25 and unrestricted tier 1 of 160.
    margin = 0.06 * 0.25 * 2 / (1 + insurer.rates[0])
    company = insurer(solvency=keys, balance_sheet=DEBT | {"other_assets": margin})
    figures = company.run(
        {"spread": (300, 80), "default": (10, 4), "longevity": (100, 35)},
        {"capital_at_risk": 5000, "statutory_reserves": 3800 + margin + 25 / 0.3},
    )
    assert_figures(
        figures, bscr=342.1988, bscr_net=96.2860, adjustment_tp=-200, adjustment_dt=-25, scr=135.2488
    )
    assert_figures(
        figures, operational_on_premiums=10.64, operational_on_provisions=17.55, scr_operational=18.05
    )
    assert_figures(
        figures, mcr_linear=132.1, mcr=60.8619, tier1_unrestricted=160, tier1_restricted_eligible=40
    )
    assert_figures(
        figures, tier2_eligible=55, tier3_eligible=12.6244, own_funds=267.6244, solvency_ratio=1.9788
    )
    assert_figures(figures, own_funds_mcr=212.1724, mcr_ratio=3.4861)
    assert not company.failed


def test_a_best_estimate_has_no_capital_figures(insurer):
    company = insurer(kind="best_estimate")
    figures = company.run(base={"tvo": 8})
    assert_figures(figures, fdb=200, fdb_ce=150, tvfog=50, tvo=8, tvg=42, shareholder_value=300)
    assert not {"scr", "own_funds", "risk_margin"} & figures.keys()
    assert not company.failed


def test_surplus_funds_and_the_going_concern_reserve_are_untaxed_tier_1(insurer):
    plain, company = insurer().run(), insurer()
    figures = company.run(base={"bel": 3900 - 70, "surplus_funds": 50, "going_concern_reserve": 20})
    assert_figures(plain, deferred_tax=0.3 * 200, tier1_unrestricted=240)
    assert_figures(figures, deferred_tax=0.3 * 200, tier1_unrestricted=310, reconciliation_reserve=260)
    assert not company.failed


def test_the_transitional_deduction_is_taxed_and_dividends_are_taken_off(insurer):
    company = insurer(solvency={"transitional_deduction": 100}, balance_sheet={"foreseeable_dividends": 15})
    assert_figures(company.run(), technical_provisions=3800, own_funds=240 + 70 - 15)


def test_negative_own_funds_are_a_result(insurer, caplog):
    figures = insurer().run({"spread": (100, 100)}, {"bel": 4500})
    scr = 100 + 0.0045 * 4500
    assert_figures(figures, deferred_tax_asset=120, adjustment_dt=0, scr=scr, own_funds=-300 + 0.15 * scr)
    assert "Own funds are negative" in caplog.text
    assert "deferred tax asset" in caplog.text


def test_a_zero_scr_has_no_ratio(insurer, caplog):
    company = insurer(solvency={"mcr_floor": 0})
    figures = company.run({"mortality": (-5, -1)})
    assert_figures(figures, scr=0, mcr=0, scr_mortality=0, own_funds=240)
    assert not {"solvency_ratio", "mcr_ratio"} & figures.keys()
    assert "The SCR is zero" in caplog.text
    assert not company.failed


@pytest.mark.parametrize(("regime", "cost", "decay"), [("2016", 0.06, 1), ("2027", 0.0475, 0.96)])
def test_the_risk_margin_year_by_year(insurer, regime, cost, decay):
    lapse = {"scr_lapse_up": 30, "scr_lapse_up_gross": 40, "scr_lapse_mass": 10, "scr_lapse_mass_gross": 90}
    later = {"scr_lapse_down": 5, "scr_lapse_down_gross": 20, "scr_longevity": -3}
    company = insurer(regime=regime)
    figures = company.run(
        run_off=[
            lapse | {"scr_expense": 10, "scr_expense_gross": 30, "bel": 1000, "fdb": 500, "premiums": 50},
            later | {"bel": 600, "fdb": 4, "premiums": 100},
            later | {"bel": 2000},
        ]
    )
    scr = [sqrt(30**2 + 10**2 + 30 * 10) + 4.5, 20 - 4 + 0.04 * (100 + 40), 20 + 0.3 * 20]
    costs = [cost * decay**t / (1 + company.rates[t]) ** (t + 1) for t in range(3)]
    assert_figures(figures, risk_margin=np.dot(costs, scr), risk_margin_lapse_mass=10 * costs[0])
    assert_figures(figures, risk_margin_longevity=0, technical_provisions=3900 + np.dot(costs, scr))
    projected = company.results["projected_scr"]
    assert projected.filter(risk="total")["net"].to_list() == pytest.approx(scr)
    assert projected.filter(risk="lapse")["gross"].to_list() == [40, 20, 20]


def test_given_charges_run_off_with_the_book(insurer):
    company = insurer(
        solvency={"given_charges": {"health": {"gross": 30}, "unit_linked_market": {"gross": 7}}}
    )
    years = [{"scr_expense": charge, "scr_expense_gross": charge} for charge in (40, 10)]
    assert_figures(company.run({"spread": (5, 1)}, run_off=years), scr_health=30, scr_market=8)
    today = sqrt(40**2 + 30**2 + 0.5 * 40 * 30)
    totals = company.results["projected_scr"].filter(risk="total")["net"]
    assert totals.to_list() == pytest.approx([today, today / 4])


def test_standard_errors(insurer):
    company = insurer()
    company.run({"longevity": (100, 35 + NOISE)}, {"bel": 3900 + 10 * NOISE})
    error = stats.sem(NOISE)
    assert company.errors["bel"] == pytest.approx(10 * error)
    assert company.errors["own_funds"] == pytest.approx(0.7 * 10 * error)
    assert company.errors["scr_longevity"] == pytest.approx(error)  # the paths' common noise cancels
    assert company.errors["scr"] == pytest.approx(0.7 * (1 + 0.045) * error)
    assert company.errors["assets_mv"] == company.errors["bscr"] == 0


def test_a_close_choice_of_scenario_is_reported(insurer, caplog):
    insurer().run({"interest_up": (120, 25 + NOISE), "interest_down": (100, 35)})
    assert "standard errors" not in caplog.text
    company = insurer()
    company.run({"interest_up": (120, 34.99 + NOISE), "interest_down": (100, 35)})
    assert "scr_interest_down exceeds scr_interest_up by less than two standard errors" in caplog.text
    assert company.errors["bscr"] == 0


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        ({"assets_mv": {"interest_up": 4200}}, "revalued_assets"),
        ({"base": {"pv_expenses": 0.01}}, "guaranteed_cash_flows"),
        ({"base": {"book_equity": 100.01}}, "equity_reconciliation"),
        ({"base": {"epifp": np.nan}}, "figures_finite"),
    ],
)
def test_each_check_can_fail(insurer, fault, check):
    company = insurer()
    company.run(**fault)
    assert {name for name in company.failed if not name.startswith("qrt_")} == {check}


def test_a_stress_that_was_not_revalued_fails(insurer):
    company = insurer([{"kind": "property", "market_value": 4200.0}])
    del company.stresses["property"]
    company.run()
    assert company.failed == {"revalued_assets"}


def test_the_derivations_are_a_tree_whose_formulas_hold(insurer):
    company = insurer(balance_sheet=DEBT, solvency={"unit_linked_expenses": 2, "unit_linked_provisions": 9})
    figures = company.run(
        MARKET | LIFE | {"equity_type2": (9, 4), "equity_infrastructure": (5, 2)},
        {"first_year_premiums": 300, "capital_at_risk": 900},
        [{"scr_expense": 9, "scr_expense_gross": 25}],
    )
    known, recomputed = {}, 0
    derivations = company.results["derivations"].filter(~pl.col("figure").str.contains("/"))  # no cells
    groups = derivations.group_by("figure", "formula", "article", maintain_order=True)
    for (figure, formula, article), rows in groups:
        operands = dict(rows.select("operand", "operand_value").rows())
        assert "Art" in article
        assert all("." in name or known[name] == value for name, value in operands.items())
        known[figure] = figures[figure]
        if not re.search("correlated|sum over", formula):
            text = formula.split(", as ")[0].replace("^", "**")
            text = re.sub(r"[a-z][\w.]*", lambda name, of=operands: f"({of.get(name[0], name[0])})", text)
            assert eval(text, {"sqrt": sqrt}) == pytest.approx(figures[figure]), figure
            recomputed += 1
    assert known == figures
    assert recomputed > 100
    leaves = derivations.filter(pl.col("operand") == "lapse_mass.bel")
    assert leaves.select("figure", "operand_value").rows() == [("scr_lapse_mass", 3920)]


@settings(max_examples=10)
@given(st.lists(st.floats(-50, 500), min_size=26, max_size=26), st.floats(3500, 4600))
def test_the_limits_hold_for_any_charges(insurer, amounts, bel):
    charges = dict(zip(MARKET | LIFE, zip(amounts[::2], amounts[1::2], strict=True), strict=True))
    company = insurer(balance_sheet=DEBT, solvency={"mcr_floor": 0})
    f = company.run(charges, {"bel": bel})
    assert max(f["adjustment_tp"], f["adjustment_dt"], f["diversification_gross"] - 1e-9) <= 0
    assert 0.25 * f["scr"] <= f["mcr"] <= 0.45 * f["scr"]
    assert f["tier2_eligible"] + f["tier3_eligible"] <= 0.5 * f["scr"] + 1e-9
    assert f["tier1"] + f["tier2_available"] + f["tier3"] == pytest.approx(f["basic_own_funds"])
    assert f["tier1"] <= f["own_funds"] <= f["basic_own_funds"] + 1e-9
    assert not company.failed
