"""Life annuities bought at maturity (Berdin 2016): paid in arrears, with each year's bonus in cash.

Where a function takes `ahead`, that holds the deaths expected, and ahead[1] is the annuity's next year.
"""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled, inlined
from engine.forecast.deaths import stressed_death
from engine.forecast.policyholders import credited
from engine.forecast.rules import Participation, Reserving
from engine.valuation.book import TOP_UP_YEARS


@inlined
def _discounted_survival(loading: float, death: float, rate: float) -> float:
    return (1 - (1 - loading) * death) / (1 + rate)


@compiled
def annuity_prices(loading: float, early: Floats, late: Floats, ahead: Records) -> Floats:
    """Of 1 a year, on the loaded table. Interest is `early` in the years of the interest reserve."""
    price, weight = np.zeros(LANES), np.ones(LANES)
    for years in range(1, len(ahead)):
        year = ahead[years]
        for lane in range(LANES):
            rate = early[lane] if years <= TOP_UP_YEARS else late[lane]
            weight[lane] *= _discounted_survival(loading, year.death[lane], rate)
            price[lane] += weight[lane]
    return price


@compiled
def buy_annuity(loading: float, account: Floats, guarantee: Floats, ahead: Records, annuity: Floats) -> None:
    price = annuity_prices(loading, guarantee, guarantee, ahead)
    for lane in range(LANES):
        annuity[lane] = account[lane] / price[lane]


@compiled
def pay_annuities(loading: float, share: float, ahead: Records, cohort: Record, sheet: Record) -> None:
    """Survivors get their annuity, and interest beyond the guarantee. The reserve moves to today's table."""
    price = annuity_prices(loading, cohort.guarantee, cohort.guarantee, ahead)
    for lane in range(LANES):
        policies, reserve, guarantee = cohort.policies[lane], cohort.account[lane], cohort.guarantee[lane]
        rate = credited(guarantee, sheet.participation_rate[lane], sheet.extra_bonus[lane], share)
        survivors = policies * (1 - cohort.death_rate[lane])
        paid = survivors * (cohort.annuity[lane] + reserve * (rate - guarantee))
        closing = cohort.annuity[lane] * price[lane]
        sheet.interest_base[lane] += policies * reserve
        sheet.interest_credited[lane] += policies * reserve * rate
        sheet.benefits[lane] += paid
        sheet.annuity_payments[lane] += paid
        sheet.deaths[lane] += policies - survivors
        sheet.annuity_result[lane] += policies * reserve * (1 + rate) - paid - survivors * closing
        cohort.crediting_rate[lane], cohort.policies[lane], cohort.account[lane] = rate, survivors, closing


@compiled
def top_up_annuities(loading: float, ahead: Records, cohort: Record, sheet: Record) -> None:
    """Their interest reserve: the reserve at the reference rate, if that is lower, less the one held."""
    price = annuity_prices(
        loading, np.minimum(cohort.guarantee, sheet.reference_rate), cohort.guarantee, ahead
    )
    for lane in range(LANES):
        shortfall = cohort.annuity[lane] * price[lane] - cohort.account[lane]
        sheet.interest_reserve[lane] += cohort.policies[lane] * max(shortfall, 0.0)


@compiled
def project_annuity(
    rules: Reserving,
    sharing: Participation,
    outlook: Records,
    wait: int,
    guarantee: Floats,
    ahead: Records,
    cohort: Record,
) -> None:
    """Set `grown` to what a survivor gets in each year after `wait`, as the mean over the inner paths.

    The profit that the loading is expected to yield counts as if it went to these annuitants alone.
    """
    loading, share, price, weight = rules.annuity_loading, sharing.share, np.zeros(LANES), 1 / len(outlook)
    for years in range(len(ahead) - 1, wait, -1):
        year = ahead[years]
        for lane in range(LANES):
            year.grown[lane] = cohort.annuity[lane]
        if not rules.annuity_bonuses:
            continue
        for lane in range(LANES):
            price[lane] = (1 + price[lane]) * _discounted_survival(loading, year.death[lane], guarantee[lane])
        for path in range(len(outlook)):
            expected = outlook[path, years]
            for lane in range(LANES):
                bonus = sharing.mortality_share * loading * year.death[lane]
                rate = credited(guarantee[lane], expected.participation[lane], bonus, share)
                year.grown[lane] += weight * cohort.annuity[lane] * price[lane] * (rate - guarantee[lane])


@compiled
def value_annuity(
    rules: Reserving,
    stress: Record,
    terms: Records,
    wait: int,
    discount: Floats,
    ahead: Records,
    cohort: Record,
) -> None:
    """Today's value for one who is an annuitant in `wait` years. ahead[1] is next year."""
    cost_level = stress.expense_factor * (1 + stress.expense_inflation) ** wait * rules.future_premiums
    for lane in range(LANES):
        cohort.annuity_value[lane], cohort.persistency[lane] = 0.0, 1.0
    for years in range(wait + 1, len(terms)):
        year, cost, factor = ahead[years], cost_level * terms[years].expense, stress.mortality_factor
        catastrophe = stress.catastrophe if years == 1 else 0.0
        for lane in range(LANES):
            alive = cohort.persistency[lane]
            surviving = alive * (1 - stressed_death(year.death[lane], factor, catastrophe))
            paid = surviving * year.grown[lane] * discount[years, lane]
            cohort.annuity_value[lane] += alive * cost * discount[years - 1, lane] + paid
            cohort.persistency[lane] = surviving
        cost_level *= 1 + stress.expense_inflation
