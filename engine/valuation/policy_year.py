"""One year in the life of the policies: premiums, deaths, surrenders and maturities."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled, inlined
from engine.life.tariff import Terms
from engine.solvency.life_shocks import shocked_lapse
from engine.valuation.book import Book, Expected, Experience, expected_of, terms_of
from engine.valuation.lapse import banded_rate, modelled_rate, watched_term
from engine.valuation.rules import Rules


class Outcome(NamedTuple):
    """Per policy in force at the start of the year. Benefits are without terminal bonuses."""

    surrenders: float
    stays: float
    annuity: float
    benefits: float
    refund: float
    claim_expenses: float
    bonus_reserve: float  # per policy that stays


@inlined
def outcome(terms: Terms, expected: Expected, lapse: float, bonus_reserve: float) -> Outcome:
    """Deaths and surrenders both apply to the opening count, and are paid at the end of the year."""
    surrenders = min(shocked_lapse(lapse, expected.lapse_change) + expected.added_lapse, 1 - expected.death)
    survivors = 1 - expected.death - surrenders
    stays = survivors * (1 - terms.matures)
    closing_bonus = bonus_reserve * terms.bonus_growth
    benefits = (
        expected.death * terms.death_benefit
        + surrenders * terms.surrender_value
        + (survivors - stays) * terms.closing_reserve
        + (1 - stays) * terms.saving * closing_bonus
    )
    annuity = terms.annuity + terms.bonus_payout * bonus_reserve
    claim_expenses = (1 - stays) * expected.per_claim
    return Outcome(
        surrenders, stays, annuity, benefits, surrenders * terms.refund, claim_expenses, closing_bonus
    )


@compiled
def surrender_at_once(book: Book, experience: Experience, cohorts: Records, now: Record) -> None:
    """The mass lapse of Article 142(6), before the first premium falls due."""
    for point in range(book.live[0]):
        share = experience.instant_lapse[point]
        if share == 0:
            continue
        terms, cohort = terms_of(book.table, 0, point), cohorts[point]
        net_cost = experience.per_claim[0] - terms.opening_refund
        for lane in range(LANES):
            leavers = share * cohort.count[lane]
            bonuses = cohort.bonus_reserve[lane] + cohort.terminal_bonus[lane]
            now.opening_benefits[lane] += leavers * (terms.opening_surrender_value + bonuses)
            now.terminal_bonuses[lane] += leavers * cohort.terminal_bonus[lane]
            now.expenses[lane] += leavers * net_cost
            now.other_surplus[lane] += leavers * (terms.reserve - terms.opening_surrender_value)
            now.surrenders[lane] += leavers
            cohort.count[lane] -= leavers


@compiled
def run_policies(
    year: int,
    book: Book,
    experience: Experience,
    rules: Rules,
    cohorts: Records,
    last: Record,
    now: Record,
    before: Record,
    market: Record,
    spot: Floats,
) -> None:
    lapse, declared = np.empty(LANES), last.declared_yield
    for point in range(book.live[year]):
        terms, expected = terms_of(book.table, year, point), expected_of(experience, year, point)
        savings, cohort = book.savings[year, point], cohorts[point]
        term = watched_term(rules, expected)
        if term:
            for lane in range(LANES):
                lapse[lane] = modelled_rate(terms, expected, rules, spot[term - 1, lane], declared[lane])
        else:
            for lane in range(LANES):
                lapse[lane] = banded_rate(terms, expected, rules, market.watched_rate[lane], declared[lane])
        for lane in range(LANES):
            count, bonus_reserve = cohort.count[lane], cohort.bonus_reserve[lane]
            each = outcome(terms, expected, lapse[lane], bonus_reserve)
            terminal_bonus = (1 - each.stays) * cohort.terminal_bonus[lane]
            account_value = count * (savings + bonus_reserve * (1 - terms.bonus_payout))
            at_risk = terms.death_benefit - terms.closing_reserve - (1 - terms.saving) * each.bonus_reserve
            opening = expected.per_policy + each.annuity - terms.premium
            closing = each.benefits + terminal_bonus + each.claim_expenses - each.refund

            now.premiums[lane] += count * terms.premium
            now.charges[lane] += count * terms.charges
            now.expenses[lane] += count * expected.per_policy
            now.opening_benefits[lane] += count * each.annuity
            now.closing_benefits[lane] += count * (each.benefits + terminal_bonus)
            now.terminal_bonuses[lane] += count * terminal_bonus
            now.claim_expenses[lane] += count * each.claim_expenses
            now.refunds[lane] += count * each.refund
            now.surrenders[lane] += count * each.surrenders
            now.savings[lane] += account_value
            now.guaranteed_interest[lane] += account_value * terms.technical_rate
            now.risk_surplus[lane] += count * (terms.first_order - expected.death) * at_risk
            now.other_surplus[lane] += (
                count * each.surrenders * (terms.closing_reserve - terms.surrender_value)
            )

            cohort.value[lane] += count * (before.deflator[lane] * opening + market.deflator[lane] * closing)
            cohort.count[lane] = count * each.stays
            cohort.bonus_reserve[lane] = each.bonus_reserve

    for lane in range(LANES):
        now.expenses[lane] += experience.acquisition[year]
        now.other_surplus[lane] += now.charges[lane] + now.refunds[lane]
        now.other_surplus[lane] -= now.expenses[lane] + now.claim_expenses[lane]
