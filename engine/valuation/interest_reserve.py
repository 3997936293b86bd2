"""The Zinszusatzreserve and its reference rate (DeckRV section 5)."""

import numpy as np

from engine.arrays import Record, Records
from engine.compiler import LANES, compiled
from engine.valuation.book import TOP_UP_YEARS, Book

PAST_MEANS = 9
CORRIDOR = 0.09


@compiled
def _round_up(rate: float) -> float:
    """To a whole basis point. The allowance keeps a whole one from rising by binary noise."""
    return np.ceil(rate * 10_000 - 1e-7) / 10_000


@compiled
def next_reference_rate(previous: float, nine_month_mean: float, ten_year_mean: float) -> float:
    """The corridor method: follow the ten-year mean, but no faster than 9% of the gap to today's rate."""
    to_mean, allowed = ten_year_mean - previous, CORRIDOR * (nine_month_mean - previous)
    if to_mean * allowed <= 0:
        return previous
    return previous + np.sign(to_mean) * _round_up(min(abs(to_mean), abs(allowed)))


@compiled
def move_reference_rate(
    accounts: Records, row: int, before: Record, market: Record, swap_spread: float
) -> None:
    """Month-end swap rates are read off the straight line between two year ends."""
    last, now = accounts[row - 1], accounts[row]
    for lane in range(LANES):
        start, change = before.rate_10y[lane] + swap_spread, market.rate_10y[lane] - before.rate_10y[lane]
        nine_months = _round_up(start + change * 5 / 12)
        total = nine_months
        for past in range(row - PAST_MEANS, row):
            total += accounts[past].mean_swap_rate[lane]
        now.mean_swap_rate[lane] = _round_up(start + change * 6.5 / 12)
        now.reference_rate[lane] = next_reference_rate(last.reference_rate[lane], nine_months, total / 10)


@compiled
def set_interest_reserve(year: int, book: Book, cohorts: Records, now: Record) -> None:
    """The reserve at the reference rate for 15 years, less the ordinary one.

    That difference is exactly the value, at the reference rate, of the interest missing on the savings of
    each of those years.
    """
    discount, weights = np.empty((TOP_UP_YEARS, LANES)), np.empty(TOP_UP_YEARS)
    for lane in range(LANES):
        discount[0, lane] = 1 / (1 + now.reference_rate[lane])
    for ahead in range(1, TOP_UP_YEARS):
        for lane in range(discount.shape[1]):
            discount[ahead, lane] = discount[ahead - 1, lane] * discount[0, lane]
    lowest = now.reference_rate.min()
    for point in range(book.live[year]):
        technical_rate, cohort = book.technical_rates[book.generation[point]], cohorts[point]
        if technical_rate <= lowest:
            continue
        alive = 1.0
        for ahead in range(TOP_UP_YEARS):
            weights[ahead] = alive * book.savings[year + ahead, point]
            alive *= book.survival[year + ahead, point]
        for lane in range(LANES):
            value = 0.0
            for ahead in range(TOP_UP_YEARS):
                value += weights[ahead] * discount[ahead, lane]
            missing = max(technical_rate - now.reference_rate[lane], 0.0)
            now.interest_reserve[lane] += cohort.count[lane] * missing * max(value, 0.0)
