"""The best estimate of guaranteed obligations: the policies run off with no further bonus."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiler import compiled
from engine.valuation.book import Book, Experience, expected_of, terms_of
from engine.valuation.company import Company
from engine.valuation.lapse import banded_rate, modelled_rate, watched_term
from engine.valuation.policy_year import outcome
from engine.valuation.rules import Rules

FLOWS = ("benefits", "expenses", "premiums", "refunds")
BENEFITS, EXPENSES, PREMIUMS, REFUNDS = range(len(FLOWS))
_NO_REACTION = Rules.none()


class Guarantees(NamedTuple):
    by_point: Floats  # present values
    in_force: Floats  # [year, point]: policies at the start of the year
    at_start: Floats  # [year, flow]
    at_end: Floats

    @property
    def value(self) -> float:
        return float(self.by_point.sum())

    def present_values(self, prices: Floats) -> Floats:
        """[year, flow]"""
        return self.at_start * prices[:-1, None] + self.at_end * prices[1:, None]


def guarantees(company: Company) -> Guarantees:
    """With the certainty-equivalent scenario's surrenders, and the first year's terminal bonuses."""
    run = company.certain
    yields = run.quotes["watched_rate"][1:], run.spot[1:], run.accounts["declared_yield"][:-1]
    rates = (by_lane[..., 0].copy() for by_lane in yields)
    opening = (company.in_force(item) for item in ("count", "bonus_reserve", "terminal_bonus"))
    return _guarantees(company.book, company.experience, company.rules, company.prices, *opening, *rates)


def stand_alone_guarantees(company: Company) -> Floats:
    """By point, with nothing that depends on the other points: no reaction to yields, no terminal bonus."""
    opening = company.in_force(), company.in_force("bonus_reserve")
    return contractual_flows(company.book, company.experience, company.prices, *opening).by_point


def contractual_flows(
    book: Book, experience: Experience, prices: Floats, counts: Floats, bonus_reserves: Floats
) -> Guarantees:
    """The same without a company, for policies that are not yet part of one."""
    opening, no_rates = (counts.copy(), bonus_reserves.copy(), np.zeros(len(counts))), np.zeros(book.horizon)
    return _guarantees(book, experience, _NO_REACTION, prices, *opening, no_rates, np.zeros((0, 0)), no_rates)


def _guarantees(book: Book, experience: Experience, rules: Rules, *by_year_or_point: Floats) -> Guarantees:
    years, points = book.horizon, len(book.generation)
    result = Guarantees(np.zeros(points), np.zeros((years, points)), *np.zeros((2, years, len(FLOWS))))
    _run_off(result, book, experience, rules, *by_year_or_point)
    return result


@compiled
def _run_off(
    result: Guarantees,
    book: Book,
    experience: Experience,
    rules: Rules,
    prices: Floats,
    counts: Floats,
    bonus_reserves: Floats,
    terminal_bonuses: Floats,
    market_rates: Floats,
    spot: Floats,
    declared: Floats,
) -> None:
    """`counts` and `bonus_reserves` are overwritten."""
    by_point, in_force, at_start, at_end = result
    for year in range(len(in_force)):
        for point in range(book.live[year]):
            terms, expected = terms_of(book.table, year, point), expected_of(experience, year, point)
            terminal_bonus = terminal_bonuses[point] if year == 0 else 0.0
            leavers = counts[point] * experience.instant_lapse[point] if year == 0 else 0.0
            count = in_force[year, point] = counts[point] - leavers
            term = watched_term(rules, expected)
            if term:
                lapse = modelled_rate(terms, expected, rules, spot[year, term - 1], declared[year])
            else:
                lapse = banded_rate(terms, expected, rules, market_rates[year], declared[year])
            each = outcome(terms, expected, lapse, bonus_reserves[point])

            paid_at_once = terms.opening_surrender_value + bonus_reserves[point] + terminal_bonus
            opening = (
                count * each.annuity + leavers * paid_at_once,
                count * expected.per_policy + leavers * expected.per_claim,
                count * terms.premium,
                leavers * terms.opening_refund,
            )
            benefits = each.benefits + (1 - each.stays) * terminal_bonus
            closing = count * benefits, count * each.claim_expenses, 0.0, count * each.refund
            for flow in range(4):
                at_start[year, flow] += opening[flow]
                at_end[year, flow] += closing[flow]
                value = prices[year] * opening[flow] + prices[year + 1] * closing[flow]
                by_point[point] += value if flow < PREMIUMS else -value
            counts[point], bonus_reserves[point] = count * each.stays, each.bonus_reserve
