"""One year of the investments: income, rebalancing, and the realisation of gains and losses."""

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.valuation.rules import Rules
from engine.valuation.state import EQUITY, PROPERTY


@compiled
def collect_income(
    ladder: Records, rules: Rules, last: Record, now: Record, before: Record, market: Record
) -> None:
    """`ladder` starts a year ago. Cash earns the one-year rate, and pays it when overdrawn."""
    held, due = ladder[0], ladder[1]
    for lane in range(LANES):
        cash = last.cash[lane] - last.shareholder_flow[lane]
        cash += now.premiums[lane] - now.expenses[lane] - now.opening_benefits[lane]
        income = cash * before.one_year_rate[lane]
        for kind in (EQUITY, PROPERTY):
            value = last.real_assets[kind, lane] * market.growth[kind, lane]
            paid_out = value * (rules.dividend_yield if kind == EQUITY else rules.rent_yield)
            now.real_assets[kind, lane] = value - paid_out
            now.real_assets_book[kind, lane] = last.real_assets_book[kind, lane]
            income += paid_out
        income += due.cash_flow[lane]
        now.investment_return[lane] += income + due.book_value[lane] - held.book_value[lane]
        claims = now.closing_benefits[lane] + now.claim_expenses[lane] - now.refunds[lane]
        now.cash[lane] = cash + income - claims


@compiled
def value_bonds(ladder: Records, forward: Floats, factors: Floats, now: Record) -> None:
    for maturity in range(1, len(forward)):
        rung, price = ladder[maturity], forward[maturity]
        for lane in range(factors.shape[1]):
            now.bonds[lane] += rung.cash_flow[lane] * price * factors[maturity, lane]


@compiled
def rebalance(equity_share: float, property_share: float, now: Record) -> None:
    """Trade equity and property to their target shares. A sale realises gains pro rata."""
    for lane in range(LANES):
        total = (
            now.cash[lane] + now.bonds[lane] + now.real_assets[EQUITY, lane] + now.real_assets[PROPERTY, lane]
        )
        for kind in (EQUITY, PROPERTY):
            value, book = now.real_assets[kind, lane], now.real_assets_book[kind, lane]
            target = max(total, 0.0) * (equity_share if kind == EQUITY else property_share)
            new_book = (
                book + target - value if target > value else book * target / value if target > 0 else 0.0
            )
            now.investment_return[lane] += (value - target) - (book - new_book)
            now.cash[lane] += value - target
            now.real_assets[kind, lane] = target
            now.real_assets_book[kind, lane] = new_book


@compiled
def sell_bonds(shares: Floats, ladder: Records, maturities: int, now: Record) -> None:
    """Sell that share of every bond, in each lane."""
    for lane in range(LANES):
        proceeds = shares[lane] * now.bonds[lane]
        now.investment_return[lane] += proceeds - shares[lane] * ladder[0].book_value[lane]
        now.cash[lane] += proceeds
        now.bonds[lane] -= proceeds
    for maturity in range(maturities):
        rung = ladder[maturity]
        for lane in range(len(shares)):
            rung.cash_flow[lane] *= 1 - shares[lane]
            rung.book_value[lane] *= 1 - shares[lane]


@compiled
def buy_bonds(
    term: int, ladder: Records, forward: Floats, factors: Floats, now: Record, coupons: Floats
) -> None:
    """Put all spare cash into par bonds. `coupons` is overwritten."""
    lanes = len(coupons)
    coupons[:] = 0.0
    for maturity in range(1, term + 1):
        for lane in range(lanes):
            coupons[lane] += forward[maturity] * factors[maturity, lane]
    for lane in range(lanes):
        coupons[lane] = (1 - forward[term] * factors[term, lane]) / coupons[lane]
    for maturity in range(1, term + 1):
        held, due = ladder[maturity - 1], ladder[maturity]
        for lane in range(lanes):
            nominal = max(now.cash[lane], 0.0)
            held.book_value[lane] += nominal
            due.cash_flow[lane] += nominal * (coupons[lane] + (maturity == term))
    for lane in range(lanes):
        now.bonds[lane] += max(now.cash[lane], 0.0)
        now.cash[lane] = min(now.cash[lane], 0.0)


@compiled
def shortfall(now: Record, lane: int) -> float:
    """By how much the investment return misses the guaranteed interest."""
    return max(now.guaranteed_interest[lane] - now.investment_return[lane], 0.0)


@compiled
def realise(rules: Rules, now: Record) -> None:
    """Equity and property: take part of large gains, write off large losses, then cover a shortfall."""
    for lane in range(LANES):
        for kind in (EQUITY, PROPERTY):
            book = now.real_assets_book[kind, lane]
            hidden = now.real_assets[kind, lane] - book
            gain = rules.gain_realisation * hidden if hidden > rules.gain_limit * book else 0.0
            realised = gain + min(hidden + rules.loss_limit * book, 0.0)
            now.real_assets_book[kind, lane] += realised
            now.investment_return[lane] += realised
        for kind in (EQUITY, PROPERTY):
            hidden = now.real_assets[kind, lane] - now.real_assets_book[kind, lane]
            realised = min(max(hidden, 0.0), shortfall(now, lane))
            now.real_assets_book[kind, lane] += realised
            now.investment_return[lane] += realised


@compiled
def trade(
    ladder: Records,
    forward: Floats,
    factors: Floats,
    rules: Rules,
    winding_up: bool,
    now: Record,
    scratch: Floats,
) -> None:
    """`ladder` starts now. If all bonds cannot cover an overdraft, it stays until shareholders pay in."""
    value_bonds(ladder, forward, factors, now)
    invested = 0.0 if winding_up else 1.0
    rebalance(invested * rules.equity_share, invested * rules.property_share, now)
    for lane in range(LANES):
        need = max(-now.cash[lane], 0.0)
        scratch[lane] = 1.0 if winding_up or need >= now.bonds[lane] else need / now.bonds[lane]
    sell_bonds(scratch, ladder, len(forward), now)
    realise(rules, now)
    if rules.realise_bond_gains:
        for lane in range(LANES):
            hidden = now.bonds[lane] - ladder[0].book_value[lane]
            scratch[lane] = min(shortfall(now, lane) / hidden, 1.0) if hidden > 0 else 0.0
        sell_bonds(scratch, ladder, len(forward), now)
    if not winding_up:
        buy_bonds(rules.bond_term, ladder, forward, factors, now, scratch)
