"""Profit participation: the rate of the year, and two ways to expect it without simulation."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled, inlined
from engine.forecast.curves import remember
from engine.forecast.investing import share_of
from engine.forecast.rules import MEMORY, Base, Participation
from engine.valuation.book import TOP_UP_YEARS

# Gains and losses on equity and property are expected to be realised over this many years.
REALISATION_YEARS = 10
# Liabilities count for at most this multiple of the accounts, or a book's last policies would get
# everything that the free RfB earns.
MOST_LIABILITIES = 1.25


@inlined
def _as_rate(rules: Participation, income: float, sheet: Record, lane: int) -> float:
    assets, accounts = sheet.assets_book[lane], sheet.accounts[lane]
    if rules.base == Base.LIABILITIES:
        income *= min(max(share_of(assets - sheet.book_equity[lane], accounts), 1.0), MOST_LIABILITIES)
        assets = max(assets, assets - sheet.book_equity[lane])
    return rules.share * share_of(income, accounts if rules.base == Base.ACCOUNTS else assets)


@compiled
def declare(rules: Participation, past: Floats, last: Record, sheet: Record) -> None:
    """A share of the year's income, as a rate on last year's base, and then smoothed."""
    earned = np.empty(LANES)
    for lane in range(LANES):
        income = sheet.current_income[lane] + sheet.amortisation[lane] - sheet.write_downs[lane]
        if rules.statutory_income:
            income += sheet.write_ups[lane] + last.realised_gains[lane] - last.reserve_change[lane]
            income += sheet.revaluation[lane]
        earned[lane] = _as_rate(rules, income, last, lane)
        shared = rules.mortality_share * max(sheet.mortality_profit[lane], 0.0)
        sheet.mortality_bonus[lane] = share_of(shared, last.accounts[lane])
        sheet.extra_bonus[lane] = share_of(shared + last.bonuses_due[lane], last.accounts[lane])
        change = earned[lane] - past[MEMORY - 1, lane]
        sheet.walk_steps[lane] = last.walk_steps[lane] + 1
        sheet.walk_sum[lane] = last.walk_sum[lane] + change
        sheet.walk_squares[lane] = last.walk_squares[lane] + change**2
    remember(past, earned)
    for age in range(MEMORY - rules.smoothing_years, MEMORY):
        for lane in range(LANES):
            sheet.participation_rate[lane] += past[age, lane] / rules.smoothing_years
    for lane in range(LANES):
        held_back = (earned[lane] - sheet.participation_rate[lane]) * last.accounts[lane]
        sheet.deferred_bonuses[lane] = last.deferred_bonuses[lane] + held_back


def trend_weights(years: int) -> Floats:
    """[years ahead from 0, MEMORY]: a least-squares line in log time, as weights on the past rates."""
    past, ahead = np.log(np.arange(1, MEMORY + 1)), np.log(MEMORY + np.arange(years + 1))
    return np.ascontiguousarray(np.vander(ahead, 2) @ np.linalg.pinv(np.vander(past, 2)))


@compiled
def extend_trend(weights: Floats, past: Floats, rates: Floats) -> None:
    """Kubitza, Berdin and Gründl (2019), appendix A. Policyholders bear no loss, so it enters as 0."""
    for years in range(1, len(rates)):
        for age in range(MEMORY):
            for lane in range(LANES):
                rates[years, lane] += weights[years, age] * max(past[age, lane], 0.0)


@compiled
def follow_assets(
    rules: Participation,
    classes: Records,
    positions: Records,
    discount: Floats,
    last: Record,
    sheet: Record,
    rates: Floats,
) -> None:
    """Book assets earn the forward rate, and their unrealised gains or losses come in as level amounts.

    That income is worth just what the assets are, so no spread or risk premium is counted in advance.
    """
    annuity, hidden = np.zeros((len(rates), LANES)), np.zeros((len(rates), LANES))
    for years in range(1, len(rates)):
        for lane in range(LANES):
            annuity[years, lane] = annuity[years - 1, lane] + discount[years, lane]
    # By the year in which each amount ends.
    for asset in classes:
        for index, position in enumerate(positions[asset.first : asset.stop]):
            years = index + 1 if asset.is_bond else REALISATION_YEARS
            for lane in range(LANES):
                hidden[years, lane] += (position.market[lane] - position.book[lane]) / annuity[years, lane]
    if rules.statutory_income:
        for lane in range(LANES):
            hidden[TOP_UP_YEARS, lane] += last.interest_reserve[lane] / annuity[TOP_UP_YEARS, lane]

    level = np.zeros(LANES)
    for years in range(len(rates) - 1, 0, -1):
        for lane in range(LANES):
            level[lane] += hidden[years, lane]
            forward = discount[years - 1, lane] / discount[years, lane] - 1
            income = forward * (sheet.assets_book[lane] - last.interest_reserve[lane]) + level[lane]
            rates[years, lane] = _as_rate(rules, income, sheet, lane)
