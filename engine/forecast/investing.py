"""The assets' year: income, prices, impairment and trading."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled, inlined
from engine.forecast.curves import discount_factor
from engine.forecast.rules import Impairment, Investing
from engine.forecast.state import BASIC, DOWN, OWN_SHOCK, RATES_DOWN, RATES_UP, UP
from engine.solvency.market_shocks import spread_shock


@compiled
def collect_from_bonds(amortise: bool, ladder: Records, sheet: Record) -> None:
    """Take coupons and principal, amortise towards par if asked, and make every bond a year shorter."""
    for index in range(len(ladder)):
        bonds = ladder[index]
        for lane in range(LANES):
            amortisation = (bonds.face[lane] - bonds.cost[lane]) / (index + 1) if amortise else 0.0
            bonds.cost[lane] += amortisation
            bonds.book[lane] += amortisation
            sheet.amortisation[lane] += amortisation
            sheet.current_income[lane] += bonds.coupon[lane]
    due = ladder[0]
    for lane in range(LANES):
        sheet.redemptions[lane] += due.face[lane]
        sheet.write_ups[lane] += due.face[lane] - due.book[lane]
        sheet.market_gains[lane] += due.face[lane] - due.market[lane]
    for index in range(len(ladder)):
        bonds, longer = ladder[index], ladder[min(index + 1, len(ladder) - 1)]
        held = 1.0 if index + 1 < len(ladder) else 0.0
        for lane in range(LANES):
            bonds.face[lane] = held * longer.face[lane]
            bonds.coupon[lane] = held * longer.coupon[lane]
            bonds.cost[lane] = held * longer.cost[lane]
            bonds.book[lane] = held * longer.book[lane]
            bonds.market[lane] = held * longer.market[lane]


@compiled
def move_index(asset: Record, growth: Floats, holding: Record, sheet: Record) -> None:
    """Equity or property earns its return. Dividends and rents are part of it, and come off the price."""
    for lane in range(LANES):
        before = holding.market[lane]
        grown = before * growth[lane]
        paid = asset.payout_share * max(grown - before, 0.0)
        paid += asset.income_yield * (grown - paid)
        holding.last_market[lane] = before
        holding.market[lane] = grown - paid
        sheet.current_income[lane] += paid
        sheet.market_gains[lane] += grown - paid - before


@compiled
def price_bonds(asset: Record, spot: Floats, spread: Floats, ladder: Records, sheet: Record) -> None:
    """Market values and par coupons, and what held and new bonds lose in each shock.

    spot is [BASIC, UP or DOWN, maturity, lane].
    """
    zero, annuity = np.empty((3, LANES)), np.zeros((3, LANES))
    zero_slope, annuity_slope = np.empty(LANES), np.zeros(LANES)
    for index in range(len(ladder)):
        bonds, years = ladder[index], index + 1
        for curve in range(3):
            for lane in range(LANES):
                zero[curve, lane] = discount_factor(spot[curve, years, lane] + spread[lane], years)
                annuity[curve, lane] += zero[curve, lane]
        for lane in range(LANES):
            value = bonds.coupon[lane] * annuity[BASIC, lane] + bonds.face[lane] * zero[BASIC, lane]
            sheet.market_gains[lane] += value - bonds.market[lane]
            bonds.last_market[lane] = bonds.market[lane]
            bonds.market[lane] = value
            bonds.bought_face[lane] = 1.0
            bonds.par_coupon[lane] = (1 - zero[BASIC, lane]) / annuity[BASIC, lane]
        for curve, loss in ((UP, RATES_UP), (DOWN, RATES_DOWN)):
            for lane in range(LANES):
                held = bonds.coupon[lane] * annuity[curve, lane] + bonds.face[lane] * zero[curve, lane]
                bonds.held_loss[loss, lane] = 1 - share_of(held, bonds.market[lane])
                bought = bonds.par_coupon[lane] * annuity[curve, lane] + zero[curve, lane]
                bonds.bought_loss[loss, lane] = 1 - bought
        if asset.charged:
            for lane in range(LANES):
                zero_slope[lane] = years * zero[BASIC, lane] / (1 + spot[BASIC, years, lane] + spread[lane])
                annuity_slope[lane] += zero_slope[lane]
            _shock_spreads(asset, zero_slope, annuity_slope, bonds)


@compiled
def offer_held_bonds(ladder: Records) -> None:
    """A ladder is topped up with the bonds that it holds, at their prices. Only an empty rung buys at par."""
    for bonds in ladder:
        for lane in range(LANES):
            if bonds.market[lane] > 0:
                bonds.bought_face[lane] = bonds.face[lane] / bonds.market[lane]
                bonds.par_coupon[lane] = bonds.coupon[lane] / bonds.market[lane]
                for loss in (RATES_UP, RATES_DOWN, OWN_SHOCK):
                    bonds.bought_loss[loss, lane] = bonds.held_loss[loss, lane]


@compiled
def _shock_spreads(asset: Record, zero_slope: Floats, annuity_slope: Floats, bonds: Record) -> None:
    """The slopes are the fall in price per unit of yield, from which modified durations follow."""
    for lane in range(LANES):
        slope = bonds.coupon[lane] * annuity_slope[lane] + bonds.face[lane] * zero_slope[lane]
        held = share_of(slope, bonds.market[lane])
        bought = bonds.par_coupon[lane] * annuity_slope[lane] + zero_slope[lane]
        bonds.held_loss[OWN_SHOCK, lane] = spread_shock(asset.kind, asset.credit_step, min(held, 100.0))
        bonds.bought_loss[OWN_SHOCK, lane] = spread_shock(asset.kind, asset.credit_step, min(bought, 100.0))


@inlined
def share_of(part: float, whole: float) -> float:
    """0 of nothing."""
    return part / whole if whole > 0 else 0.0


@compiled
def impair(rules: Investing, is_bond: bool, holdings: Records, sheet: Record) -> None:
    """Write down what has fallen far below book value, and write it back up as far as its cost.

    Moderate impairment waits for a second year below the threshold, and then takes part of the fall.
    """
    if rules.impairment == Impairment.MARKET and not is_bond:
        holding = holdings[0]
        for lane in range(LANES):
            sheet.revaluation[lane] += holding.market[lane] - holding.book[lane]
            holding.book[lane] = holding.market[lane]
    if rules.impairment in (Impairment.NONE, Impairment.MARKET) or (is_bond and not rules.impair_bonds):
        return
    moderate = rules.impairment == Impairment.MODERATE
    share = rules.moderate_share if moderate else 1.0
    for holding in holdings:
        for lane in range(LANES):
            book, market = holding.book[lane], holding.market[lane]
            threshold = rules.impairment_threshold * book
            lasting = (market < threshold) & ((holding.last_market[lane] <= threshold) | (not moderate))
            down = share * (book - market) if lasting else 0.0
            up = max(min(market, holding.cost[lane]) - book, 0.0)
            holding.book[lane] = book - down + up
            sheet.write_downs[lane] += down
            sheet.write_ups[lane] += up


@compiled
def trade(positions: Records, sheet: Record) -> None:
    """Reach the targets. A sale takes its share of face, cost and book value."""
    for position in positions:
        for lane in range(LANES):
            bought = max(position.target[lane] - position.market[lane], 0.0)
            sold = max(position.market[lane] - position.target[lane], 0.0)
            kept = 1 - share_of(sold, position.market[lane])
            sheet.purchases[lane] += bought
            sheet.sales[lane] += sold
            sheet.realised_gains[lane] += sold - (1 - kept) * position.book[lane]
            position.face[lane] = kept * position.face[lane] + bought * position.bought_face[lane]
            position.coupon[lane] = kept * position.coupon[lane] + bought * position.par_coupon[lane]
            position.cost[lane] = kept * position.cost[lane] + bought
            position.book[lane] = kept * position.book[lane] + bought
            position.market[lane] = kept * position.market[lane] + bought


@compiled
def reprice_for_audit(
    classes: Records, spot: Floats, moves: Floats, positions: Records, sheet: Record
) -> None:
    """Value the closing portfolio from its payments alone, for the check of the market balance sheet."""
    annuity = np.empty(LANES)
    for index, asset in enumerate(classes):
        if not asset.is_bond:
            for lane in range(LANES):
                sheet.assets_repriced[lane] += positions[asset.first].market[lane]
            continue
        annuity[:] = 0.0
        for shorter, bonds in enumerate(positions[asset.first : asset.stop]):
            for lane in range(LANES):
                zero = discount_factor(spot[shorter + 1, lane] + moves[index, lane], shorter + 1)
                annuity[lane] += zero
                sheet.assets_repriced[lane] += bonds.coupon[lane] * annuity[lane] + bonds.face[lane] * zero
