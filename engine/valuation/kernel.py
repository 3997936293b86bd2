"""The projection: every valuation, stress, trace and roll-forward runs through `project`."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.valuation.bonuses import allocate, declare, pay_out_rfb, weigh_policies
from engine.valuation.book import Book, Experience
from engine.valuation.interest_reserve import move_reference_rate, set_interest_reserve
from engine.valuation.investment import collect_income, trade
from engine.valuation.markets import Markets
from engine.valuation.policy_year import run_policies, surrender_at_once
from engine.valuation.rules import Rules
from engine.valuation.state import EQUITY, PROPERTY, State, lane_record, policyholder_liabilities
from engine.valuation.surplus import (
    settle_with_shareholders,
    share_losses,
    split_surplus,
)
from engine.valuation.surplus_funds import track_surplus_funds

# Present values of one year's flows, summed over the blocks; and the widest gap in its balance sheet.
VALUE = lane_record(
    "shareholders", "liabilities", "premiums", "terminal_bonuses", "surplus_funds", "imbalance"
)


@compiled
def close_books(
    held: Record, opening: Record, now: Record, before: Record, market: Record, value: Record
) -> None:
    """Assets come from the trades and liabilities from the surplus by source, so their gap is a real test."""
    for lane in range(LANES):
        real_assets = now.real_assets_book[EQUITY, lane] + now.real_assets_book[PROPERTY, lane]
        assets = now.assets_book[lane] = now.cash[lane] + held.book_value[lane] + real_assets
        owed = policyholder_liabilities(now, lane) + now.book_equity[lane] + now.shareholder_flow[lane]
        size = abs(opening.assets_book[lane]) + abs(assets) + now.premiums[lane] + now.closing_benefits[lane]
        gap = abs(assets - owed) / (1 + size)
        if not gap <= value.imbalance[lane]:
            value.imbalance[lane] = gap if np.isfinite(gap) else np.inf

        at_start = now.expenses[lane] + now.opening_benefits[lane] - now.premiums[lane]
        at_end = now.closing_benefits[lane] + now.claim_expenses[lane] - now.refunds[lane]
        value.liabilities[lane] += before.deflator[lane] * at_start + market.deflator[lane] * at_end
        value.premiums[lane] += before.deflator[lane] * now.premiums[lane]
        value.terminal_bonuses[lane] += market.deflator[lane] * now.terminal_bonuses[lane]
        value.shareholders[lane] += market.deflator[lane] * now.shareholder_flow[lane]


@compiled
def project(
    opening: State,
    book: Book,
    experience: Experience,
    rules: Rules,
    markets: Markets,
    state: State,
    values: Records,
) -> None:
    """Project each block of paths for as many years as `values` has rows, and add to those.

    `state` is overwritten, and ends as the last block left it.
    """
    accounts, cohorts, ladder = state.accounts, state.cohorts, state.ladder
    account_values: Floats = np.empty((len(book.technical_rates), LANES))
    scratch: Floats = np.empty(LANES)
    for block in range(len(markets.quotes)):
        _reset(opening, state)
        surrender_at_once(book, experience, cohorts, accounts[state.history + 1])
        for year in range(len(values)):
            end, row = year + 1, state.history + year + 1
            last, now = accounts[row - 1], accounts[row]
            before, market = markets.quotes[block, year], markets.quotes[block, end]
            winding_up = book.live[end] == 0

            spot = markets.spot[block, end]
            run_policies(year, book, experience, rules, cohorts, last, now, before, market, spot)
            weigh_policies(end, book, cohorts, now, account_values)
            if rules.interest_reserve:
                move_reference_rate(accounts, row, before, market, rules.swap_spread)
                set_interest_reserve(end, book, cohorts, now)
                for lane in range(LANES):
                    now.guaranteed_interest[lane] += now.interest_reserve[lane] - last.interest_reserve[lane]

            collect_income(ladder[year:], rules, last, now, before, market)
            trade(
                ladder[end:], markets.forward[end], markets.bond[block, end], rules, winding_up, now, scratch
            )

            split_surplus(rules, last, now)
            share_losses(accounts, row, rules.loss_sharing_years)
            settle_with_shareholders(rules, last, now)
            declare(accounts, row, rules, book.technical_rates, account_values)
            allocate(end, book, rules.terminal_share, cohorts, now)
            if winding_up:
                pay_out_rfb(now)

            if rules.surplus_funds:
                funds = values[year].surplus_funds
                track_surplus_funds(
                    year, book, cohorts, state.funding, last, now, before, market, funds, scratch
                )
            close_books(ladder[end], accounts[state.history], now, before, market, values[year])


@compiled
def _copy(source: Records, target: Records) -> None:
    for row in range(len(source)):
        target[row] = source[row]


@compiled
def _reset(opening: State, state: State) -> None:
    _copy(opening.accounts, state.accounts)
    _copy(opening.cohorts, state.cohorts)
    _copy(opening.funding, state.funding)
    _copy(opening.ladder, state.ladder)
