"""Inner valuations, temporary guarantees, investment rules and payoffs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from engine.forecast import rules as r
from engine.forecast.inner_paths import inner_shocks
from engine.forecast.payoffs import Payoffs
from engine.forecast.projection import Kernel, opening_sheet
from engine.market.hull_white import duration
from tests import forecasts
from tests.forecasts import CURVE, YEARS, economy, insurer, run

SINGLE = replace(forecasts.POLICY, deposits=1, lapse_rates=(0.0,))
NO_DIVIDENDS = {"dividends": r.Dividends(cap=0.0)}


def one_policy(left, guarantee, outlook, **changes):
    cohort = replace(SINGLE.cohort(left - 12), policies=1.0, account=1.0, guarantee=guarantee)
    rules = {"participation": r.Participation(share=0.9, outlook=outlook), "sales": r.Sales()}
    return insurer(rules, **{"cohorts": (cohort,), "inner_paths": 512} | changes)


def test_a_random_walk_values_the_guarantee_as_bachelier_does():
    past = np.array([0.04, 0.046, 0.037, 0.041, 0.03, 0.036, 0.028, 0.033, 0.024, 0.03, 0.022, 0.025])
    mean, deviation = past[-1] + np.diff(past).mean(), np.diff(past).std(ddof=1)
    score = (mean - 0.024) / deviation
    option = deviation * (score * norm.cdf(score) + norm.pdf(score))
    bel = opening_sheet(one_policy(1, 0.024, r.Outlook.RANDOM_WALK, past_participation=past), economy())[
        "bel"
    ]
    assert bel / CURVE.prices(1)[1] - 1.024 == pytest.approx(
        option, abs=4 * 0.3 * deviation / np.sqrt(256 * 32)
    )


def test_risk_neutral_paths_value_the_guarantee_as_black_does():
    company = one_policy(1, 0.02, r.Outlook.RISK_NEUTRAL)
    on_bonds, forward = 0.9 * company.past_rates_10y.mean(), 1 + CURVE.spot_rates[0]
    strike = 1 + (0.02 / 0.9 - on_bonds) / 0.1
    score = np.log(forward / strike) / 0.2 + 0.1
    option = 0.09 * (forward * norm.cdf(score) - strike * norm.cdf(score - 0.2))
    bel = opening_sheet(company, economy())["bel"]
    assert bel / CURVE.prices(1)[1] - 1.02 == pytest.approx(
        option, abs=4 * 0.3 * 0.09 * 0.2 / np.sqrt(256 * 32)
    )


def test_inner_rates_have_hull_whites_law():
    shocks = inner_shocks(r.Outlook.RISK_NEUTRAL, economy(), [0.6, 0.3, 0.1], paths=256, years=15, seed=1)
    logs = np.log(shocks["long_rate"][:, 15])
    deviation = 0.008 * duration(0.1, 10) / 10 * np.sqrt(duration(0.2, 15))
    # Brigo and Mercurio (2006), eq. 3.36 and 3.39: the shift of the short rate, and the bond's own convexity.
    shift = (
        0.008**2 / 2 * (duration(0.1, 15) ** 2 + duration(0.2, 15) * duration(0.1, 10)) * duration(0.1, 10)
    )
    assert logs.mean() == pytest.approx(shift / 10)
    assert logs.std() == pytest.approx(deviation, rel=4 / np.sqrt(2 * 128 * 32))


def test_centred_paths_expect_what_the_assets_earn():
    """In one year and without a guarantee the payment is linear in the rate, so the noise drops out."""

    def bel(**keys):
        company = one_policy(1, -0.9, r.Outlook.ASSETS, inner_paths=8)
        rules = company.rules._replace(participation=r.Participation(base=r.Base.BOOK_ASSETS, **keys))
        return opening_sheet(replace(company, rules=rules), economy())["bel"]

    assert bel(outlook=r.Outlook.RISK_NEUTRAL, centred=True) == pytest.approx(bel(outlook=r.Outlook.ASSETS))


@pytest.mark.parametrize("stepwise", [False, True])
def test_the_valuation_expects_the_resets_that_then_happen(stepwise):
    sales = r.Sales(share=1.0, stepwise=stepwise)
    rules = {"participation": r.Participation(share=0.0), "sales": sales} | NO_DIVIDENDS
    cohort = replace(SINGLE.cohort(0).resetting(2), policies=1000.0, account=1.0, guarantee=0.04)
    parts = {"classes": forecasts.classes()[:1], "past_participation": np.zeros(10), "technical_rate": 0.04}
    markets = economy(noise=0, forwards=True)
    result = run(
        insurer(rules, cohorts=(cohort,), **parts), replace(markets, processes=markets.processes[:1])
    )
    own_funds, offered = result.paths["own_funds"][0], result.paths["technical_rate"][0]
    assert own_funds * CURVE.prices(YEARS) == pytest.approx(own_funds[0], rel=1e-10)
    assert result.cohorts["guarantee"][:, 0] == pytest.approx(np.repeat(offered[::2], 2)[: YEARS + 1])
    assert (offered[1] == pytest.approx(0.035)) == stepwise


def sheets_of(rebalancing, change=0.0, **changes):
    rules = {"investing": r.Investing(rebalancing, r.Impairment.MARKET)} | NO_DIVIDENDS
    markets = economy(change)
    kernel = Kernel(insurer(rules, **changes), markets)
    return kernel.run(markets.paths(markets.shocks("plain", 1, range(1)), kernel.maturities))[0][0, 1:]


def test_buy_and_hold_keeps_stocks_at_their_share_of_book_assets():
    sheets = sheets_of(r.Rebalancing.BUY_AND_HOLD, change=0.03)
    assert sheets["scr_equity"] / 0.39 == pytest.approx(0.1 * sheets["assets_book"])
    assert sheets["realised_gains"] == pytest.approx(0, abs=1e-9)


def test_new_money_sells_only_for_cash():
    sheets = sheets_of(r.Rebalancing.NEW_MONEY)
    assert sheets["sales"] == pytest.approx(np.maximum(-sheets["free_cash_flow"], 0), abs=1e-8)


def test_a_ladder_is_topped_up_with_the_bonds_that_it_holds():
    """So after a rise in rates it still pays about its old coupons on its face value, which grows."""
    company = insurer(
        NO_DIVIDENDS | {"investing": r.Investing(impair_bonds=False)}, classes=forecasts.classes()[:1]
    )
    markets = economy(change=0.05, noise=0, years=2)
    markets = replace(markets, processes=markets.processes[:1])
    kernel = Kernel(company, markets)
    sheets = kernel.run(markets.paths(markets.shocks("plain", 1, range(1)), kernel.maturities))[0][0]
    held, price = company.classes[0].held, 1 / (1 + sheets["rate_1y"][1, 0])
    worth = held.market[0] / held.market.sum() * sheets["assets_mv"][1, 0]
    assert sheets["redemptions"][2, 0] == pytest.approx(worth / (price * (1 + held.coupon[1] / held.face[1])))


def test_dividends_leave_what_smoothing_holds_back():
    def paid(years):
        rules = {
            "participation": r.Participation(smoothing_years=years),
            "dividends": r.Dividends(0.0, from_free_cash=False, from_book_profit=True),
        }
        cohort = replace(SINGLE.cohort(0), policies=5000.0, account=1.0)
        company = insurer(rules, cohorts=(cohort,), past_participation=np.zeros(10))
        return run(company, economy(noise=0)).paths["dividend"][0, 1]

    assert paid(5) == pytest.approx(paid(1))
    assert paid(1) > 0


def test_payoffs_with_and_without_a_default():
    cohorts = tuple(
        replace(SINGLE.cohort(left - 12), policies=1.0, account=left, guarantee=0.02) for left in (2, 5)
    )
    rules = {"participation": r.Participation(share=0.0)} | NO_DIVIDENDS
    for size, expected in ((20, 5 * 1.02**5), (3.5, 2.5 / CURVE.prices(5)[5])):
        parts = {"classes": forecasts.classes(size), "past_participation": np.zeros(10)}
        result = run(insurer(rules, cohorts=cohorts, **parts), economy(noise=0))
        assert result.payoffs.certainty_equivalent(1, 1.0, 3.0)[0] == pytest.approx(expected)
    assert [result.paths[name][0, -1] for name in ("default_year", "recovery")] == pytest.approx([0, 0.5])


def test_shareholders_lose_all_in_a_default():
    result = run(insurer(NO_DIVIDENDS, classes=forecasts.classes(7500)), economy(noise=2), 256)
    own_funds, returns = result.paths["own_funds"], result.paths["shareholder_return"][:, -1]
    failed = (own_funds < 0).any(axis=1)
    assert 0 < failed.mean() < 1
    assert returns == pytest.approx(np.where(failed, -1, own_funds[:, -1] / own_funds[:, 0] - 1))


def test_certainty_equivalents_leave_out_unsold_policies():
    values = np.random.default_rng(1).normal(3.0, 0.4, (512, 1, 32))
    values[::2] = np.nan
    value, error = (Payoffs.of(values[:100]) + Payoffs.of(values[100:])).certainty_equivalent(0, 2.0, 5.0)
    assert value == pytest.approx(np.nanmean(values / 2) - 2.5 * np.nanvar(values / 2))
    assert error == pytest.approx(np.sqrt((0.2**2 + 2.5**2 * 2 * 0.2**4) / 8192), rel=4 / np.sqrt(30))
