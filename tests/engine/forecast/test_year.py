from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from engine.forecast import rules as r
from engine.forecast.accounts import ROUNDING, roll_forward_errors
from engine.forecast.fire_sales import FireSales
from engine.forecast.projection import Kernel
from engine.forecast.year import run_block
from tests import forecasts
from tests.forecasts import CURVE, LOG_LOG, PROBIT, YEARS, economy, insurer, run

RUN = r.Surrender(r.SurrenderRule.PROBIT, PROBIT, payout=0.975)
NO_DIVIDENDS = r.Dividends(cap=0.0)
share = st.floats(0, 1)


@given(
    surrender=st.builds(
        r.Surrender,
        probit=st.just(PROBIT),
        log_log=st.just(LOG_LOG),
        rule=st.sampled_from(r.SurrenderRule),
        band_term=st.just(5),
        band_tolerance=st.just(0.01),
        band_sensitivity=st.floats(0, 100),
        payout=st.floats(0.5, 1),
        market_adjusted=st.booleans(),
        suspend_from=st.integers(0, 3),
        suspend_above=share,
        suspension_years=st.integers(1, 3),
    ),
    participation=st.builds(
        r.Participation,
        share,
        st.sampled_from(r.Base),
        st.booleans(),
        st.integers(1, 10),
        st.sampled_from(r.Outlook),
        centred=st.booleans(),
        mortality_share=share,
        technical_share=share,
    ),
    investing=st.tuples(st.sampled_from(r.Rebalancing), st.sampled_from(r.Impairment), st.booleans()),
    reserving=st.tuples(st.sampled_from(r.ExpectedSurrender), st.booleans(), st.floats(0, 0.1)),
    in_books=st.tuples(st.booleans(), st.booleans(), st.booleans()),
    dividends=st.builds(r.Dividends, st.floats(0, 3), st.floats(0, 2), st.booleans(), st.booleans()),
    scale=st.sampled_from([0.02, 1.0, 1.5]),  # the first runs out of assets
    change=st.floats(-0.03, 0.06),
)
def test_everything_rolls_forward(
    surrender, participation, investing, reserving, in_books, dividends, scale, change
):
    reserves = dict(zip(("net_of_penalties", "interest_reserve", "corridor"), in_books, strict=True))
    rules = {
        "surrender": surrender,
        "participation": participation,
        "investing": r.Investing(*investing),
        "reserving": r.Reserving(*reserving, **reserves),
        "dividends": dividends,
    }
    result = run(insurer(rules, asset_scale=scale), economy(change))
    assert max(result.roll_forward_errors.values()) < ROUNDING
    paths = result.paths
    paying = paths["dividend"] > 0
    assert np.all(paths["own_funds"][paying] >= dividends.solvency_floor * paths["scr"][paying] - 1e-4)
    assert np.all(np.diff(paths["defaulted"]) >= 0)
    assert np.all(paths["defaulted"] >= (paths["own_funds"] < 0))
    assert len(run_block.signatures) == 1


@pytest.mark.parametrize("rebalancing", r.Rebalancing)
def test_it_does_so_even_where_negative_coupons_make_bonds_worth_less_than_nothing(rebalancing):
    result = run(insurer({"investing": r.Investing(rebalancing)}), economy(noise=20), paths=256)
    assert max(result.roll_forward_errors.values()) < ROUNDING


@pytest.mark.parametrize(
    ("field", "broken"),
    [
        ("purchases", {"cash"}),
        ("interest_credited", {"book"}),
        ("assets_repriced", {"market"}),
        ("dividend", {"cash", "book", "market"}),
    ],
)
def test_the_roll_forward_sees_a_unit_lost_on_one_path(field, broken):
    kernel, markets = Kernel(insurer(), economy()), economy()
    sheets, *_ = kernel.run(markets.paths(markets.shocks("plain", 1, range(2)), kernel.maturities))
    sheets[field][1, 3, 17] += 0.001
    assert {name for name, error in roll_forward_errors(sheets).items() if error > ROUNDING} == broken


@pytest.mark.parametrize("rebalancing", r.Rebalancing)
def test_own_funds_earn_the_forward_rate_when_nothing_surprises(rebalancing):
    """Which holds only if the valuation expects just what the projection then pays."""
    policy = replace(forecasts.POLICY, lapse_rates=(0.0,))
    rules = {
        "participation": r.Participation(share=0.0),
        "reserving": r.Reserving(future_premiums=True),
        "investing": r.Investing(rebalancing),
        "sales": r.Sales(),
        "dividends": NO_DIVIDENDS,
    }
    company = insurer(rules, policy, classes=forecasts.classes(20_000)[:1], past_participation=np.zeros(10))
    markets = economy(noise=0, forwards=True)
    own_funds = run(company, replace(markets, processes=markets.processes[:1])).paths["own_funds"][0]
    assert own_funds * CURVE.prices(YEARS) == pytest.approx(own_funds[0], rel=1e-11)


def test_the_first_year_by_hand():
    company = insurer({"surrender": RUN, "dividends": NO_DIVIDENDS})
    found = {name: values[0, 1] for name, values in run(company, economy(noise=0)).paths.items()}
    cohorts = company.cohorts[:12]
    count, account, guarantee, left = (
        np.array([getattr(cohort, name) for cohort in cohorts])
        for name in ("policies", "account", "guarantee", "matures")
    )
    credited = np.maximum(guarantee, forecasts.PARTICIPATION[-1])
    ratio = ((1 + credited) / (1 + CURVE.spot_rates[left - 1])) ** left / 0.975
    leaving = count * norm.sf(0.1132 + 1.2408 * np.log(ratio) + 0.5479 * np.log(2 + 12 - left))
    bonds = [asset.held for asset in company.classes[:2]]
    income = sum(held.coupon.sum() for held in bonds) + 0.5 * 800 * np.expm1(0.05)
    participation = 0.9 * income / (count @ account)
    matured = (count - leaving)[0] * account[0] * (1 + max(guarantee[0], participation))
    premiums = (count - leaving)[1:].sum() + 100
    cash = premiums + income + sum(held.face[0] for held in bonds) - matured - 0.975 * leaving @ account
    assert found["surrender_rate"] == pytest.approx(leaving.sum() / count.sum())
    assert found["participation_rate"] == pytest.approx(participation)
    assert found["free_cash_flow"] == pytest.approx(cash)
    assert found["technical_rate"] == pytest.approx(0.0125)  # 60% of a mean of 2.83% is 1.70%


@pytest.mark.parametrize(
    ("impairment", "written_down"),
    [
        (r.Impairment.NONE, (0, 0, 0)),
        (r.Impairment.STRICT, (0, 0.2, 0)),
        (r.Impairment.MODERATE, (0, 0, 0.15)),
    ],
)
def test_impairment_by_equations_21_and_34(impairment, written_down):
    """Shares at 95%, 80% and 80% of their cost, and no trading."""
    shares = forecasts.classes()[2]
    shares = replace(shares, held=replace(shares.held, book=shares.held.market))
    idle = replace(forecasts.POLICY.cohort(0), terms=np.zeros_like(forecasts.POLICY.cohort(0).terms))
    rules = {"investing": r.Investing(impairment=impairment), "dividends": NO_DIVIDENDS}
    kernel, markets = Kernel(insurer(rules, classes=(shares,), cohorts=(idle,)), economy()), economy(years=4)
    paths = replace(markets, processes=markets.processes[2:]).paths(
        markets.shocks("plain", 1, range(1)), kernel.maturities
    )
    paths.moves[0, 1:, 0] = np.array([0.95, 0.8 / 0.95, 1, 2])[:, None]
    sheets, *_ = kernel.run(paths)
    assert sheets["write_downs"][0, 1:4, 0] == pytest.approx(800 * np.array(written_down))
    assert sheets["write_ups"][0, 4, 0] == pytest.approx(800 * sum(written_down))


def test_dividends_stop_at_the_first_limit():
    def paths(**limits):
        return run(insurer({"dividends": r.Dividends(**limits)}, asset_scale=1.2), economy()).paths

    floored = paths(solvency_floor=1.5, from_free_cash=False)
    assert floored["solvency_ratio"][floored["dividend"] > 0] == pytest.approx(1.5, abs=1e-5)
    assert np.all(floored["solvency_ratio"][floored["dividend"] == 0] < 1.5 + 1e-5)
    capped = paths(solvency_floor=0.0, cap=0.03, from_free_cash=False)
    assert capped["return_on_equity"][:, 1:] == pytest.approx(0.03)
    from_cash = paths(solvency_floor=0.0)
    assert from_cash["dividend"][:, 1] == pytest.approx(np.maximum(from_cash["free_cash_flow"][:, 1], 0))
    from_profit = paths(solvency_floor=0.0, from_free_cash=False, from_book_profit=True)
    equity = from_profit["book_equity"]
    kept = equity[:, 1:] - from_profit["realised_gains"][:, 1:] - equity[:, :1]
    assert kept[from_profit["dividend"][:, 1:] > 0] == pytest.approx(0, abs=1e-8)


def test_market_adjusted_values_take_the_cost_out_of_a_run():
    guaranteed, adjusted = (
        run(insurer({"surrender": surrender, "dividends": NO_DIVIDENDS}), economy(0.06, noise=0))
        for surrender in (RUN, RUN._replace(market_adjusted=True))
    )
    left = adjusted.cohorts["surrender_rate"][3], guaranteed.cohorts["surrender_rate"][3]
    sold_today, sold_after_the_rise = 11, 13
    assert left[0][sold_today] < left[1][sold_today] / 2
    assert left[0][sold_after_the_rise] == pytest.approx(left[1][sold_after_the_rise], abs=0.01)
    assert adjusted.paths["own_funds"][0, 3] > guaranteed.paths["own_funds"][0, 3]
    assert adjusted.paths["scr_lapse"][0, 2] < guaranteed.paths["scr_lapse"][0, 2] / 10


@pytest.mark.parametrize("start", [{"suspend_from": 3}, {"suspend_above": 0.2}])
def test_a_suspension_comes_once_and_ends(start):
    markets = economy(0.06, noise=0)
    free = run(insurer({"surrender": RUN}), markets).paths["surrender_rate"][0]
    first = start.get("suspend_from") or int(np.argmax(free > 0.2))
    paths = run(insurer({"surrender": RUN._replace(suspension_years=2, **start)}), markets).paths
    assert list(np.flatnonzero(paths["suspended"][0] == 1)) == [first, first + 1]
    assert list(np.flatnonzero(paths["surrender_payments"][0] == 0)) == [first, first + 1]


def test_demand_falls_by_the_first_years_lapse_rate():
    rules = {
        "surrender": r.Surrender(r.SurrenderRule.LOG_LOG, log_log=LOG_LOG),
        "sales": r.Sales(100.0, True),
    }
    paths = run(insurer(rules), economy(0.03)).paths
    gap = 100 * (paths["technical_rate"] - paths["rate_10y"])[:, 1:]
    lapse = 0.01 + np.exp(-0.8199 + 0.5062**2 / 2 - np.exp(0.3707 * gap))
    assert paths["new_policies"][:, 1:] == pytest.approx(100 * (1 - lapse))


def test_fire_sales_raise_just_the_cash_needed():
    sales, need = FireSales(price_impact=1e-4), np.array([0, 1e-6, 30, 2400])
    sold = need + sales.cost(need)
    assert sold * (1 - 1e-4 * sold) == pytest.approx(need, rel=1e-12)
    assert sales.discount(np.array([2500, 9000.0])) == pytest.approx(0.5)


def test_fire_sales_are_scaled_to_the_sector_and_discounted():
    sales = FireSales(price_impact=1e-6, sector_liabilities=1e5, sector_book_assets=5e4)
    paths = run(insurer({"surrender": RUN}), economy(0.06), fire_sales=sales).paths
    scale = 1e5 / paths["bel"][0, 0] + 5e4 / paths["assets_book"][0, 0]
    need = scale * np.maximum(-paths["free_cash_flow"][:, 1:], 0)
    cost = ((1 - np.sqrt(1 - 4e-6 * need)) / 2e-6 - need) @ CURVE.prices(YEARS)[1:]
    assert cost.min() > 0
    assert paths["fire_sale_cost"][:, -1] == pytest.approx(cost)


def test_threads_do_not_change_a_bit():
    one, three = (run(insurer({"surrender": RUN}), economy(0.02), 416, threads=threads) for threads in (1, 3))
    assert one.cohorts.tobytes() == three.cohorts.tobytes()
    for name, series in one.series.items():
        assert all(a.tobytes() == b.tobytes() for a, b in zip(series, three.series[name], strict=True))
    assert one.series["own_funds"].quantiles[:, 3] == pytest.approx(np.median(one.paths["own_funds"], axis=0))
