"""The liabilities on both balance sheets, and what each stress adds to them."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast.annuities import buy_annuity, project_annuity, top_up_annuities, value_annuity
from engine.forecast.deaths import expect_deaths
from engine.forecast.investing import share_of
from engine.forecast.policy_value import (
    discount_payments,
    open_accounts,
    pool_lanes,
    project_account,
    value_if_held,
    value_with_surrenders,
)
from engine.forecast.policyholders import in_force, surrender_value
from engine.forecast.rules import ExpectedSurrender, Participation, Reserving, Surrender
from engine.forecast.state import Tables, Workspace
from engine.forecast.stresses import BEST_ESTIMATE, GUARANTEED, MORE_SURRENDERS, SURRENDER_STEP
from engine.valuation.book import TOP_UP_YEARS


@compiled
def reserve_in_books(
    rules: Reserving,
    payout: float,
    terms: Records,
    year: int,
    cohorts: Records,
    work: Workspace,
    sheet: Record,
) -> None:
    ahead, no_bonus = work.ahead, np.zeros(LANES)
    for index, cohort in enumerate(cohorts):
        if not in_force(cohort, year):
            continue
        if rules.expected_surrender == ExpectedSurrender.TABLE:
            cohort.expected_surrender[:] = terms[index, year + 1].lapse
        for lane in range(LANES):
            accounts = cohort.policies[lane] * cohort.account[lane]
            sheet.policies[lane] += cohort.policies[lane]
            sheet.accounts[lane] += accounts
            sheet.guaranteed_interest[lane] += accounts * cohort.guarantee[lane]
            sheet.annuitants[lane] += cohort.policies[lane] if year >= cohort.saving_ends else 0.0
        if rules.net_of_penalties and year < cohort.matures:
            _expect_penalties(payout, cohort.matures - year, cohort, sheet)
        if rules.interest_reserve and year >= cohort.saving_ends:
            expect_deaths(terms[index, year : cohort.ends + 1], sheet.mortality_index, ahead)
            top_up_annuities(rules.annuity_loading, ahead[: cohort.ends - year + 1], cohort, sheet)
        elif rules.interest_reserve:
            covered = terms[index, year : min(cohort.saving_ends, year + TOP_UP_YEARS) + 1]
            project_account(rules, 1.0, covered, work.no_bonuses, no_bonus, 0.0, cohort, ahead)
            _reserve_for_interest(covered, cohort, ahead, sheet)


@compiled
def value_liabilities(
    rules: Reserving,
    surrender: Surrender,
    sharing: Participation,
    tables: Tables,
    year: int,
    cohorts: Records,
    work: Workspace,
    sheet: Record,
) -> None:
    """The best estimate, and in `work.losses` what each stress adds to it."""
    ahead, from_table = work.ahead, rules.expected_surrender == ExpectedSurrender.TABLE
    # Unless the annuities' profit is valued with them, savers expect this year's share of it to last.
    no_bonus = np.zeros(LANES)
    mortality_bonus = no_bonus if rules.annuity_bonuses else sheet.mortality_bonus.copy()
    work.losses[:] = 0.0
    for index, cohort in enumerate(cohorts):
        if not in_force(cohort, year):
            continue
        whole, wait = tables.terms[index, year : cohort.ends + 1], max(cohort.saving_ends - year, 0)
        terms, open_years, annuitises = (
            whole[: wait + 1],
            cohort.matures - year,
            cohort.saving_ends < cohort.ends,
        )
        expect_deaths(whole, sheet.mortality_index, ahead)
        for case, stress in enumerate(tables.stresses):
            if not stress.included:
                continue
            outlook = work.outlook if case == BEST_ESTIMATE else work.no_bonuses
            if wait and case in (BEST_ESTIMATE, GUARANTEED):
                bonus = mortality_bonus if case == BEST_ESTIMATE else no_bonus
                at_risk = cohort.terminal_bonus if case == GUARANTEED and open_years > 0 else 0.0
                project_account(rules, sharing.share, terms, outlook, bonus, at_risk, cohort, ahead)
                if not year and len(outlook) > 1:
                    pool_lanes(cohort, ahead[1 : wait + 1])
                open_accounts(rules, terms, at_risk, cohort, ahead)
                if annuitises:
                    account, later = ahead[wait + 1].account, ahead[wait : len(whole)]
                    buy_annuity(rules.annuity_loading, account, cohort.final_guarantee, later, cohort.annuity)
            if annuitises and case in (BEST_ESTIMATE, GUARANTEED):
                guarantee = cohort.final_guarantee if wait else cohort.guarantee
                project_annuity(rules, sharing, outlook, wait, guarantee, ahead[: len(whole)], cohort)
                if not year and rules.annuity_bonuses:
                    pool_lanes(cohort, ahead[wait + 1 : len(whole)])
            if stress.own_payments:
                discount_payments(rules, stress, terms, work.discount[stress.curve], ahead)
                if annuitises:
                    value_annuity(rules, stress, whole, wait, work.discount[stress.curve], ahead, cohort)
                if surrender.market_adjusted and wait:
                    first = case == BEST_ESTIMATE and year == max(cohort.sold, 0)
                    value_if_held(rules, terms, work.discount[stress.curve], first, cohort, ahead)
            value_with_surrenders(from_table, surrender, stress, terms, open_years, cohort, ahead)
            if case == BEST_ESTIMATE:
                _add_best_estimate(ahead[1], cohort, sheet)
            elif case == MORE_SURRENDERS:
                _measure_surrender_return(rules, surrender, cohort)
            _add_loss(stress, cohort, work.losses[case])

    for lane in range(LANES):
        sheet.be_guaranteed[lane] = sheet.bel[lane] + work.losses[GUARANTEED, lane]


@compiled
def _add_best_estimate(next_year: Record, cohort: Record, sheet: Record) -> None:
    for lane in range(LANES):
        cohort.best_estimate[lane], cohort.held_value[lane] = cohort.value[lane], next_year.held[lane]
        sheet.bel[lane] += cohort.policies[lane] * cohort.value[lane]


@compiled
def _add_loss(stress: Record, cohort: Record, losses: Floats) -> None:
    least = 0.0 if stress.selective else -np.inf
    for lane in range(LANES):
        losses[lane] += cohort.policies[lane] * max(cohort.value[lane] - cohort.best_estimate[lane], least)


@compiled
def _measure_surrender_return(rules: Reserving, surrender: Surrender, cohort: Record) -> None:
    """The gain from a point more of surrender, over the reserve (eq. 19 and 22).

    As in the paper, it includes the risk margin and the penalty that expected surrenders release.
    """
    margin = rules.risk_margin
    for lane in range(LANES):
        account, value = cohort.account[lane], cohort.best_estimate[lane]
        paid = cohort.reacts * surrender_value(surrender, account, cohort.held_value[lane])
        rate = cohort.expected_surrender[lane] + SURRENDER_STEP
        gain = (1 + margin) * (value - cohort.value[lane]) + rate * paid * margin
        cohort.surrender_return_market[lane] = share_of(gain, (1 + margin) * value)
        cohort.surrender_return_book[lane] = rate * share_of(account - paid, account)


@compiled
def _expect_penalties(payout: float, open_years: int, cohort: Record, sheet: Record) -> None:
    """Berdin, Gründl and Kubitza (2017), eq. 2."""
    for lane in range(LANES):
        leaving = 1 - (1 - cohort.expected_surrender[lane]) ** open_years
        sheet.expected_penalties[lane] += (
            cohort.policies[lane] * cohort.account[lane] * (1 - payout) * leaving
        )


@compiled
def _reserve_for_interest(terms: Records, cohort: Record, ahead: Records, sheet: Record) -> None:
    """The value of what the guarantee credits beyond the reference rate, for 15 years (DeckRV section 5).

    That is the reserve at the reference rate less that at the guarantee. `ahead` holds guaranteed accounts.
    """
    weight = cohort.policies.copy()
    for years in range(1, len(terms)):
        staying = (1 - terms[years].death) * (1 - terms[years].leaving)
        for lane in range(LANES):
            guarantee, reference = cohort.guarantee[lane], sheet.reference_rate[lane]
            weight[lane] /= 1 + reference
            shortfall = max(guarantee - reference, 0.0) * ahead[years].grown[lane] / (1 + guarantee)
            sheet.interest_reserve[lane] += weight[lane] * shortfall
            weight[lane] *= staying
        if terms[years].resets:
            return
