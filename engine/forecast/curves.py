"""The rates of one year on every path: its curves, their shocks, and the rates that the regulator derives."""

import math

import numpy as np

from engine.arrays import Floats, Record
from engine.compiler import LANES, compiled, inlined
from engine.forecast.rules import MEMORY, Capital, Reserving, Sales
from engine.forecast.state import BASIC, DOWN, UP, Workspace
from engine.solvency.interest import shocked_down, shocked_up
from engine.valuation.interest_reserve import next_reference_rate


@inlined
def discount_factor(rate: float, years: int) -> float:
    """For up to 255 years, by squaring: unlike pow, that vectorises."""
    growth, total = 1 + rate, 1.0
    for bit in range(8):
        total *= growth if years >> bit & 1 else 1.0
        growth *= growth
    return 1 / total


@compiled
def build_curves(
    capital: Capital, rules: Reserving, volatility_adjustment: Floats, spot: Floats, work: Workspace
) -> None:
    """From spot[maturity, lane]. The VA is added after the shocks, and for liabilities only."""
    extrapolated, slope = np.empty((3, LANES)), np.zeros(LANES)
    if rules.ufr_is_forward and len(spot) > rules.last_liquid:
        for lane in range(LANES):
            slope[lane] = slope_to_ufr(rules, spot[rules.last_liquid, lane])
    for maturity in range(1, len(spot)):
        for lane in range(LANES):
            work.spot[BASIC, maturity, lane] = extrapolated[BASIC, lane] = spot[maturity, lane]
        _shock(capital, maturity, spot[maturity], work.spot[UP, maturity], work.spot[DOWN, maturity])
        if maturity > rules.last_liquid and rules.ufr_is_forward:
            for lane in range(LANES):
                liquid = spot[rules.last_liquid, lane]
                extrapolated[BASIC, lane] = rate_towards_ufr(rules, liquid, slope[lane], maturity)
        elif maturity > rules.last_liquid:
            way = min((maturity - rules.last_liquid) / (rules.ufr_reached - rules.last_liquid), 1.0)
            for lane in range(LANES):
                line = (1 - way) * spot[rules.last_liquid, lane] + way * rules.ufr
                extrapolated[BASIC, lane] = max(spot[maturity, lane], line)
        _shock(capital, maturity, extrapolated[BASIC], extrapolated[UP], extrapolated[DOWN])
        for curve in range(3):
            for lane in range(LANES):
                rate = extrapolated[curve, lane] + volatility_adjustment[maturity]
                work.discount[curve, maturity, lane] = discount_factor(rate, maturity)


@compiled
def slope_to_ufr(rules: Reserving, last_liquid_rate: float) -> float:
    """Of the line of spot rates whose last one-year forward is the UFR (Berdin 2016, eq. 4), by Newton."""
    end, span, slope = rules.ufr_reached, rules.ufr_reached - rules.last_liquid, 0.0
    for _ in range(5):
        far, near = 1 + last_liquid_rate + span * slope, 1 + last_liquid_rate + (span - 1) * slope
        miss = end * math.log(far) - (end - 1) * math.log(near) - math.log1p(rules.ufr)
        slope -= miss / (end * span / far - (end - 1) * (span - 1) / near)
    return slope


@compiled
def rate_towards_ufr(rules: Reserving, last_liquid_rate: float, slope: float, maturity: int) -> float:
    on_line = min(maturity, rules.ufr_reached)
    rate = last_liquid_rate + slope * (on_line - rules.last_liquid)
    if maturity == on_line:
        return rate
    return math.expm1((on_line * math.log1p(rate) + (maturity - on_line) * math.log1p(rules.ufr)) / maturity)


@compiled
def _shock(capital: Capital, maturity: int, rates: Floats, up: Floats, down: Floats) -> None:
    shocks = capital.interest_shocks
    for lane in range(LANES):
        up[lane] = shocked_up(shocks, rates[lane], maturity) if capital.interest else rates[lane]
        down[lane] = shocked_down(shocks, rates[lane], maturity) if capital.interest else rates[lane]


@compiled
def remember(past: Floats, newest: Floats) -> None:
    """Drop the oldest row of past[MEMORY, lane]."""
    for lane in range(LANES):
        for age in range(MEMORY - 1):
            past[age, lane] = past[age + 1, lane]
        past[MEMORY - 1, lane] = newest[lane]


@inlined
def next_regulator_rate(rules: Sales, rate: float, mean_rate: float) -> float:
    """On the grid below a share of the mean 10-year rate; or a step towards it from last year's `rate`."""
    aim = rules.share * mean_rate
    on_grid = rules.offset + rules.step * np.floor((aim - rules.offset) * (1 / rules.step) + 1e-9)
    stepped = rate + (rules.step if aim >= rate + rules.step else 0.0) - (rules.step if aim <= rate else 0.0)
    return float(stepped if rules.stepwise else on_grid)


@inlined
def offered_guarantee(rules: Sales, regulator_rate: float) -> float:
    return min(max(regulator_rate, rules.lowest), rules.highest)


@compiled
def observe_rates(
    sales: Sales, reserving: Reserving, year: int, spot: Floats, past: Floats, last: Record, sheet: Record
) -> None:
    """The guarantee for new policies and the interest reserve's reference rate follow the mean 10-year rate.

    The opening sheet comes with its own.
    """
    for lane in range(LANES):
        sheet.rate_1y[lane], sheet.rate_10y[lane] = spot[1, lane], spot[10, lane]
    if not year:
        return
    oldest = past[0].copy()
    remember(past, spot[10])
    for lane in range(LANES):
        mean = 0.0
        for age in range(MEMORY):
            mean += past[age, lane] / MEMORY
        followed = mean + (oldest[lane] - spot[10, lane]) / MEMORY if sales.stepwise else mean
        sheet.regulator_rate[lane] = next_regulator_rate(sales, last.regulator_rate[lane], followed)
        sheet.technical_rate[lane] = offered_guarantee(sales, sheet.regulator_rate[lane])
        in_corridor = next_reference_rate(last.reference_rate[lane], spot[10, lane], mean)
        sheet.reference_rate[lane] = in_corridor if reserving.corridor else mean
