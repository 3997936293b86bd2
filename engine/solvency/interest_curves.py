"""The curves of the interest rate stresses, with and without the volatility adjustment (VA)."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.market.curve import Curve
from engine.market.extrapolation import Extrapolation
from engine.solvency.interest import INTEREST_SHOCKS, InterestShocks, shocked_down_before_floor, shocked_up


class CurveSet(NamedTuple):
    """Only the discount curves include the VA."""

    basic: Curve
    up: Curve
    down: Curve
    discount: Curve
    discount_up: Curve
    discount_down: Curve


def shock_whole_curve(basic: Curve, discount: Curve) -> CurveSet:
    """The 2016 regime: every maturity is shocked, and the VA keeps its effect on each."""
    effect = discount.spot_rates - basic.spot_rates
    up, down = _shocked(INTEREST_SHOCKS["2016"], basic.spot_rates)
    return CurveSet(basic, Curve(up), Curve(down), discount, Curve(up + effect), Curve(down + effect))


def shock_and_extrapolate(
    rates: Floats, extrapolation: Extrapolation, va: float, basic: Curve | None = None
) -> CurveSet:
    """The 2027 regime: shock the liquid spot rates and the UFR, add the VA, extrapolate, and floor last.

    Where `basic` is given in place of the extrapolated curve, the other five keep their distance to it.
    """
    shocks = INTEREST_SHOCKS["2027"]
    up, down = _shocked(shocks, rates)
    extrapolated = extrapolation.curve(rates)
    basic = basic or extrapolated
    offset = basic.spot_rates - extrapolated.spot_rates

    def build(liquid: Floats, direction: int, va: float) -> Curve:
        shifted = replace(extrapolation, ufr=extrapolation.ufr + direction * shocks.ufr_shift)
        spot_rates = shifted.curve(liquid, va).spot_rates + offset
        return Curve(np.maximum(spot_rates, shocks.floor[1:]) if direction < 0 else spot_rates)

    return CurveSet(
        basic=basic,
        up=build(up, 1, 0.0),
        down=build(down, -1, 0.0),
        discount=build(rates, 0, va) if va else basic,
        discount_up=build(up, 1, va),
        discount_down=build(down, -1, va),
    )


def _shocked(shocks: InterestShocks, rates: Floats) -> tuple[Floats, Floats]:
    def each(shock: Callable[[InterestShocks, float, float], float]) -> Floats:
        return np.array([shock(shocks, rate, year) for year, rate in enumerate(rates, start=1)])

    return each(shocked_up), each(shocked_down_before_floor)
