"""The standard formula on every path, and the dividend that it leaves room for."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast import stresses
from engine.forecast.rebalancing import plan_trades
from engine.forecast.rules import Capital, Dividends, Investing
from engine.forecast.state import ASSET_CHARGES, EQUITY, OWN_SHOCK, PROPERTY, RATES_DOWN, RATES_UP, SPREAD
from engine.solvency.aggregation import basic_scr, equity_risk, falling_rates_count, life_risk, market_risk
from engine.solvency.capital import (
    operational_on_premiums,
    operational_on_provisions,
    operational_risk,
    provisions_adjustment,
)

# A dividend that is pinned to the solvency floor stops just above it, so that rounding is no breach.
_CLEARANCE = 1 + 1e-6
_PRECISION = 1e-9  # of assets
_FREE_ROUNDS = 30


@compiled
def charge_life_risks(losses: Floats, sheet: Record) -> None:
    for lane in range(LANES):
        up, down = losses[stresses.LAPSE_UP, lane], losses[stresses.LAPSE_DOWN, lane]
        sheet.scr_lapse[lane] = max(up, down, losses[stresses.LAPSE_MASS, lane])
        sheet.scr_longevity[lane] = losses[stresses.LONGEVITY, lane]
        sheet.scr_life[lane] = life_risk(
            losses[stresses.MORTALITY, lane],
            losses[stresses.LONGEVITY, lane],
            0.0,
            max(losses[stresses.EXPENSE, lane], 0.0),
            sheet.scr_lapse[lane],
            losses[stresses.CATASTROPHE, lane],
        )


@compiled
def _shock_assets(classes: Records, positions: Records) -> Floats:
    """[charge, lane]: what the portfolio will lose once it stands at its targets."""
    falls = np.zeros((ASSET_CHARGES, LANES))
    for asset in classes:
        for position in positions[asset.first : asset.stop]:
            for loss, charge in ((RATES_UP, RATES_UP), (RATES_DOWN, RATES_DOWN), (OWN_SHOCK, asset.charge)):
                fall, held, bought = falls[charge], position.held_loss[loss], position.bought_loss[loss]
                for lane in range(LANES):
                    kept = min(position.target[lane], position.market[lane])
                    fall[lane] += kept * held[lane] + (position.target[lane] - kept) * bought[lane]
    return falls


@compiled
def require_capital(
    rules: Capital, classes: Records, positions: Records, losses: Floats, last: Record, sheet: Record
) -> None:
    """The SCR. Stresses leave the risk margin and the projected bonus rates as they are."""
    falls = _shock_assets(classes, positions)
    for lane in range(LANES):
        up = max(falls[RATES_UP, lane] + losses[stresses.INTEREST_UP, lane], 0.0)
        down = max(falls[RATES_DOWN, lane] + losses[stresses.INTEREST_DOWN, lane], 0.0)
        equity = equity_risk(
            falls[EQUITY, lane], falls[EQUITY + 1, lane], falls[EQUITY + 2, lane], falls[EQUITY + 3, lane]
        )
        estate, spread = falls[PROPERTY, lane], falls[SPREAD, lane]
        market = market_risk(
            rules.regime, falling_rates_count(up, down), max(up, down), equity, estate, spread, 0.0, 0.0
        )
        bscr = basic_scr(market, 0.0, sheet.scr_life[lane], 0.0)
        bonuses = sheet.bel[lane] - sheet.be_guaranteed[lane]
        absorbed = provisions_adjustment(bscr, (1 - rules.loss_absorption) * bscr, bonuses)
        on_premiums = operational_on_premiums(sheet.premiums[lane], last.premiums[lane])
        operational = operational_risk(bscr, on_premiums, operational_on_provisions(sheet.bel[lane]), 0.0)

        sheet.scr_interest_up[lane], sheet.scr_interest_down[lane] = up, down
        sheet.scr_equity[lane], sheet.scr_property[lane], sheet.scr_spread[lane] = equity, estate, spread
        sheet.scr_market[lane], sheet.bscr[lane], sheet.adjustment_tp[lane] = market, bscr, absorbed
        sheet.scr_operational[lane] = operational if rules.operational else 0.0
        sheet.scr[lane] = bscr + absorbed + sheet.scr_operational[lane]


@compiled
def _free_equity(sheet: Record, lane: int) -> float:
    """Book equity less what smoothing holds back, and less what is shared next year."""
    unshared = max(-sheet.reserve_change[lane], 0.0) + sheet.bonuses_due[lane]
    return float(sheet.book_equity[lane] - max(sheet.deferred_bonuses[lane], 0.0) - unshared)


@compiled
def _dividend_limit(rules: Dividends, first: Record, last: Record, sheet: Record, lane: int) -> float:
    """Profits and losses are carried forward, so that the opening book equity stays in the insurer."""
    limit = rules.cap * max(last.own_funds[lane], 0.0) if rules.cap < np.inf else np.inf
    if rules.from_free_cash:
        limit = min(limit, sheet.free_cash_flow[lane])
    if rules.from_book_profit:
        limit = min(limit, _free_equity(sheet, lane) - max(_free_equity(first, lane), 0.0))
    return limit


@compiled
def settle_dividend(
    rules: Dividends,
    capital: Capital,
    investing: Investing,
    classes: Records,
    positions: Records,
    losses: Floats,
    first: Record,
    last: Record,
    sheet: Record,
) -> None:
    """Pay what the limits and the solvency floor allow, and plan the trades. `sheet` is as before both.

    The SCR depends on the dividend, so this iterates. Where the formula jumps there may be no fixed
    point; the dividend then only falls, until the floor holds.
    """
    total, allowed = np.empty(LANES), np.zeros(LANES)
    for attempt in range(10 * _FREE_ROUNDS):
        for lane in range(LANES):
            sheet.dividend[lane] = allowed[lane]
            total[lane] = max(sheet.assets_mv[lane] - allowed[lane], 0.0)
        plan_trades(investing, classes, positions, total)
        require_capital(capital, classes, positions, losses, last, sheet)
        settled = True
        for lane in range(LANES):
            room = sheet.own_funds[lane] - _CLEARANCE * rules.solvency_floor * sheet.scr[lane]
            most = sheet.dividend[lane] if attempt >= _FREE_ROUNDS else sheet.assets_mv[lane]
            allowed[lane] = max(min(room, most, _dividend_limit(rules, first, last, sheet, lane)), 0.0)
            if abs(allowed[lane] - sheet.dividend[lane]) <= _PRECISION * total[lane]:
                allowed[lane] = sheet.dividend[lane]  # or a path would depend on how long its neighbours take
            else:
                settled = False
        if settled:
            return
