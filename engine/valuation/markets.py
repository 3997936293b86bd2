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
    spot: Floats  # [block, year, maturity - 1, lane]: empty unless policyholders watch the whole curve

    def block(self, index: int) -> "Markets":
        one = slice(index, index + 1)
        return Markets(self.quotes[one], self.forward, self.bond[one], self.spot[one])


def quote(
    scenarios: Scenarios, curve: Curve, horizon: int, maturities: int, watched_term: int, whole_curve: bool
) -> Markets:
    """With `whole_curve`, every spot rate up to the watched term is quoted."""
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
    quotes["growth"][:, 0] = 1.0
    for kind, factors in ((EQUITY, scenarios.equity), (PROPERTY, scenarios.property)):
        index = factors[:, : horizon + 1] / today
        quotes["growth"][:, 1:, kind] = index[:, 1:] / index[:, :-1]
    spot = np.empty((blocks, horizon + 1, watched_term if whole_curve else 0, LANES))
    for row in range(spot.shape[2]):
        spot[:, :, row] = spot_rate(row + 1)
    return Markets(quotes, np.ascontiguousarray(forward), scenarios.bond, spot)


@lru_cache(maxsize=4)
def certain(horizon: int, maturities: int) -> Scenarios:
    """One block of the certainty-equivalent scenario."""
    level = np.ones((1, horizon + 1, LANES))
    return Scenarios(level, np.ones((1, horizon + 1, maturities + 1, LANES)), level, level)
