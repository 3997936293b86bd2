"""The insurer's cash and its two balance sheets, and the proof that they roll forward."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast.rules import Reserving

# What is left when a roll-forward is exact, over the largest balance sheet of its path.
ROUNDING = 1e-10


@compiled
def count_cash(last: Record, sheet: Record) -> None:
    """The year's free cash flow. Until the trades, `cash` holds it less any loan from last year."""
    for lane in range(LANES):
        sheet.current_income[lane] += last.cash[lane] * last.rate_1y[lane]
        received = sheet.premiums[lane] + sheet.current_income[lane] + sheet.redemptions[lane]
        paid = sheet.benefits[lane] + sheet.surrender_payments[lane] + sheet.expenses[lane]
        sheet.free_cash_flow[lane] = received - paid
        sheet.cash[lane] = last.cash[lane] + received - paid


@compiled
def settle_cash(sheet: Record) -> None:
    """The trades use up all cash. An insurer that has sold everything borrows at the one-year rate."""
    for lane in range(LANES):
        sheet.cash[lane] = min(sheet.assets_mv[lane] - sheet.dividend[lane], 0.0)


@compiled
def draw_up_sheets(rules: Reserving, positions: Records, last: Record, sheet: Record) -> None:
    for lane in range(LANES):
        sheet.assets_mv[lane] = sheet.assets_book[lane] = sheet.cash[lane]
    for position in positions:
        for lane in range(LANES):
            sheet.assets_mv[lane] += position.market[lane]
            sheet.assets_book[lane] += position.book[lane]
    for lane in range(LANES):
        sheet.reserve_change[lane] = sheet.interest_reserve[lane] - last.interest_reserve[lane]
        reserves = sheet.accounts[lane] - sheet.expected_penalties[lane] + sheet.interest_reserve[lane]
        sheet.book_reserves[lane] = reserves
        sheet.book_equity[lane] = sheet.assets_book[lane] - reserves - rules.other_book_liabilities
        sheet.risk_margin[lane] = rules.risk_margin * max(sheet.bel[lane], 0.0)
        provisions = sheet.bel[lane] + sheet.risk_margin[lane]
        sheet.own_funds[lane] = sheet.assets_mv[lane] - provisions - rules.other_market_liabilities


def roll_forward_errors(sheets: Records) -> dict[str, float]:
    """The largest gap on any path between a closing balance and the opening one plus the year's movements.

    Balances are sums over positions and cohorts, and movements are booked by the steps that cause them,
    so a step that loses or invents money shows. `sheets` is [block, year].
    """
    last, now = sheets[:, :-1], sheets[:, 1:]

    def moved(*fields: str) -> Floats:
        return np.sum([now[field] for field in fields], axis=0)

    def change(field: str) -> Floats:
        return now[field] - last[field]

    policy_flows = now["premiums"] - moved("benefits", "surrender_payments", "expenses")
    cash = policy_flows + moved("current_income", "redemptions", "sales") - moved("purchases", "dividend")
    book_profit = (
        moved(
            "current_income",
            "amortisation",
            "write_ups",
            "revaluation",
            "realised_gains",
            "surrender_gains",
            "technical_result",
            "annuity_result",
        )
        - moved("write_downs", "interest_credited", "reserve_change")
        + change("expected_penalties")
    )
    market_profit = (
        policy_flows + moved("current_income", "market_gains") - change("bel") - change("risk_margin")
    )
    # Priced afresh from face values and coupons, which shows a bond not bought at its price.
    mispriced = now["assets_repriced"] + now["cash"] - now["assets_mv"]
    gaps = {
        "cash": change("cash") - cash,
        "book": change("book_equity") - (book_profit - now["dividend"]),
        "market": change("own_funds") + mispriced - (market_profit - now["dividend"]),
    }
    size = np.abs([sheets[field] for field in ("assets_mv", "assets_book", "accounts", "bel")]).sum(axis=0)
    scale = size.max(axis=1, keepdims=True)
    errors = {name: np.max(np.abs(gap) / scale, initial=0.0) for name, gap in gaps.items()}
    return {name: float(error) if np.isfinite(error) else np.inf for name, error in errors.items()}
