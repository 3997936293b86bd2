"""Scenarios put on a curve, in the form that the kernel reads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Records, aligned
from engine.compiler import LANES
from engine.market.curve import Curve
from engine.market.scenarios import Scenarios
from engine.valuation.state import EQUITY, PROPERTY, lane_record

SWAP_TERM = 10

# The market at one year end. `growth` is the total return factor of the year up to it.
QUOTE = lane_record("deflator", "one_year_rate", "watched_rate", "rate_10y", pairs=("growth",))


class Markets(NamedTuple):
    quotes: Records  # [block, year]
    forward: Floats  # [year, maturity]: bond prices in the certainty-equivalent scenario
    bond: Floats  # [block, year, maturity, lane]: each path's factor on those

    def block(self, index: int) -> "Markets":
        return Markets(self.quotes[index : index + 1], self.forward, self.bond[index : index + 1])


def quote(scenarios: Scenarios, curve: Curve, horizon: int, maturities: int, watched_term: int) -> Markets:
    blocks, years, terms, _ = scenarios.bond.shape
    if horizon >= years or maturities >= terms:
        raise ValueError(f"the scenarios must cover {horizon} years and maturities up to {maturities}")
    prices = curve.prices(horizon + maturities)
    today = prices[: horizon + 1, None]
    forward = np.lib.stride_tricks.sliding_window_view(prices, maturities + 1) / today

    def spot_rate(term: int) -> Floats:
        return (forward[:, term, None] * scenarios.bond[:, : horizon + 1, term]) ** (-1 / term) - 1

    quotes = aligned((blocks, horizon + 1), QUOTE)
    quotes["deflator"] = today * scenarios.deflator[:, : horizon + 1]
    quotes["one_year_rate"] = spot_rate(1)
    quotes["watched_rate"] = spot_rate(watched_term)
    quotes["rate_10y"] = spot_rate(SWAP_TERM)
    for kind, factors in ((EQUITY, scenarios.equity), (PROPERTY, scenarios.property)):
        index = factors[:, : horizon + 1] / today
        quotes["growth"][:, 1:, kind] = index[:, 1:] / index[:, :-1]
    return Markets(quotes, np.ascontiguousarray(forward), scenarios.bond)


@lru_cache(maxsize=4)
def certain(horizon: int, maturities: int) -> Scenarios:
    """One block of the certainty-equivalent scenario."""
    level = np.ones((1, horizon + 1, LANES))
    return Scenarios(level, np.ones((1, horizon + 1, maturities + 1, LANES)), level, level)
