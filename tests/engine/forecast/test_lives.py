"""Lee-Carter mortality, annuitisation and demand, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.forecast import rules as r
from engine.forecast.accounts import ROUNDING
from engine.forecast.curves import rate_towards_ufr, slope_to_ufr
from engine.forecast.deaths import poisson_quantile
from engine.forecast.lives import LeeCarter, Risks
from engine.forecast.projection import opening_sheet
from tests import forecasts
from tests.forecasts import CURVE, YEARS, economy, insurer, run

MODEL = LeeCarter(
    ages=np.array([40.0, 100.0]),
    level=np.array([-6.5, -0.8]),
    sensitivity=np.array([0.009, 0.003]),
    index=-3.0,
    drift=-2.0,
    intercept=-0.03,
    slope=1.15,
    slope_trend=-0.0004,
    last_age=100,
)
POLICY = replace(forecasts.POLICY, lapse_rates=(0.0,))
LOADING, GUARANTEE = 0.2, 0.02
RULES = {
    "participation": r.Participation(share=0.0),
    "reserving": r.Reserving(future_premiums=True, annuity_loading=LOADING),
    "sales": r.Sales(),
    "dividends": r.Dividends(cap=0.0),
}


def death_rates(age, year, count, surprise=0.0):
    ages, years = age + np.arange(count), year + np.arange(count)
    population = -6.5 + 0.095 * (ages - 40) + (0.009 - 0.0001 * (ages - 40)) * (surprise - 3 - 2 * years)
    return 1 - np.exp(-np.exp(-0.03 + (1.15 - 0.0004 * years) * population))


def annuity_price(rates, interest=GUARANTEE):
    return np.cumprod((1 - (1 - LOADING) * rates) / (1 + interest)).sum()


def maturing(rules=None, share=0.4, **changes):
    """1,000 policies of 10 each, whose holders are 65 in a year."""
    cohort = replace(
        MODEL.insuring(POLICY.cohort(-11), 53), policies=1000.0, account=10.0, guarantee=GUARANTEE
    )
    cohorts = (MODEL.annuitising_at(65, cohort, share),)
    parts = {"classes": forecasts.classes(20_000), "past_participation": np.zeros(10), "cohorts": cohorts}
    return insurer(RULES | (rules or {}), **parts | changes)


@pytest.mark.parametrize("factor", [1.0, 0.8])
def test_the_option_to_annuitise_and_its_longevity_charge(factor):
    sheet = opening_sheet(maturing(modules=frozenset({"longevity"})), economy())
    rates, prices = death_rates(64, 1, 36), CURVE.prices(36)
    alive = np.cumprod(1 - factor * rates)
    annuity = 10.2 / annuity_price(rates[1:])
    value = prices[1] * 10.2 * (1 - 0.4 * alive[0]) + 0.4 * annuity * alive[1:] @ prices[2:]
    assert sheet["bel"] + (factor < 1) * sheet["scr_longevity"] == pytest.approx(1000 * value, rel=1e-10)


def test_own_funds_earn_the_forward_rate_through_annuitisation():
    """Which holds only if the valuation expects just what the projection then pays."""
    cohorts = POLICY.back_book(100.0, forecasts.GUARANTEES, np.zeros(12))
    company = maturing(
        cohorts=tuple(MODEL.annuitising_at(65, MODEL.insuring(cohort, 53), 0.5) for cohort in cohorts),
        classes=forecasts.classes(20_000)[:1],
    )
    markets = economy(noise=0, forwards=True)
    own_funds = run(company, replace(markets, processes=markets.processes[:1])).paths["own_funds"][0]
    assert own_funds * CURVE.prices(YEARS) == pytest.approx(own_funds[0], rel=1e-10)


def test_annuities_are_priced_on_the_index_of_their_path_and_share_their_profit():
    sharing = {"participation": r.Participation(share=0.0, mortality_share=0.9)}
    paths = run(maturing(sharing, risks=Risks(trend=8.0)), economy()).paths
    for path in range(3):
        found, index = {name: values[path] for name, values in paths.items()}, paths["mortality_index"][path]
        annuitants = 400 * (1 - death_rates(64, 1, 1, index[1])[0])
        priced, dying = death_rates(65, 2, 35, index[1]), death_rates(65, 2, 1, index[2])[0]
        profit = dying - (1 - LOADING) * priced[0]
        # A return of 0 falls short of the guarantee by more than the profit, so no bonus is left.
        assert found["annuitants"][1] == pytest.approx(annuitants)
        assert found["mortality_profit"][2] == pytest.approx(annuitants * 10.2 * profit)
        assert found["annuity_payments"][2] == pytest.approx(
            annuitants * (1 - dying) * 10.2 / annuity_price(priced)
        )


def test_mortality_profit_comes_on_top_of_participation():
    sharing = {"participation": r.Participation(share=0.9, base=r.Base.BOOK_ASSETS, mortality_share=0.8)}
    paths = run(maturing(sharing), economy(noise=0)).paths
    bonus = 0.8 * paths["mortality_profit"][0, 2] / paths["accounts"][0, 1]
    assert bonus > 0
    assert paths["crediting_rate"][0, 2] == pytest.approx(paths["participation_rate"][0, 2] + bonus)


def test_the_interest_reserve_of_annuities():
    rules = {"reserving": RULES["reserving"]._replace(interest_reserve=True)}
    paths = run(maturing(rules, past_rates_10y=np.full(10, 0.01)), economy(noise=0)).paths
    rates, interest = (
        death_rates(65, 2, 35),
        np.where(np.arange(35) < 15, paths["reference_rate"][0, 1], GUARANTEE),
    )
    rise = annuity_price(rates, interest) / annuity_price(rates) - 1
    assert paths["interest_reserve"][0, 1] == pytest.approx(rise * paths["accounts"][0, 1])


@pytest.mark.parametrize("mean", [0.0, 0.3, 7.0, 29.9, 30.1, 400.0])
def test_death_counts_have_poissons_law(mean):
    levels = (np.arange(20_000) + 0.5) / 20_000
    counts = np.array([poisson_quantile(mean, normal) for normal in stats.norm.ppf(levels)])
    values = np.unique(counts)
    reached = np.searchsorted(counts, values, side="right") / len(counts)
    assert reached == pytest.approx(stats.poisson.cdf(values, mean), abs=1e-4)


def test_random_deaths_and_annuitisation():
    paths, risks = 1024, Risks(poisson_deaths=True, annuitisation=0.1)
    result = run(maturing(risks=risks), economy(years=2), paths)
    deaths, mean = result.paths["deaths"][:, 1], 1000 * death_rates(64, 1, 1)[0]
    share = result.paths["annuitants"][:, 1] / (1000 - deaths)
    assert deaths == pytest.approx(deaths.round())
    assert deaths.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / paths))
    assert deaths.var() == pytest.approx(mean, rel=4 * np.sqrt((2 + 1 / mean) / paths))
    assert (share.mean(), share.std()) == pytest.approx((0.4, 0.1), abs=4 * 0.1 / np.sqrt(paths))
    assert max(result.roll_forward_errors.values()) < ROUNDING


def test_the_longevity_shock_adds_the_half_normal_mean_to_the_drift():
    index = Risks(trend=2.0, longevity_shock=True).draw(1, range(64), 9, 1).by_year["mortality_index"][:, 9]
    assert index.mean() == pytest.approx(-18 * np.sqrt(2 / np.pi), abs=4 * index.std() / np.sqrt(index.size))


def test_results_do_not_depend_on_threads():
    company = maturing(risks=Risks(trend=2.0, selection=0.1, poisson_deaths=True, annuitisation=0.1))
    one, two = (run(company, economy(years=2), 1024, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.paths["own_funds"], two.paths["own_funds"])


@pytest.mark.parametrize(("guarantee", "power"), [(0.0, -1.5), (0.01, -0.75), (0.02, 0.0), (0.04, 0.25)])
def test_demand_follows_the_real_guarantee(guarantee, power):
    sales = r.Sales(100.0, lowest=guarantee, highest=guarantee, above_inflation=0.5, below_inflation=1.5)
    assert run(insurer({"sales": sales}), economy()).paths["new_policies"][0, 1] == pytest.approx(
        100 * np.exp(power)
    )


@pytest.mark.parametrize("liquid", [-0.03, 0.005, 0.12])
def test_the_forward_rate_reaches_the_ufr_and_keeps_it(liquid):
    rules = r.plain(r.Reserving(last_liquid=20, ufr=0.042, ufr_reached=60), r.Reserving)
    years, slope = np.arange(20, 80), slope_to_ufr(rules, liquid)
    spot = np.array([rate_towards_ufr(rules, liquid, slope, maturity) for maturity in years])
    growth = (1 + spot) ** years
    assert spot[:41] == pytest.approx(np.linspace(liquid, spot[40], 41))
    assert growth[40:] / growth[39:-1] == pytest.approx(1.042)


@pytest.mark.parametrize("outlook", [r.Outlook.TREND, r.Outlook.RANDOM_WALK])
def test_future_bonuses_on_annuities_are_valued(outlook):
    """Participation is expected to stay at 3.5%, and 80% of the loading's profit comes on top."""
    rules = {
        "participation": r.Participation(share=0.9, outlook=outlook, mortality_share=0.8),
        "reserving": RULES["reserving"]._replace(annuity_bonuses=True),
    }
    sheet = opening_sheet(maturing(rules, past_participation=np.full(10, 0.035), inner_paths=4), economy())
    rates, prices = death_rates(64, 1, 36), CURVE.prices(36)
    alive, reserves = np.cumprod(1 - rates), np.array([annuity_price(rates[n:]) for n in range(1, 36)])

    def value(account, bonuses):
        paid = account / reserves[0] * (1 + reserves * bonuses)
        return 1000 * (prices[1] * account * (1 - 0.4 * alive[0]) + 0.4 * (paid * alive[1:]) @ prices[2:])

    assert sheet["bel"] == pytest.approx(value(10.35, 0.015 + 0.8 * LOADING * rates[1:]), rel=1e-10)
    assert sheet["be_guaranteed"] == pytest.approx(value(10.2, 0.0), rel=1e-10)


def test_a_fraction_of_a_life_dies_at_its_rate():
    cohort = replace(MODEL.insuring(POLICY.cohort(-1), 75), policies=0.1, account=10.0)
    paths, rate = 4096, death_rates(76, 1, 1)[0]
    result = run(maturing(cohorts=(cohort,), risks=Risks(poisson_deaths=True)), economy(years=1), paths)
    assert result.paths["deaths"][:, 1].mean() / 0.1 == pytest.approx(rate, abs=4 * np.sqrt(rate / paths))
