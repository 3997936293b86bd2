"""The portfolio that the insurer trades to at the end of a year."""

import numpy as np

from engine.arrays import Floats, Records
from engine.compiler import LANES, compiled
from engine.forecast.investing import share_of
from engine.forecast.rules import Investing, Rebalancing


@compiled
def plan_trades(rules: Investing, classes: Records, positions: Records, total: Floats) -> None:
    """Set each position's target market value, for a portfolio worth `total`."""
    if rules.rebalancing == Rebalancing.LADDER:
        for position in positions:
            for lane in range(LANES):
                position.target[lane] = position.weight * total[lane]
        return
    held, wanted = np.zeros((len(classes), LANES)), np.empty((len(classes), LANES))
    for index, asset in enumerate(classes):
        for lane in range(LANES):
            wanted[index, lane] = asset.weight * total[lane]
        for position in positions[asset.first : asset.stop]:
            for lane in range(LANES):
                held[index, lane] += position.market[lane]
    if rules.rebalancing == Rebalancing.NEW_MONEY:
        _invest_new_money(held, total, wanted)
    elif rules.rebalancing == Rebalancing.BUY_AND_HOLD:
        _hold_bonds(classes, positions, held, total, wanted)

    # A class buys at one term, or sells pro rata.
    for index, asset in enumerate(classes):
        for position in positions[asset.first : asset.stop]:
            for lane in range(LANES):
                kept = (
                    wanted[index, lane] / held[index, lane]
                    if held[index, lane] > wanted[index, lane]
                    else 1.0
                )
                position.target[lane] = kept * position.market[lane]
        position = positions[asset.purchase]
        for lane in range(LANES):
            position.target[lane] += max(wanted[index, lane] - held[index, lane], 0.0)


@compiled
def _invest_new_money(held: Floats, total: Floats, wanted: Floats) -> None:
    """Cash fills the same share of every gap. A need for cash is met pro rata."""
    invested, missing = np.zeros(LANES), np.zeros(LANES)
    for index in range(len(held)):
        for lane in range(LANES):
            invested[lane] += held[index, lane]
            missing[lane] += max(wanted[index, lane] - held[index, lane], 0.0)
    for index in range(len(held)):
        for lane in range(LANES):
            cash, gap = total[lane] - invested[lane], max(wanted[index, lane] - held[index, lane], 0.0)
            part = share_of(gap, missing[lane]) if cash > 0 else share_of(held[index, lane], invested[lane])
            wanted[index, lane] = held[index, lane] + cash * part


@compiled
def _hold_bonds(classes: Records, positions: Records, held: Floats, total: Floats, wanted: Floats) -> None:
    """Kubitza and Niedrig (2015), eq. 14 and 15. A need for cash is met from indices, then bonds pro rata."""
    bonds, book, bond_weight, index_weight = np.zeros(LANES), np.zeros(LANES), 0.0, 0.0
    for asset in classes:
        if not asset.is_bond:
            index_weight += asset.weight
            continue
        bond_weight += asset.weight
        for position in positions[asset.first : asset.stop]:
            for lane in range(LANES):
                bonds[lane] += position.market[lane]
                book[lane] += position.book[lane]
    for index, asset in enumerate(classes):
        for lane in range(LANES):
            free = total[lane] - bonds[lane]
            indices = max(min(index_weight * (free + book[lane]), free), 0.0)
            spare = free - indices
            if not asset.is_bond:
                wanted[index, lane] = indices * share_of(asset.weight, index_weight)
            elif spare > 0:
                wanted[index, lane] = held[index, lane] + spare * share_of(asset.weight, bond_weight)
            else:
                wanted[index, lane] = held[index, lane] * (1 + share_of(spare, bonds[lane]))
