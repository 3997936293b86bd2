"""Surplus funds: the benefits that today's undeclared RfB will pay for (Burkhart 2018, section 3.8.3)."""

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.valuation.book import Book, terms_of


@compiled
def track_surplus_funds(
    year: int,
    book: Book,
    cohorts: Records,
    funding: Records,
    last: Record,
    now: Record,
    before: Record,
    market: Record,
    value: Floats,
    share: Floats,
) -> None:
    """Terminal bonuses, withdrawals and ongoing bonuses use the opening RfB up, in that order.

    Adds the present value of this year's payments to `value`, and overwrites `share`.
    """
    for lane in range(LANES):
        paid = min(last.undeclared[lane], now.terminal_bonuses[lane])
        left = max(last.undeclared[lane] - paid - now.withdrawal[lane], 0.0)
        credited = min(left, now.bonus_credited[lane])
        share[lane] = credited / now.bonus_credited[lane] if credited > 0 else 0.0
        now.undeclared[lane] = left - credited
        value[lane] += market.deflator[lane] * paid

    for point in range(book.live[year]):
        terms, cohort, part = terms_of(book.table, year, point), cohorts[point], funding[point]
        for lane in range(LANES):
            annuities = part.count[lane] * terms.bonus_payout
            leavers = (part.count[lane] - cohort.count[lane]) * terms.saving * terms.bonus_growth
            value[lane] += part.funded[lane] * (
                before.deflator[lane] * annuities + market.deflator[lane] * leavers
            )
            credited = cohort.bonus_reserve[lane] - part.bonus_reserve[lane] * terms.bonus_growth
            part.funded[lane] = part.funded[lane] * terms.bonus_growth + share[lane] * credited
            part.count[lane] = cohort.count[lane]
            part.bonus_reserve[lane] = cohort.bonus_reserve[lane]
