"""What one policy is worth at market value, on one set of assumptions.

This is eq. 16 of Kubitza, Berdin and Gründl (2019), with premiums, deaths and annuities.
"""

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast.deaths import stressed_death
from engine.forecast.investing import share_of
from engine.forecast.policyholders import credited, surrender_value
from engine.forecast.rules import Reserving, Surrender
from engine.solvency.life_shocks import shocked_lapse


@compiled
def project_account(
    rules: Reserving,
    share: float,
    terms: Records,
    outlook: Records,
    bonus: Floats,
    without: float,
    cohort: Record,
    ahead: Records,
) -> None:
    """One policy's account in the years to come, as the mean over outlook[inner path, years ahead].

    Payments are linear in the account, so this mean is all that a valuation needs of the inner paths.
    `bonus` is the mortality bonus, and `without` comes off the account. Here and below, terms[1] and
    ahead[1] are next year's.
    """
    paying, weight = 1.0 if rules.future_premiums else 0.0, 1 / len(outlook)
    for path in range(len(outlook)):
        for lane in range(LANES):
            cohort.inner_account[lane] = cohort.account[lane] - without
            cohort.inner_guarantee[lane] = cohort.guarantee[lane]
        for years in range(1, len(terms)):
            year, expected = ahead[years], outlook[path, years]
            saving, deposit = paying * terms[years].saving, paying * terms[years].deposit
            left, kept = 1 - terms[years].drawn, terms[years].kept
            for lane in range(LANES):
                rate = credited(
                    cohort.inner_guarantee[lane], expected.participation[lane], bonus[lane], share
                )
                grown = (left * cohort.inner_account[lane] + saving) * (1 + rate)
                year.grown[lane] = (year.grown[lane] if path else 0.0) + weight * grown
                cohort.inner_account[lane] = kept * grown + deposit
            if terms[years].resets:
                for lane in range(LANES):
                    cohort.inner_guarantee[lane] = expected.guarantee[lane]
        for lane in range(LANES):
            so_far = cohort.final_guarantee[lane] if path else 0.0
            cohort.final_guarantee[lane] = so_far + weight * cohort.inner_guarantee[lane]


@compiled
def pool_lanes(cohort: Record, ahead: Records) -> None:
    """In year 0 all lanes value the same insurer, so each takes the mean over all their inner paths."""
    cohort.final_guarantee[:] = cohort.final_guarantee.mean()
    for year in ahead:
        year.grown[:] = year.grown.mean()


@compiled
def discount_payments(
    rules: Reserving, stress: Record, terms: Records, discount: Floats, ahead: Records
) -> None:
    """Each year's payments to a policy that does not surrender at its start, discounted to today."""
    paying, cost_level = 1.0 if rules.future_premiums else 0.0, stress.expense_factor
    for years in range(1, len(terms)):
        year, then, factor = terms[years], ahead[years], stress.mortality_factor
        catastrophe, claim_cost = stress.catastrophe if years == 1 else 0.0, cost_level * year.claim_cost
        at_start = paying * (cost_level * year.expense - year.premium)
        cover, deposit, drawn = paying * year.cover, paying * year.deposit, year.drawn
        payout, remaining = year.payout, 1 - year.leaving
        then.claim_cost = claim_cost
        for lane in range(LANES):
            death = stressed_death(then.death[lane], factor, catastrophe)
            staying = (1 - death) * remaining
            at_end = death * cover - staying * deposit + (1 - staying) * claim_cost
            at_end += (death + (1 - death) * payout) * then.grown[lane]
            opening = discount[years - 1, lane] * (at_start + drawn * then.account[lane])
            then.staying[lane], then.discount[lane] = staying, discount[years - 1, lane]
            then.payments[lane] = opening + discount[years, lane] * at_end
        cost_level *= 1 + stress.expense_inflation


@compiled
def open_accounts(rules: Reserving, terms: Records, without: float, cohort: Record, ahead: Records) -> None:
    """The account at the start of each year, and of the year after the last, from the one before."""
    for lane in range(LANES):
        ahead[1].account[lane] = cohort.account[lane] - without
    for years in range(1, len(terms)):
        year, following = ahead[years], ahead[years + 1]
        kept, deposit = terms[years].kept, terms[years].deposit if rules.future_premiums else 0.0
        for lane in range(LANES):
            following.account[lane] = kept * year.grown[lane] + deposit


@compiled
def value_if_held(
    rules: Reserving, terms: Records, discount: Floats, first: bool, cohort: Record, ahead: Records
) -> None:
    """What the account is worth from each year on, for a market-adjusted surrender value.

    Leavers should bear moves in markets, and not the insurer's margins. So future premiums are left out,
    and what a unit of account falls short by at the policy's `first` valuation is made good ever after.
    """
    paying, end = 1.0 if rules.future_premiums else 0.0, ahead[len(terms)]
    for lane in range(LANES):
        end.held[lane] = share_of(cohort.annuity_value[lane], end.account[lane])
    for years in range(len(terms) - 1, 0, -1):
        year, later, drawn, kept = ahead[years], ahead[years + 1], terms[years].drawn, terms[years].kept
        saving = paying * terms[years].saving
        for lane in range(LANES):
            invested, left = (1 - drawn) * year.account[lane] + saving, year.staying[lane] * kept
            growth = year.grown[lane] / invested if invested > 0 else 1 + cohort.guarantee[lane]
            at_end = (1 - left) * discount[years, lane] + left * later.held[lane]
            year.held[lane] = drawn * year.discount[lane] + (1 - drawn) * growth * at_end
    if first:
        for lane in range(LANES):
            cohort.first_worth[lane] = min(ahead[1].held[lane], 1.0)
    for years in range(1, len(terms)):
        year = ahead[years]
        for lane in range(LANES):
            year.held[lane] *= share_of(year.account[lane], cohort.first_worth[lane])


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
    reacts = float(cohort.reacts)  # read inside the loop, it would keep that from vectorising
    for lane in range(LANES):
        cohort.value[lane], cohort.persistency[lane] = 0.0, 1.0
    for years in range(1, len(terms)):
        year, is_open = ahead[years], 1.0 if years <= open_years else 0.0
        base, claim_cost = (1 - own) * terms[years].lapse + stress.lapse_addition, year.claim_cost
        at_once = stress.lapse_at_once if years == 1 else 0.0
        for lane in range(LANES):
            rate = max(shocked_lapse(base + own * cohort.expected_surrender[lane], change), floor)
            rate = is_open * (rate + at_once * (1 - rate))
            discount = year.discount[lane]
            leaving = (
                reacts * surrender_value(surrender, discount * year.account[lane], year.held[lane])
                + discount * claim_cost
            )
            cohort.value[lane] += cohort.persistency[lane] * (
                rate * leaving + (1 - rate) * year.payments[lane]
            )
            cohort.persistency[lane] *= (1 - rate) * year.staying[lane]
    for lane in range(LANES):
        cohort.value[lane] += cohort.persistency[lane] * cohort.annuity_value[lane]
