import numpy as np
import polars as pl
import pytest

from engine.valuation import company
from engine.valuation.guarantees import guarantees
from pipelines.errors import InputError
from pipelines.valuation.series import QUANTILES, series_table
from tests import books


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    policies = [policy | {"channel": "ab"[index % 2]} for index, policy in enumerate(books.MIXED)]
    return books.write(tmp_path_factory.mktemp("book"), policies)


def test_each_breakdown_adds_up_to_the_total(file):
    tables = books.run(
        books.study(
            file, "surplus_funds.enabled=true", "interest_reserve.enabled=true", 'kind="best_estimate"'
        )
    )
    totals, figures = tables["breakdown"].drop("label").group_by("dimension").sum(), books.figures(tables)
    assert set(totals["dimension"]) == {"product", "technical_rate", "channel"}
    for name in ("be_guaranteed", "fdb", "bel"):
        assert totals[name].to_list() == pytest.approx([figures[name]] * 3)
    held = tables["paths"].filter(year=0)["interest_reserve"][0]
    assert held > 0
    assert totals["interest_reserve"].to_list() == pytest.approx([held] * 3)


def test_surplus_funds_move_from_the_best_estimate_to_own_funds(file):
    without, with_them = (
        books.run(books.study(file, f"surplus_funds.enabled={on}")) for on in ("false", "true")
    )
    before, after = books.figures(without), books.figures(with_them)
    opening = with_them["paths"].filter(year=0).row(0, named=True)
    assert 0 < after["surplus_funds"] < opening["free_rfb"] + opening["terminal_bonus_fund"]
    assert after["bel"] == pytest.approx(before["bel"] - after["surplus_funds"])
    assert after["own_funds"] > before["own_funds"]
    assert after["scr_lapse_mass"] != before["scr_lapse_mass"]


def test_the_going_concern_reserve_of_a_book_that_ends_in_a_year_is_that_years_cost(tmp_path):
    file = books.write(tmp_path, [books.policy(start=2002)])
    keys = ("going_concern.enabled=true", "going_concern.new_business={count=100, uncovered_cost=400}")
    assert books.figures(books.run(books.study(file, *keys)))["going_concern_reserve"] == pytest.approx(
        40_000
    )


def test_only_future_premiums_hold_expected_profit(tmp_path):
    def profit(**columns):
        file = books.write(tmp_path, [books.policy(technical_rate=0.0025, **columns)])
        return books.figures(books.run(books.study(file)))["epifp"]

    assert profit(premium_term=10) == 0
    assert profit() > 0


def test_a_sheet_that_does_not_balance_says_by_how_much(file):
    equity = books.figures(books.run(books.study(file, 'kind="best_estimate"')))["assets_mv"]
    tables = books.run(books.study(file), books.STAGES[:1])
    remainder = tables["assets"]["book_value"].sum() * 0.03 / 1.03
    books.run(books.study(file, f"balance_sheet.equity={remainder}"), books.STAGES[:1])
    with pytest.raises(
        InputError, match=f"liabilities and equity exceed assets by {equity - remainder:,.0f}"
    ):
        books.run(books.study(file, f"balance_sheet.equity={equity}"), books.STAGES[:1])


def test_a_planted_leak_fails_the_run_and_publishes_no_figures(file, zillmer, monkeypatch):
    def leaking(*arguments):
        markets = quote(*arguments)
        markets.quotes["growth"] *= 0.999
        return markets

    quote = company.quote
    monkeypatch.setattr(company, "quote", leaking)
    result = zillmer("run", file)
    assert result.returncode == 3
    assert "leakage_certain" in result.stderr
    query = "select status, (select count(*) from figures) as figures from runs"
    assert zillmer("sql", query, "--format", "csv").stdout.split() == ["status,figures", "failed,0"]


def test_series_are_numpys_quantiles_of_the_known_values():
    values = np.random.default_rng(1).normal(size=(3, 101))
    values[0], values[1, ::3] = np.nan, np.nan
    table = series_table({"metric": values})
    assert table["year"].to_list() == [1, 2]
    expected = np.nanquantile(values[1:], list(QUANTILES.values()), axis=1).T
    assert table.select(pl.col(*QUANTILES)).to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("contract", "year", "paid_in"),
    [
        ({"annual_premium": 1000}, 2015, 1000),
        ({"product": "annuity", "term": 5, "entry_age": 60, "sum_insured": 2000}, 2010, -2000),
    ],
)
def test_a_payment_already_made_is_not_made_again(tmp_path, contract, year, paid_in):
    """Both starts give the same policy year, but only the first has passed its anniversary."""

    def value(start):
        file = books.write(tmp_path / start, [books.policy(**contract, start=start)])
        return guarantees(books.plan(file, 'lapse.dynamic="none"').company).value

    assert value(f"{year}-12-01") - value(f"{year + 1}-01-01") == pytest.approx(1000 * paid_in)


def test_a_single_premium_of_this_year_is_in_the_reserve(tmp_path):
    policy = books.policy(start="2025-10-01", premium_term=1, annual_premium=25_000)
    terms = books.plan(books.write(tmp_path, [policy])).company.book.terms
    assert not terms.premium.any()
    assert terms.reserve[0, 0] == pytest.approx(25_000 * (1 - 0.025))


def test_a_loaded_premium_leaves_the_reserve_as_it_is(tmp_path):
    def reserves(name, **columns):
        return books.plan(
            books.write(tmp_path / name, [books.policy(alpha=0, **columns)])
        ).company.book.terms.reserve

    assert reserves("loaded", annual_premium=2000) == pytest.approx(reserves("fair"))
