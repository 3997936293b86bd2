"""A user's policy and asset tables as a forecast."""

import json
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from pipelines.forecast.cautions import cautions
from pipelines.forecast.setup import Setup
from pipelines.graph.calculation import calculate
from pipelines.replication.readers import course
from pipelines.study.load import bundled_studies, load_study
from tests import books

FORECAST = ("kind=forecast", "scenarios.paths=32", "forecast.compare_with_valuation=false")
# A second point for each cohort of the mixed book, with other ages, amounts and sex.
TWINS = tuple(
    point | {"entry_age": 28, "sum_insured": point["sum_insured"] / 3, "sex": "F"} for point in books.MIXED
)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return books.write(tmp_path_factory.mktemp("forecast") / "book", books.MIXED + TWINS)


def forecast(book, *settings):
    return calculate(load_study(str(book), [*FORECAST, *settings]))["base"]


# The valuation applies the lump sum rate to those alive at the year's start, and the forecast at its end.
@pytest.mark.parametrize(("lump_sums", "precision"), [(0.0, 1e-9), (0.3, 2e-4)])
def test_cohorts_pay_what_their_points_do(book, lump_sums, precision):
    """Without surrender, whose timing differs, the guaranteed value is that of the full valuation."""
    settings = (
        "lapse.rates=[0.0]",
        "expenses.inflation=0.02",
        "curve.va=0.002",
        f"annuities.lump_sum_rate={lump_sums}",
    )
    points = [point | {"terminal_bonus": 0} for point in books.MIXED + TWINS]
    plain = books.write(book.parent.parent / "plain", points)
    tables = forecast(plain, *settings)
    valuation = books.figures(
        books.run(books.study(plain, "kind=best_estimate", "scenarios.paths=32", *settings))
    )
    assert tables["cohorts"].filter(year=0)["cohort"].n_unique() == len(books.MIXED)
    assert books.figures(tables)["be_guaranteed"] == pytest.approx(valuation["be_guaranteed"], rel=precision)
    assert books.figures(tables)["assets_mv"] == pytest.approx(valuation["assets_mv"], rel=1e-9)


def test_the_gap_to_the_full_valuation_is_reported(book):
    settings = ("forecast.compare_with_valuation=true", "lapse.dynamic=probit")
    ours = books.figures(forecast(book, *settings, "forecast.carry_valuation_gap=false"))
    full = books.figures(books.run(books.study(book, "kind=best_estimate", "scenarios.paths=32")))
    assert ours["valuation_bel"] == pytest.approx(full["bel"], rel=1e-12)
    assert ours["valuation_gap"] == pytest.approx(ours["bel"] - full["bel"])
    carried = books.figures(forecast(book, *settings))
    assert (carried["bel"], carried["valuation_gap"]) == pytest.approx((full["bel"], ours["valuation_gap"]))


def test_a_carried_gap_goes_to_policyholders_as_the_opening_book_runs_off(tmp_path):
    short = books.write(tmp_path / "short", [books.policy(term=13), books.policy(count=100)])
    settings = ("forecast.compare_with_valuation=true", "forecast.years=6", "forecast.dividends.cap=0")
    carried, plain = (
        forecast(short, *settings),
        forecast(short, *settings, "forecast.carry_valuation_gap=false"),
    )
    gap = books.figures(plain)["valuation_gap"]
    extra = course(carried, "accounts", "mean") - course(plain, "accounts", "mean")
    assert gap < 0
    assert extra[:4] == pytest.approx(0, abs=1e-6)
    assert 0 < extra[4] <= -gap


def test_policyholders_bear_their_share_of_higher_expenses(tmp_path):
    book = books.write(tmp_path / "one", [books.policy()])

    def rise(share, figure):
        sharing = f"forecast.participation.technical_share={share}"
        low, high = (books.figures(forecast(book, sharing, f"expenses.per_policy={cost}")) for cost in (0, 2))
        return high[figure] - low[figure]

    assert rise(0.7, "be_guaranteed") == pytest.approx(rise(0, "bel"))
    # Expenses fall at a year's start and results at its end, up to 4% of interest later.
    assert 0.3 < rise(0.7, "bel") / rise(0, "bel") < 1 - 0.7 / 1.04


def test_a_market_adjustment_does_not_charge_leavers_for_future_margins(tmp_path):
    """The guarantee is above every rate, so the account is worth more than its amount."""
    dear = books.write(tmp_path / "dear", [books.policy(technical_rate=0.04, beta=0.3)])
    values = (
        forecast(dear, f"forecast.surrender.value={value}") for value in ("guaranteed", "market_adjusted")
    )
    guaranteed, adjusted = (course(tables, "surrender_payments")[1] for tables in values)
    assert adjusted == guaranteed


def test_a_market_adjustment_cuts_payouts_only_after_a_rise_in_rates(tmp_path):
    """Without a guarantee, the shareholders' margin alone makes the account worth less than its amount."""
    young = books.write(tmp_path / "young", [books.policy(start=2022, technical_rate=0.0)])

    def paid_share(change):
        settings = ("forecast.years=2", f"forecast.rates={{model='forward', change={change}, volatility=0}}")
        guaranteed, adjusted = (
            course(forecast(young, *settings, f"forecast.surrender.value={value}"), "surrender_payments")[1:]
            for value in ("guaranteed", "market_adjusted")
        )
        return adjusted / guaranteed

    assert paid_share(0.0) == pytest.approx(1, abs=0.005)
    assert paid_share(0.03)[1] < 0.97


def test_terminal_bonuses_are_expected_but_not_guaranteed(tmp_path):
    def opening(name, **bonuses):
        book = books.write(tmp_path / name, [books.policy(**bonuses)], books.assets(2e7))
        return books.figures(forecast(book, "forecast.years=1", "balance_sheet.free_rfb=0"))

    none, terminal = opening("none"), opening("terminal", terminal_bonus=900)
    declared = opening("declared", bonus_reserve=1200)
    assert terminal["be_guaranteed"] == pytest.approx(none["be_guaranteed"])
    assert terminal["bel"] == pytest.approx(declared["bel"])
    assert declared["be_guaranteed"] > terminal["be_guaranteed"]


def test_dividends_leave_what_the_interest_reserve_releases(tmp_path):
    book = books.write(tmp_path / "old", [books.policy(technical_rate=0.0325)], books.assets(4e7))
    dividends = "forecast.dividends={solvency_floor=0, from_free_cash=false}"
    settings = (
        "forecast.participation={smoothing_years=1, technical_share=0}",
        "interest_reserve.enabled=true",
    )
    tables = forecast(book, dividends, *settings, "forecast.years=1", "forecast.rates.volatility=0")
    before, after = (tables["paths"].filter(path=0, year=year).row(0, named=True) for year in (0, 1))
    released = before["interest_reserve"] - after["interest_reserve"]
    assert min(released, after["dividend"]) > 0
    kept = (
        after["book_equity"] - before["book_equity"] - after["realised_gains"]
    )  # trades follow the dividend
    assert kept == pytest.approx(released)


def test_profits_and_losses_are_carried_forward(tmp_path):
    """With no other limit, a dividend leaves the opening book equity. Trades and their gains follow it."""
    book = books.write(tmp_path / "rich", [books.policy()], books.assets(4e7))
    settings = (
        "forecast.dividends={solvency_floor=0, from_free_cash=false}",
        "forecast.participation={smoothing_years=1, technical_share=0}",
        "management.equity_share=0.4",
        "forecast.years=6",
    )
    tables = forecast(book, *settings)
    paths, opening = tables["paths"].filter(pl.col("year") > 0), course(tables, "book_equity")[0]
    left, paid = (paths["book_equity"] - paths["realised_gains"]).to_numpy(), paths["dividend"].to_numpy() > 0
    assert 0 < paid.mean() < 1
    assert left[paid] == pytest.approx(opening)
    assert (left[~paid] < opening).all()


def test_annuitisation_does_not_create_own_funds(tmp_path):
    """Shareholders keep a tenth of what the annuities earn. Unvalued bonuses would look like theirs."""
    book = books.write(tmp_path / "low", [books.policy(technical_rate=0.0025)])

    def bel(*settings):
        tables = forecast(book, "forecast.years=1", "forecast.mortality.model=lee_carter", *settings)
        return books.figures(tables)["bel"]

    none, valued = bel(), bel("forecast.annuitisation.share=1")
    left_out = bel("forecast.annuitisation={share=1, future_bonuses=false}")
    assert abs(none - valued) < 0.2 * (none - left_out)


def test_term_insurance_has_no_surrender_value(tmp_path):
    term = books.write(tmp_path / "term", [point for point in books.MIXED if point["product"] == "term"])
    tables = forecast(term, "forecast.new_business.count=0")
    assert course(tables, "surrender_rate")[1] > 0.03
    assert course(tables, "surrender_payments")[1] == 0


def test_all_mechanisms_together_roll_forward(book):
    tables = forecast(
        book,
        "lapse.dynamic=probit",
        "interest_reserve.enabled=true",
        "forecast.years=18",
        "forecast.assets.solvency_ratio=2",
        "forecast.surrender.value=market_adjusted",
        "forecast.new_business={term=8, entry_age=57, reset_years=2, demand='real_guarantee'}",
        "forecast.mortality={model='lee_carter', selection={deviation=0.1}}",
        "forecast.annuitisation={share=0.4, deviation=0.2}",
        "forecast.participation={outlook='risk_neutral', inner_paths=4}",
    )
    checks = tables["checks"].filter(pl.col("check_name").str.ends_with("roll_forward"))
    assert checks["passed"].to_list() == [True] * 3
    last = tables["paths"].filter(year=18)
    assert all(last[name].std() > 0 for name in ("annuitants", "deaths", "surrender_rate", "new_policies"))
    annuitised = tables["cohorts"].filter(pl.col("year") > pl.col("matures"), pl.col("policies") > 0)
    assert set(annuitised["product"]) == {"savings", "endowment", "annuity"}
    assert tables["cohorts"].filter(sold=1)["guarantee"].n_unique() > 1
    first = tables["payoffs"].filter(sold=1, risk_aversion=3)["certainty_equivalent"].item()
    assert books.figures(tables)["policyholder_return"] == pytest.approx(first - 1)


def test_the_manuals_example_runs(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "forecast.md").read_text(encoding="utf-8")
    study = books.write(tmp_path / "book", books.MIXED)
    with study.open("a") as file:
        file.write("\n" + re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    tables = calculate(load_study(str(study), FORECAST))["long_lives"]
    assert course(tables, "annuitants")[-1] > 0


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("participation.outlook=random_walk", "That alone causes defaults"),
        ("mortality.volatility=5", "mortality.volatility has no effect"),
        ("annuitisation.deviation=0.1", "deviation has no effect"),
        ("new_business={reset_years=2, guarantee=0.01}", "a fixed guarantee is given"),
        ("new_business.reset_years=30", "not below the term"),
    ],
)
def test_keys_that_would_mislead_get_a_warning(book, caplog, setting, words):
    forecast(book, "forecast.years=1", f"forecast.{setting}")
    assert words in caplog.text


def test_the_bundled_forecasts_need_no_warning():
    studies = (study for name in bundled_studies() for study in load_study(name).variants.values())
    assert [caution for study in studies if study.kind == "forecast" for caution in cautions(study)] == []


def test_it_opens_with_the_books_own_balance_sheet(book):
    tables = forecast(book, "forecast.participation.technical_share=0")
    reserves = books.statutory_reserves(books.study(book), tables)
    book_value = tables["assets"]["book_value"].sum()
    assert course(tables, "assets_book")[0] == pytest.approx(book_value)
    assert course(tables, "book_equity")[0] == pytest.approx(book_value - reserves)
    by_year = tables["cohorts"].group_by("year").agg(pl.sum("best_estimate", "policies")).sort("year")
    assert by_year["best_estimate"].to_numpy() == pytest.approx(course(tables, "bel", "mean"))
    assert by_year["policies"].to_numpy() == pytest.approx(course(tables, "policies", "mean"))


def test_the_ten_year_rate_rises_three_points_over_two_years(book):
    tables = forecast(book, "forecast.rates={change=0.03, over_years=2, volatility=0}")
    assert course(tables, "rate_10y")[:4] == pytest.approx(
        books.spot_rate(10) + np.array([0, 0.015, 0.03, 0.03])
    )


def test_a_book_can_run_off_to_nothing(tmp_path):
    short = books.write(tmp_path / "short", [books.policy(term=12)])
    tables = forecast(short, "forecast.new_business.count=0", "forecast.years=5")
    assert list(course(tables, "policies")[2:]) == [0, 0, 0, 0]
    assert tables["series"].filter(metric="surrender_rate")["year"].to_list() == [1, 2]


def test_policies_do_not_share_in_what_a_large_equity_earns(tmp_path):
    rich = books.write(tmp_path / "rich", [books.policy(product="term")], books.assets(1e9))
    tables = forecast(rich, "forecast.participation={smoothing_years=1, income='current'}")
    assert 0.9 <= course(tables, "participation_rate")[1] / course(tables, "return_on_assets")[1] <= 1.13


def test_target_weights_and_durations(book):
    settings = (
        "management.equity_share=0.2",
        "forecast.classes.cash.weight=0.1",
        "forecast.assets={duration=5.0, rebalancing='ladder'}",
    )
    tables = forecast(book, *settings, "solvency.symmetric_adjustment=0.05")
    paths = tables["paths"].filter(year=3)
    assert (paths["scr_equity"] / paths["assets_mv"]).to_numpy() == pytest.approx(0.2 * 0.44)
    bonds = Setup(books.study(book, *FORECAST, *settings), tables).invested.classes["corporate_a"]
    assert np.average(bonds.held.durations(), weights=bonds.target) == pytest.approx(5)


@pytest.mark.parametrize("rule", ["probit", "log_log"])
def test_a_calibrated_rule_opens_at_its_target(book, rule):
    history = {
        "rates_10y": [0.05, 0.046, 0.04, 0.035, 0.03, 0.032, 0.027],
        "guarantees": [0.035] * 8 + [0.0275] * 6 + [0.0175] * 6,
        "surrender_rates": [0.055, 0.05, 0.044, 0.04, 0.036, 0.039],
    }
    settings = [f"forecast.history.{key}={values}" for key, values in history.items()]
    savings = books.write(
        book.parent.parent / rule, [point for point in books.MIXED if point["product"] != "term"]
    )
    tables = forecast(savings, f"lapse.dynamic={rule}", f"lapse.{rule}.calibrate_to=0.04", *settings)
    assert course(tables, "surrender_rate")[1] == pytest.approx(0.04)
    assert tables["parameters"].filter(parameter=f"lapse.{rule}.age")["source"].item() == "calibrated"


def test_a_rate_model_can_stand_in_for_the_curve(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        """
        name = "no-files"
        kind = "forecast"
        valuation_date = 2014-12-31
        scenarios.paths = 32
        [forecast]
        rates.model = "hull_white"
        rates.r0 = 0.02
        rates.level = { shape = "bell", start = 0.02, target = 0.0, midpoint = 5, width = 3 }
        history.guarantees = [0.02, 0.0175]
        new_business = { count = 1, premium_term = 1 }
        assets.solvency_ratio = 1.5
        classes.bonds = { kind = "government_bond", weight = 1 }
        """
    )
    tables = calculate(load_study(str(study)))["base"]
    assert (
        course(tables, "rate_10y")[0]
        == tables["curves"].filter(curve="basic", maturity=10)["spot_rate"].item()
    )
    assert books.figures(tables)["solvency_ratio"] == pytest.approx(1.5)


def test_the_demo_from_the_command_line(zillmer):
    result = zillmer("run", "demo-forecast", "--set", "scenarios.paths=32")
    assert result.returncode == 0, result.stderr
    assert "by the full valuation" in result.stdout
    assert "rising: medians in year" in result.stdout
    assert re.search(r"^temporary_guarantee .*( +-?[\d.]+%){4}$", result.stdout, re.MULTILINE)  # both returns
    query = "select variant, p50 from latest_series where metric = 'rate_10y' and year = 10"
    rates = {
        row["variant"]: row["p50"] for row in json.loads(zillmer("sql", query, "--format", "json").stdout)
    }
    assert (rates["falling"] - rates["base"], rates["rising"] - rates["base"]) == pytest.approx(
        (-0.02, 0.03), abs=1e-3
    )
    checks = zillmer("sql", "select distinct check_name from checks where passed").stdout
    assert all(f"{name}_roll_forward" in checks for name in ("cash", "book", "market"))
    query = (
        "select count(*) as n from checks where variant = 'temporary_guarantee' and check_name like '%roll%'"
    )
    assert json.loads(zillmer("sql", query, "--format", "json").stdout) == [{"n": 3}]


def test_a_failed_roll_forward_stops_the_run(zillmer, monkeypatch):
    monkeypatch.setattr("engine.forecast.projection.roll_forward_errors", lambda sheets: {"cash": 1e-6})
    result = zillmer("run", "liquidity-risk-2019", "--variant", "sharp", "--set", "scenarios.paths=32")
    assert result.returncode == 3
    assert "cash_roll_forward" in result.stderr
