"""The declaration of bonuses out of the free RfB, and their natural allocation to the policies that stay."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.life.tariff import Terms
from engine.valuation.book import Book, terms_of
from engine.valuation.rules import Rules


@compiled
def _sum_at_risk(terms: Terms) -> float:
    return abs(terms.death_benefit - terms.reserve)


@compiled
def weigh_policies(year: int, book: Book, cohorts: Records, now: Record, account_values: Floats) -> None:
    """Add up what bonuses for `year` are shared by. `account_values` is [generation, lane]."""
    account_values[:] = 0.0
    for point in range(book.live[year]):
        terms, cohort = terms_of(book.table, year, point), cohorts[point]
        savings, generation, at_risk = book.savings[year, point], book.generation[point], _sum_at_risk(terms)
        for lane in range(account_values.shape[1]):
            count = cohort.count[lane]
            account_values[generation, lane] += count * max(savings + cohort.bonus_reserve[lane], 0.0)
            now.risk_key[lane] += count * at_risk
            now.premium_key[lane] += count * terms.premium
            now.policies[lane] += count
            now.actuarial_reserve[lane] += count * terms.reserve
            now.terminal_bonus_fund[lane] += count * cohort.terminal_bonus[lane]


@compiled
def _total_yield(amount: float, technical_rates: Floats, account_values: Floats, lane: int) -> float:
    """The one yield that costs `amount` when every generation below it is topped up to it."""
    lowest, topped_up, guaranteed = np.inf, 0.0, 0.0
    for generation in range(len(technical_rates)):
        topped_up += account_values[generation, lane]
        guaranteed += account_values[generation, lane] * technical_rates[generation]
        if topped_up > 0:
            lowest = min(lowest, (amount + guaranteed) / topped_up)
    return lowest if topped_up > 0 else technical_rates[0]


@compiled
def declare(
    accounts: Records, row: int, rules: Rules, technical_rates: Floats, account_values: Floats
) -> None:
    """Declare the mean of recent allocations, moved so that the free RfB stays in its corridor."""
    now = accounts[row]
    for lane in range(LANES):
        allocated = risk = other = years = base = 0.0
        for past in range(row - rules.bonus_years + 1, row + 1):
            allocated += accounts[past].policyholder_surplus[lane]
            risk += accounts[past].policyholder_risk[lane]
            other += accounts[past].policyholder_other[lane]
            years += accounts[past].reported[lane]
        for generation in range(len(technical_rates)):
            base += account_values[generation, lane]
        free = now.free_rfb[lane]
        amount = min(
            max(allocated / years, free - rules.free_rfb_max * base), free - rules.free_rfb_min * base
        )
        amount = max(amount, 0.0)

        # A source with nobody to receive it is paid as interest; and interest, as a risk bonus.
        scale = amount / allocated if allocated > 0 else 0.0
        other = scale * other if now.premium_key[lane] > 0 else 0.0
        risk = (scale * risk if base > 0 else amount - other) if now.risk_key[lane] > 0 else 0.0
        interest = max(amount - risk - other, 0.0) if base > 0 else 0.0

        now.declared_yield[lane] = _total_yield(interest, technical_rates, account_values, lane)
        now.risk_bonus_rate[lane] = risk / now.risk_key[lane] if risk > 0 else 0.0
        now.other_bonus_rate[lane] = other / now.premium_key[lane] if other > 0 else 0.0
        now.free_rfb[lane] = max(free - (interest + risk + other), 0.0)


@compiled
def allocate(year: int, book: Book, terminal_share: float, cohorts: Records, now: Record) -> None:
    """When an annuity starts, its terminal bonus joins the bonus reserve, as all later bonuses do."""
    now.terminal_bonus_fund[:] = 0.0
    for point in range(book.live[year]):
        terms, cohort = terms_of(book.table, year, point), cohorts[point]
        savings, at_risk = book.savings[year, point], _sum_at_risk(terms)
        for lane in range(LANES):
            count, bonus_reserve = cohort.count[lane], cohort.bonus_reserve[lane]
            bonus = (
                max(now.declared_yield[lane] - terms.technical_rate, 0.0) * max(savings + bonus_reserve, 0.0)
                + now.risk_bonus_rate[lane] * at_risk
                + now.other_bonus_rate[lane] * terms.premium
            )
            kept = cohort.terminal_bonus[lane] * now.terminal_kept[lane]
            terminal_bonus = terms.saving * (kept + terminal_share * bonus)
            credited = kept + bonus - terminal_bonus
            cohort.terminal_bonus[lane] = terminal_bonus
            cohort.bonus_reserve[lane] = bonus_reserve + credited
            now.bonus_credited[lane] += count * credited
            now.bonus_reserve[lane] += count * (bonus_reserve + credited)
            now.terminal_bonus_fund[lane] += count * terminal_bonus


@compiled
def pay_out_rfb(now: Record) -> None:
    """What is left at the horizon goes to the last policyholders."""
    for lane in range(LANES):
        now.closing_benefits[lane] += now.free_rfb[lane]
        now.terminal_bonuses[lane] += now.free_rfb[lane]
        now.cash[lane] -= now.free_rfb[lane]
        now.free_rfb[lane] = 0.0
