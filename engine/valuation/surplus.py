"""The split of a year's surplus between policyholders and shareholders."""

from engine.arrays import Record, Records
from engine.compiler import LANES, compiled
from engine.valuation.rules import Rules
from engine.valuation.state import policyholder_liabilities


@compiled
def minimum_allocation(
    investment_return: float, guaranteed_interest: float, risk_part: float, other_part: float, share: float
) -> float:
    """MindZV sections 4 to 8. A shortfall of interest eats into the other two parts, never the reverse."""
    shared = max(share * investment_return - guaranteed_interest, 0.0)
    return max(min(shared, investment_return - guaranteed_interest) + risk_part + other_part, 0.0)


@compiled
def split_surplus(rules: Rules, last: Record, now: Record) -> None:
    """Shareholders take their target return, as far as the minimum allocation allows."""
    for lane in range(LANES):
        earned, guaranteed = now.investment_return[lane], now.guaranteed_interest[lane]
        raw = earned - guaranteed + now.risk_surplus[lane] + now.other_surplus[lane]
        capital = max(last.book_equity[lane], 0.0)
        if capital > 0 and not rules.share_return_on_capital:
            funds = max(policyholder_liabilities(last, lane), 0.0)
            earned *= funds / (funds + capital)
        risk = rules.risk_share * max(now.risk_surplus[lane], 0.0)
        other = rules.other_share * max(now.other_surplus[lane], 0.0)
        minimum = minimum_allocation(earned, guaranteed, risk, other, rules.investment_share)
        allocated = max(raw - rules.target_return * capital, minimum)
        cut = allocated / (risk + other) if risk + other > allocated else 1.0

        now.raw_surplus[lane] = raw
        now.policyholder_surplus[lane] = allocated
        now.policyholder_risk[lane] = cut * risk
        now.policyholder_other[lane] = cut * other
        now.reported[lane] = 1.0
        now.free_rfb[lane] = last.free_rfb[lane] + allocated


@compiled
def share_losses(accounts: Records, row: int, years: int) -> None:
    """VAG section 140: policyholders bear a loss as they shared past surplus, from the undeclared RfB."""
    now = accounts[row]
    for lane in range(LANES):
        now.terminal_kept[lane] = 1.0
        if now.raw_surplus[lane] >= 0:
            continue
        allocated = earned = 0.0
        for past in range(row - years, row):
            allocated += accounts[past].policyholder_surplus[lane]
            earned += max(accounts[past].raw_surplus[lane], 0.0)
        borne = -now.raw_surplus[lane] * min(allocated / earned, 1.0) if earned > 0 else 0.0
        from_free = min(borne, now.free_rfb[lane])
        from_terminal = min(borne - from_free, now.terminal_bonus_fund[lane])
        now.free_rfb[lane] -= from_free
        now.withdrawal[lane] = from_free + from_terminal
        if from_terminal > 0:
            now.terminal_kept[lane] = 1 - from_terminal / now.terminal_bonus_fund[lane]


@compiled
def settle_with_shareholders(rules: Rules, last: Record, now: Record) -> None:
    """They receive their part of the surplus and any capital set free, or pay in what is missing."""
    for lane in range(LANES):
        now.book_equity[lane] = rules.equity_ratio * max(now.actuarial_reserve[lane], 0.0)
        profit = now.raw_surplus[lane] - now.policyholder_surplus[lane] + now.withdrawal[lane]
        now.shareholder_flow[lane] = profit + last.book_equity[lane] - now.book_equity[lane]
