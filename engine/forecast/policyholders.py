"""The policies' year: surrenders, interest, benefits and new business."""

import math

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled, inlined
from engine.forecast.investing import share_of
from engine.forecast.rules import ExpectedSurrender, Sales, Surrender
from engine.life.surrender import SurrenderRule, band_multiplier, log_log_rate, log_value_ratio, probit_rate


@compiled
def in_force(cohort: Record, year: int) -> bool:
    """At the end of that year."""
    return bool(cohort.sold <= year < cohort.ends)


@inlined
def surrender_value(rules: Surrender, account: float, held_value: float) -> float:
    guaranteed = rules.payout * account
    return max(min(guaranteed, held_value) if rules.market_adjusted else guaranteed, 0.0)


@compiled
def wish_to_leave(
    rules: Surrender, year: int, table_rate: float, spot: Floats, cohort: Record, rates: Floats
) -> None:
    """Fill `rates` for that year, from the crediting rate and spot[maturity, lane] of the year before."""
    age, years_left = float(year - 1 - cohort.sold), cohort.matures - year + 1
    if years_left <= 0:
        rates[:] = 0.0
    elif rules.rule == SurrenderRule.NONE or not cohort.reacts:
        rates[:] = table_rate
    elif rules.rule == SurrenderRule.PROBIT:
        for lane in range(LANES):
            account = cohort.account[lane]
            paid = surrender_value(rules, account, cohort.held_value[lane])
            payout = max(paid / account, 1e-9) if account > 0 else rules.payout
            ratio = log_value_ratio(cohort.crediting_rate[lane], spot[years_left, lane], years_left, payout)
            rates[lane] = probit_rate(rules.probit, ratio, age)
    elif rules.rule == SurrenderRule.LOG_LOG:
        for lane in range(LANES):
            rates[lane] = log_log_rate(rules.log_log, cohort.guarantee[lane], spot[10, lane], age)
    else:
        for lane in range(LANES):
            gap = spot[rules.band_term, lane] - cohort.crediting_rate[lane]
            rates[lane] = min(
                table_rate * band_multiplier(gap, rules.band_tolerance, rules.band_sensitivity), 1.0
            )


@compiled
def decide_surrenders(
    rules: Surrender, year: int, terms: Records, spot: Floats, cohorts: Records, last: Record, sheet: Record
) -> None:
    """Set each cohort's rate. A suspension, of which a path has one at most, sets them all to 0."""
    leaving = np.zeros(LANES)
    for index, cohort in enumerate(cohorts):
        if in_force(cohort, year - 1):
            wish_to_leave(rules, year, terms[index, year].lapse, spot, cohort, cohort.surrender_rate)
            for lane in range(LANES):
                sheet.exposed[lane] += cohort.policies[lane] if year <= cohort.matures else 0.0
                leaving[lane] += cohort.policies[lane] * cohort.surrender_rate[lane]
    for lane in range(LANES):
        run = share_of(leaving[lane], sheet.exposed[lane]) > rules.suspend_above
        starts = last.suspension_end[lane] == 0 and (run or year == rules.suspend_from)
        sheet.suspension_end[lane] = year + rules.suspension_years if starts else last.suspension_end[lane]
        sheet.suspended[lane] = year < sheet.suspension_end[lane]
    for cohort in cohorts:
        for lane in range(LANES):
            cohort.surrender_rate[lane] *= 1 - sheet.suspended[lane]


@compiled
def pay_surrenders(rules: Surrender, terms: Record, cohort: Record, sheet: Record) -> None:
    """Leavers get their share of last year's account."""
    for lane in range(LANES):
        leavers = cohort.policies[lane] * cohort.surrender_rate[lane]
        paid = cohort.reacts * surrender_value(rules, cohort.account[lane], cohort.held_value[lane])
        cohort.surrenders[lane] = leavers
        cohort.policies[lane] -= leavers
        sheet.surrenders[lane] += leavers
        sheet.surrender_payments[lane] += leavers * paid
        sheet.expenses[lane] += leavers * terms.claim_cost
        sheet.surrender_gains[lane] += leavers * (cohort.account[lane] - paid - terms.claim_cost)


@compiled
def pay_in_advance(terms: Record, cohort: Record, last: Record, sheet: Record) -> None:
    """Premiums, expenses and annuities. Until the year ends, their balance earns the one-year rate."""
    for lane in range(LANES):
        policies, annuity = cohort.policies[lane], terms.drawn * cohort.account[lane]
        received = policies * (terms.premium - terms.expense - annuity)
        cohort.account[lane] += terms.saving - annuity
        sheet.benefits[lane] += policies * annuity
        sheet.premiums[lane] += policies * terms.premium
        sheet.expenses[lane] += policies * terms.expense
        sheet.current_income[lane] += received * last.rate_1y[lane]
        sheet.technical_result[lane] += policies * (terms.premium - terms.expense - terms.saving)


@inlined
def credited(guarantee: float, participation: float, bonus: float, share: float) -> float:
    """The larger of guarantee and participation, which is `share` of the return (Berdin 2016, eq. 31).

    A bonus from other sources comes on top, but first makes good a return that falls short of the guarantee.
    """
    earned = participation * (1 / share if share > 0 else 1.0)
    return max(guarantee, max(min(earned, guarantee), participation) + bonus)


@compiled
def credit_and_pay(share: float, terms: Record, cohort: Record, sheet: Record) -> None:
    """Credit interest; then pay deaths and survivors, take deposits, and reset a temporary guarantee."""
    for lane in range(LANES):
        policies, account, death = cohort.policies[lane], cohort.account[lane], cohort.death_rate[lane]
        rate = credited(
            cohort.guarantee[lane], sheet.participation_rate[lane], sheet.extra_bonus[lane], share
        )
        grown = account * (1 + rate)
        leaving = min(max(terms.leaving - terms.converts * sheet.annuitisation_noise[lane], 0.0), 1.0)
        payout, staying = leaving if terms.converts else terms.payout, (1 - death) * (1 - leaving)
        claim_costs = policies * (1 - staying) * terms.claim_cost
        sheet.interest_base[lane] += policies * account
        sheet.interest_credited[lane] += policies * account * rate
        sheet.benefits[lane] += policies * (death * (grown + terms.cover) + (1 - death) * payout * grown)
        sheet.expenses[lane] += claim_costs
        sheet.technical_result[lane] -= policies * death * terms.cover + claim_costs
        sheet.premiums[lane] += policies * staying * terms.deposit
        sheet.deaths[lane] += policies * death
        cohort.crediting_rate[lane], cohort.grown[lane] = rate, grown
        cohort.policies[lane] = policies * staying
        cohort.account[lane] = terms.kept * grown + terms.deposit
        cohort.guarantee[lane] = sheet.technical_rate[lane] if terms.resets else cohort.guarantee[lane]


@compiled
def demand(rules: Sales, guarantee: float) -> float:
    """Over the usual number of new policies (Berdin 2016, eq. 43)."""
    real = guarantee - rules.inflation
    if real > 0:
        return math.exp(rules.above_inflation * real / guarantee)
    return math.exp(rules.below_inflation * real / rules.inflation)


@compiled
def sell(
    rules: Sales, surrender: Surrender, year: int, terms: Records, spot: Floats, cohort: Record, sheet: Record
) -> None:
    """A new cohort pays its first deposit. Those who would surrender at once may not buy at all."""
    deposit, refusing = terms[year].deposit, np.zeros(LANES)
    for lane in range(LANES):
        cohort.guarantee[lane] = sheet.technical_rate[lane]
        cohort.crediting_rate[lane] = max(sheet.technical_rate[lane], sheet.participation_rate[lane])
        cohort.account[lane] = cohort.held_value[lane] = deposit
    if rules.demand_follows_lapse:
        wish_to_leave(surrender, year + 1, terms[year + 1].lapse, spot, cohort, refusing)
    for lane in range(LANES):
        wanted = max(demand(rules, cohort.guarantee[lane]) + sheet.demand_noise[lane], 0.0)
        cohort.policies[lane] = sheet.new_policies[lane] = rules.policies * wanted * (1 - refusing[lane])
        sheet.premiums[lane] += cohort.policies[lane] * deposit


@compiled
def expect_surrenders(rule: ExpectedSurrender, year: int, cohorts: Records, sheet: Record) -> None:
    """Take this year's rates as those to come, unless surrenders were suspended.

    A cohort just sold has no rate of its own, and takes that of the one before it.
    """
    for lane in range(LANES):
        sheet.portfolio_surrender[lane] = share_of(sheet.surrenders[lane], sheet.exposed[lane])
    for index, cohort in enumerate(cohorts):
        if rule == ExpectedSurrender.TABLE or not in_force(cohort, year):
            continue
        new = cohort.sold == year
        source = cohorts[max(index - 1, 0)] if new else cohort
        own = rule == ExpectedSurrender.COHORT and (source.sold == year - 1 or not new)
        for lane in range(LANES):
            seen = source.surrender_rate[lane] if own else sheet.portfolio_surrender[lane]
            unseen = (sheet.suspended[lane] > 0) | (sheet.exposed[lane] == 0)
            cohort.expected_surrender[lane] = source.expected_surrender[lane] if unseen else seen


@compiled
def expect_first_surrenders(
    rule: ExpectedSurrender, rules: Surrender, terms: Records, spot: Floats, cohorts: Records
) -> None:
    """In year 0 no rates have been seen, so those of the coming year stand in."""
    leaving, exposed = np.zeros(LANES), np.zeros(LANES)
    for index, cohort in enumerate(cohorts):
        if in_force(cohort, 0) and cohort.matures > 0:
            wish_to_leave(rules, 1, terms[index, 1].lapse, spot, cohort, cohort.expected_surrender)
            for lane in range(LANES):
                leaving[lane] += cohort.policies[lane] * cohort.expected_surrender[lane]
                exposed[lane] += cohort.policies[lane]
    if rule == ExpectedSurrender.PORTFOLIO:
        for cohort in cohorts:
            for lane in range(LANES):
                cohort.expected_surrender[lane] = share_of(leaving[lane], exposed[lane])
