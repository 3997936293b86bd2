"""Year 0 against the papers' and the law's formulas, written out plainly."""

import numpy as np
import pytest

from engine.forecast.projection import opening_sheet, with_solvency_ratio
from engine.forecast.rules import Base, ExpectedSurrender, Outlook, Participation, Reserving, Surrender
from tests import forecasts
from tests.forecasts import CURVE, PARTICIPATION, SPREAD

PAYOUT, LAPSE, MARGIN = 0.95, 0.04, 0.0183
RULES = {"surrender": Surrender(payout=PAYOUT), "reserving": Reserving(risk_margin=MARGIN)}
RATES = CURVE.spot_rates[:30]
IN_FORCE = forecasts.insurer().cohorts[:12]
# Article 166 and 167.
UP = np.array([70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37]) / 100
DOWN = np.array([75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29]) / 100


def opening(rules=RULES, **changes):
    return opening_sheet(forecasts.insurer(rules, **changes), forecasts.economy())


def equation_16(cohort, lapse=LAPSE, rates=RATES, bonuses=True):
    slope, intercept = np.polyfit(np.log(np.arange(1, 11)), PARTICIPATION[-10:], 1)
    years = np.arange(1, cohort.matures + 1)
    credited = np.maximum(cohort.guarantee, (intercept + slope * np.log(10 + years)) * bonuses)
    worth = np.append(1, np.cumprod(1 + credited) / (1 + rates[years - 1]) ** years)
    leaving = PAYOUT * np.sum(lapse * (1 - lapse) ** (years - 1) * worth[:-1])
    return cohort.policies * cohort.account * (leaving + (1 - lapse) ** years[-1] * worth[-1])


def values(**assumptions):
    return np.array([equation_16(cohort, **assumptions) for cohort in IN_FORCE])


def bonds(rates):
    """For each of the two classes, by maturity."""
    for asset, spread in zip(forecasts.classes()[:2], (0, SPREAD), strict=True):
        years = np.arange(1, len(asset.held.face) + 1)
        prices = (1 + rates[years - 1] + spread) ** -years
        yield asset.held.coupon * np.cumsum(prices) + asset.held.face * prices


def test_market_value_of_the_policies():
    sheet = opening()
    assert sheet["bel"] == pytest.approx(values().sum(), rel=1e-12)
    assert sheet["be_guaranteed"] == pytest.approx(values(bonuses=False).sum(), rel=1e-12)
    assert sheet["own_funds"] == pytest.approx(8000 - (1 + MARGIN) * values().sum(), rel=1e-11)


@pytest.mark.parametrize("permanent", [False, True])
def test_lapse_charge(permanent):

    surrender_values = np.array([PAYOUT * cohort.policies * cohort.account for cohort in IN_FORCE])
    mass = values(lapse=0.4) - values() if permanent else 0.4 * (surrender_values - values())
    losses = (values(lapse=LAPSE / 2) - values(), values(lapse=1.5 * LAPSE) - values(), mass)
    assert opening(permanent_mass_lapse=permanent)["scr_lapse"] == pytest.approx(
        max(np.maximum(loss, 0).sum() for loss in losses)
    )


@pytest.mark.parametrize("permanent", [False, True])
def test_mass_lapse_when_surrender_values_are_dear(permanent):
    high = forecasts.economy()
    high.rates.median_yields[0] = np.log1p(CURVE.spot_rates + 0.05)
    sheet = opening_sheet(forecasts.insurer(RULES, permanent_mass_lapse=permanent), high)
    base = values(rates=RATES + 0.05)
    surrender_values = np.array([PAYOUT * cohort.policies * cohort.account for cohort in IN_FORCE])
    mass = values(lapse=0.4, rates=RATES + 0.05) - base if permanent else 0.4 * (surrender_values - base)
    assert sheet["scr_lapse"] == pytest.approx(np.maximum(mass, 0).sum())


def test_market_charges_and_their_aggregation():
    sheet, rates = opening(), RATES[:12]

    def loss(shocked):
        fall = sum(
            before.sum() - after.sum() for before, after in zip(bonds(rates), bonds(shocked), strict=True)
        )
        return max(fall + values(rates=shocked).sum() - values().sum(), 0)

    up, down = loss(rates + np.maximum(UP * rates, 0.01)), loss(rates * (1 - DOWN))
    # All of them are shorter than five years, where an A rating costs 1.4% for each year of duration.
    corporate, shifted = (list(bonds(rates + shift))[1] for shift in (0, 1e-7))
    spread = 0.014 * np.sum(np.maximum((corporate - shifted) / 1e-7, corporate))
    equity = 0.39 * 800
    assert (sheet["scr_interest_up"], sheet["scr_interest_down"]) == pytest.approx((up, down))
    assert (sheet["scr_equity"], sheet["scr_spread"]) == pytest.approx((equity, spread), rel=1e-6)
    link = 0.5 * (down >= up)
    charges = np.array([max(up, down), equity, spread])
    market = np.sqrt(charges @ [[1, link, link], [link, 1, 0.75], [link, 0.75, 1]] @ charges)
    assert sheet["scr"] == pytest.approx(
        np.sqrt(market**2 + 0.5 * market * sheet["scr_lapse"] + sheet["scr_lapse"] ** 2)
    )


def test_modules_can_be_left_out():
    rules = RULES | {"capital": forecasts.capital(interest=False)}
    assert opening(rules, modules=frozenset({"equity"}))["scr"] == pytest.approx(0.39 * 800)


def test_the_2027_regime_has_its_own_shocks():
    before, after = opening(), opening(RULES | {"capital": forecasts.capital("2027")})
    assert (
        after["scr_interest_up"] + after["scr_interest_down"]
        != before["scr_interest_up"] + before["scr_interest_down"]
    )
    assert after["own_funds"] == before["own_funds"]


@pytest.mark.parametrize("share", [0.05, 1.0])
def test_bonuses_absorb_losses_up_to_their_value(share):
    sheet = opening(
        RULES | {"capital": forecasts.capital(loss_absorption=share, operational=True)}, past_premiums=0.0
    )
    bonuses = values().sum() - values(bonuses=False).sum()
    assert 0.05 * sheet["bscr"] < bonuses < sheet["bscr"]
    assert sheet["scr"] == pytest.approx(
        sheet["bscr"] - min(share * sheet["bscr"], bonuses) + 0.0045 * sheet["bel"]
    )


def test_book_reserves_net_of_penalties_and_with_the_interest_reserve():
    reserving = Reserving(net_of_penalties=True, interest_reserve=True)
    sheet = opening(RULES | {"reserving": reserving}, reference_rate=0.02)
    expected = 0
    for cohort in IN_FORCE:
        staying, topped_up = (
            (1 - LAPSE) ** cohort.matures,
            max((1 + cohort.guarantee) / 1.02, 1) ** cohort.matures,
        )
        expected += cohort.policies * cohort.account * (PAYOUT * (1 - staying) + staying + topped_up - 1)
    assert sheet["book_reserves"] == pytest.approx(expected)


def test_long_rates_are_floored_by_a_line_to_the_ufr():
    sheet = opening(RULES | {"reserving": Reserving(last_liquid=5, ufr=0.06, ufr_reached=10)})
    line = np.interp(np.arange(1, 31), [5, 10], [RATES[4], 0.06])
    assert sheet["bel"] == pytest.approx(
        values(rates=np.append(RATES[:5], np.maximum(RATES, line)[5:])).sum()
    )


def test_policies_credited_all_that_the_assets_earn_are_worth_their_accounts():
    """If assets stand at market value, and no guarantee binds."""
    policy = forecasts.POLICY
    cohorts = policy.back_book(100.0, np.full(12, -0.05), PARTICIPATION)
    classes = forecasts.classes()
    for asset in classes:
        asset.held.book[:] = asset.held.market
    rules = {
        "participation": Participation(share=1.0, base=Base.BOOK_ASSETS, outlook=Outlook.ASSETS),
        "reserving": Reserving(ExpectedSurrender.TABLE, future_premiums=True),
    }
    sheet = opening(rules, classes=classes, cohorts=tuple(cohorts))
    assert sheet["bel"] == pytest.approx(sheet["accounts"], rel=1e-12)


def test_surrender_returns():
    result = forecasts.run(forecasts.insurer(RULES), forecasts.economy())
    cohort, found = IN_FORCE[7], result.cohorts[0, 7]
    before, after = (equation_16(cohort, lapse) * (1 + MARGIN) for lapse in (LAPSE, LAPSE + 0.01))
    released = (LAPSE + 0.01) * PAYOUT * cohort.policies * cohort.account * MARGIN
    assert found["surrender_return_market"] == pytest.approx((before - after + released) / before)
    assert found["surrender_return_book"] == pytest.approx((LAPSE + 0.01) * (1 - PAYOUT))


def test_assets_are_solved_for_a_solvency_ratio():
    economy = forecasts.economy()
    sheet = opening_sheet(with_solvency_ratio(forecasts.insurer(RULES), economy, 1.65), economy)
    assert sheet["own_funds"] / sheet["scr"] == pytest.approx(1.65)
    with pytest.raises(ValueError, match="no amount of these assets"):
        with_solvency_ratio(forecasts.insurer(RULES), economy, 50)
