"""What one policy is worth at market value, on one set of assumptions.

This is eq. 16 of Kubitza, Berdin and Gründl (2019), with premiums, deaths and annuities.
"""

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast.policyholders import surrender_value
from engine.forecast.rules import Reserving, Surrender
from engine.solvency.life_shocks import shocked_lapse


@compiled
def project_account(rules: Reserving, terms: Records, cohort: Record, bonuses: bool, ahead: Records) -> None:
    """One policy's account in the years to come. Here and below, terms[1] and ahead[1] are next year's."""
    paying = 1.0 if rules.future_premiums else 0.0
    for lane in range(LANES):
        ahead[1].account[lane] = cohort.account[lane]
    for years in range(1, len(terms)):
        year, following = ahead[years], ahead[years + 1]
        saving, deposit = paying * terms[years].saving, paying * terms[years].deposit
        left, kept = 1 - terms[years].drawn, terms[years].kept
        for lane in range(LANES):
            guarantee = cohort.guarantee[lane]
            rate = max(guarantee, year.participation[lane]) if bonuses else guarantee
            year.grown[lane] = (left * year.account[lane] + saving) * (1 + rate)
            following.account[lane] = kept * year.grown[lane] + deposit


@compiled
def discount_payments(
    rules: Reserving, stress: Record, terms: Records, discount: Floats, ahead: Records
) -> None:
    """Each year's payments to a policy that does not surrender at its start, discounted to today."""
    paying, cost_level = 1.0 if rules.future_premiums else 0.0, stress.expense_factor
    for years in range(1, len(terms)):
        year, then = terms[years], ahead[years]
        death = min(year.death * stress.mortality_factor + (stress.catastrophe if years == 1 else 0.0), 1.0)
        staying, claim_cost = (1 - death) * (1 - year.leaving), cost_level * year.claim_cost
        at_start = paying * (cost_level * year.expense - year.premium)
        at_end = paying * (death * year.cover - staying * year.deposit) + (1 - staying) * claim_cost
        drawn, paid_out = year.drawn, death + (1 - death) * year.payout
        then.staying, then.claim_cost = staying, claim_cost
        for lane in range(LANES):
            then.discount[lane] = discount[years - 1, lane]
            opening = discount[years - 1, lane] * (at_start + drawn * then.account[lane])
            then.payments[lane] = opening + discount[years, lane] * (at_end + paid_out * then.grown[lane])
        cost_level *= 1 + stress.expense_inflation


@compiled
def value_if_held(ahead: Records) -> None:
    """From each year on, for a market-adjusted surrender value."""
    last = len(ahead) - 1
    for years in range(last, 0, -1):
        year, later = ahead[years], ahead[min(years + 1, last)]
        staying = year.staying if years < last else 0.0
        for lane in range(LANES):
            year.held[lane] = year.payments[lane] + staying * later.held[lane]


@compiled
def value_with_surrenders(
    from_table: bool,
    surrender: Surrender,
    stress: Record,
    terms: Records,
    open_years: int,
    cohort: Record,
    ahead: Records,
) -> None:
    """Set `cohort.value`. The policy can be surrendered at the start of each of the next `open_years`."""
    change, floor, own = stress.lapse_change, stress.lapse_floor, 0.0 if from_table else 1.0
    for lane in range(LANES):
        cohort.value[lane], cohort.persistency[lane] = 0.0, 1.0
    for years in range(1, len(terms)):
        year, is_open = ahead[years], 1.0 if years <= open_years else 0.0
        base, staying, claim_cost = (
            (1 - own) * terms[years].lapse + stress.lapse_addition,
            year.staying,
            year.claim_cost,
        )
        at_once = stress.lapse_at_once if years == 1 else 0.0
        for lane in range(LANES):
            rate = max(shocked_lapse(base + own * cohort.expected_surrender[lane], change), floor)
            rate = is_open * (rate + at_once * (1 - rate))
            discount = year.discount[lane]
            leaving = (
                surrender_value(surrender, discount * year.account[lane], year.held[lane])
                + discount * claim_cost
            )
            cohort.value[lane] += cohort.persistency[lane] * (
                rate * leaving + (1 - rate) * year.payments[lane]
            )
            cohort.persistency[lane] *= (1 - rate) * staying
