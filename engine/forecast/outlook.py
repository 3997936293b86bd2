"""The inner valuation: the participation and the guarantees that the insurer expects in the years to come.

Every outlook fills `work.outlook[inner path, years ahead]`, which is all that the valuation reads. Those
without simulation have one path. One set of paths serves all cohorts and all stresses.
"""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast.curves import next_regulator_rate, offered_guarantee
from engine.forecast.participation import extend_trend, follow_assets
from engine.forecast.rules import MEMORY, Outlook, Participation, Sales
from engine.forecast.state import BASIC, State, Tables, Workspace

# Arrays by year here start with the past: row NOW + years is that many years ahead.
NOW = MEMORY - 1


@compiled
def expect(
    rules: Participation,
    sales: Sales,
    tables: Tables,
    state: State,
    work: Workspace,
    last: Record,
    sheet: Record,
) -> None:
    """`sheet` has its book values, but no market value of liabilities yet."""
    horizon, risk_neutral = work.outlook.shape[1], rules.outlook == Outlook.RISK_NEUTRAL
    earned, yields = _after(state.participation, len(tables.trend)), _after(state.rates_10y, horizon)
    if rules.outlook == Outlook.TREND:
        extend_trend(tables.trend, state.participation, earned[NOW:])
    elif rules.outlook == Outlook.ASSETS or rules.centred:
        follow_assets(rules, tables.classes, state.positions, work.discount[BASIC], last, sheet, earned[NOW:])
    if rules.centred:
        _smooth(rules.smoothing_years, earned, work.central)

    follows_rates = risk_neutral or sales.temporary
    long, short = (
        _forward_growth(work.spot[BASIC], 10, horizon * follows_rates),
        _forward_growth(work.spot[BASIC], 1, horizon * risk_neutral),
    )
    means, in_indices = np.empty((horizon, LANES)), 0.0
    for asset in tables.classes:
        in_indices += 0.0 if asset.is_bond else asset.weight
    for path in range(len(work.outlook)):
        shocks, outlook = tables.inner[path], work.outlook[path]
        if follows_rates:
            _average_long_rates(long, shocks, yields, means)
        if sales.temporary:
            _offer_guarantees(sales, means, sheet, outlook)
        if risk_neutral:
            _earn_on_ladder(rules.share, in_indices, means, short, shocks, earned[NOW:])
        elif rules.outlook == Outlook.RANDOM_WALK:
            _walk(shocks, sheet, earned[NOW:])
        _smooth(rules.smoothing_years, earned, outlook)
    if rules.centred:
        _centre(work.central, work.outlook)


@compiled
def _after(past: Floats, years: int) -> Floats:
    rates = np.zeros((NOW + years, LANES))
    for age in range(MEMORY):
        for lane in range(LANES):
            rates[age, lane] = past[age, lane]
    return rates


@compiled
def _smooth(smoothing_years: int, earned: Floats, outlook: Records) -> None:
    weight = 1 / smoothing_years
    for years in range(1, len(outlook)):
        year = outlook[years]
        for lane in range(LANES):
            year.participation[lane] = weight * earned[NOW + years, lane]
        for back in range(1, smoothing_years):
            for lane in range(LANES):
                year.participation[lane] += weight * earned[NOW + years - back, lane]


@compiled
def _forward_growth(spot: Floats, term: int, horizon: int) -> Floats:
    """[years ahead, lane]: 1 plus the forward rate for that term."""
    growth = np.empty((horizon, LANES))
    for years in range(horizon):
        for lane in range(LANES):
            far, near = np.log1p(spot[years + term, lane]), np.log1p(spot[years, lane])
            growth[years, lane] = np.exp(far + (far - near) * years / term)
    return growth


@compiled
def _average_long_rates(forward: Floats, shocks: Records, yields: Floats, means: Floats) -> None:
    """means[years ahead, lane]: the mean 10-year rate of the ten years up to then."""
    means[0] = 0.0
    for age in range(MEMORY):
        for lane in range(LANES):
            means[0, lane] += yields[age, lane] * (1 / MEMORY)
    for years in range(1, len(means)):
        shock, newest, oldest = shocks[years], yields[NOW + years], yields[years - 1]
        mean, before = means[years], means[years - 1]
        for lane in range(LANES):
            newest[lane] = forward[years, lane] * shock.long_rate[lane] - 1
        for lane in range(LANES):
            mean[lane] = before[lane] + (newest[lane] - oldest[lane]) * (1 / MEMORY)


@compiled
def _offer_guarantees(rules: Sales, means: Floats, sheet: Record, outlook: Records) -> None:
    rate = sheet.regulator_rate.copy()
    for years in range(1, len(outlook)):
        year, mean = outlook[years], means[years - 1 if rules.stepwise else years]
        for lane in range(LANES):
            rate[lane] = next_regulator_rate(rules, rate[lane], mean[lane])
            year.guarantee[lane] = offered_guarantee(rules, rate[lane])


@compiled
def _earn_on_ladder(
    share: float, in_indices: float, means: Floats, short: Floats, shocks: Records, earned: Floats
) -> None:
    """Kubitza and Niedrig (2015), eq. 18: an even ladder of 10-year bonds, and a fixed share of stocks."""
    for years in range(1, len(shocks)):
        shock = shocks[years]
        for lane in range(LANES):
            on_indices = short[years - 1, lane] * shock.index[lane] - 1
            earned[years, lane] = share * (
                (1 - in_indices) * means[years - 1, lane] + in_indices * on_indices
            )


@compiled
def _walk(shocks: Records, sheet: Record, earned: Floats) -> None:
    """Berdin (2016), eq. 36: drift and deviation are those of all yearly changes seen so far."""
    drift, deviation = np.empty(LANES), np.empty(LANES)
    for lane in range(LANES):
        drift[lane] = sheet.walk_sum[lane] / sheet.walk_steps[lane]
        scatter = max(sheet.walk_squares[lane] - drift[lane] * sheet.walk_sum[lane], 0.0)
        deviation[lane] = np.sqrt(scatter / (sheet.walk_steps[lane] - 1))
    now = earned[0].copy()
    for years in range(1, len(shocks)):
        shock = shocks[years]
        for lane in range(LANES):
            earned[years, lane] = now[lane] + years * drift[lane] + deviation[lane] * shock.walk[lane]


@compiled
def _centre(central: Records, outlook: Records) -> None:
    """Shift the paths so that their mean is the central one, which is used up."""
    for row in outlook:
        for years in range(1, len(row)):
            gap, year = central[years], row[years]
            for lane in range(LANES):
                gap.participation[lane] -= year.participation[lane] * (1 / len(outlook))
    for row in outlook:
        for years in range(1, len(row)):
            gap, year = central[years], row[years]
            for lane in range(LANES):
                year.participation[lane] += gap.participation[lane]
