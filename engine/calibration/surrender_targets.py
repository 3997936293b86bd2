"""The surrender rules solved for target rates, each by the procedure of the paper that proposed it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from engine.arrays import Floats
from engine.compiler import compiled
from engine.life.surrender import LogLog, Probit, log_log_rate, log_value_ratio, probit_rate

_AGE_STEPS = np.linspace(0, 1, 101)
_STEEPEST_GAP = 3.0


class Exposure(NamedTuple):
    """The cohorts that could surrender in one year, as they stood at its start."""

    policies: Floats
    policy_age: Floats
    years_left: Floats
    own_rate: Floats  # the crediting rate for the probit rule; the guarantee for the log-log rule
    market_rate: Floats  # for the years left; for the log-log rule, for 10 years


def calibrate_probit(
    book: Exposure,
    *,
    payout: float,
    average: float,
    first_year: float,
    first_year_at_par: float,
    crediting_rate: float,
    market_rate: float,
    term: int,
) -> Probit:
    """By three constraints (Kubitza, Berdin and Gründl 2019, section 2.5).

    The book surrenders at `average`. A new policy of that term does so at `first_year` on the two rates
    given, and at `first_year_at_par` when they are equal.
    """
    usual, at_par = (
        log_value_ratio(rate, market_rate, float(term), payout) for rate in (crediting_rate, market_rate)
    )
    if (usual - at_par) * (first_year_at_par - first_year) <= 0:
        raise ValueError(
            "surrenders must be higher where the crediting rate is lower against the market rate"
        )
    value = float(ndtri(first_year_at_par) - ndtri(first_year)) / (usual - at_par)
    when_new = float(-ndtri(first_year)) - value * usual

    def rule(age: float) -> Probit:
        return Probit(when_new - age * math.log(2), value, age)

    def excess(age: float) -> float:
        return _probit_mean(rule(age), payout, book) - average

    if excess(-10.0) * excess(10.0) > 0:
        raise ValueError(f"no effect of policy age gives this book a mean surrender rate of {average:.2%}")
    return rule(brentq(excess, -10.0, 10.0, xtol=1e-13))


def calibrate_log_log(
    history: list[Exposure], observed: Floats, book: Exposure, *, average: float, floor: float
) -> LogLog:
    """From the mean rate `observed` in each past year (Berdin, Gründl and Kubitza 2017, appendix C).

    The effect of policy age rises from 0 until today's book surrenders at `average`. At each step the
    other parameters are fitted to the history again.
    """
    if len(observed) < 4 or np.any(observed <= floor):
        raise ValueError(f"it takes at least 4 past rates, all above the floor of {floor:.2%}")

    def excess(age: float) -> float:
        return _log_log_mean(fit_log_log(history, observed, floor=floor, age=age), book) - average

    misses = [excess(0.0)]
    for low, high in pairwise(_AGE_STEPS):
        misses.append(excess(high))
        if misses[-2] * misses[-1] <= 0:
            return fit_log_log(history, observed, floor=floor, age=brentq(excess, low, high, xtol=1e-10))
    raise ValueError(
        f"no effect of policy age makes this history agree with a rate of {average:.2%} today; "
        f"it allows {average + min(misses):.2%} to {average + max(misses):.2%}"
    )


def fit_log_log(history: list[Exposure], observed: Floats, *, floor: float, age: float) -> LogLog:
    """Mean and deviation by maximum likelihood (eq. 25, 27), and the rate gap's effect by least squares.

    The paper alternates between the two. That crawls, since they trade off against each other, so here
    the likelihood's estimates are put into the squares and one search finds the effect.
    """

    def rule(rate_gap: float) -> LogLog:
        shape = [_log_log_mean(LogLog(0.0, 0.0, 0.0, rate_gap, age), year) for year in history]
        effects = np.log(observed - floor) - np.log(np.maximum(shape, 1e-300))
        return LogLog(floor, float(effects.mean()), float(effects.std()), rate_gap, age)

    def squares(rate_gap: float) -> float:
        fitted = rule(rate_gap)
        return float(np.sum(np.square([_log_log_mean(fitted, year) for year in history] - observed)))

    grid = np.linspace(0, _STEEPEST_GAP, 16)
    best = int(np.argmin([squares(rate_gap) for rate_gap in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return rule(float(minimize_scalar(squares, bounds=bounds, options={"xatol": 1e-9}).x))


@compiled
def _probit_mean(rule: Probit, payout: float, year: Exposure) -> float:
    total = 0.0
    for i in range(len(year.policies)):
        ratio = log_value_ratio(year.own_rate[i], year.market_rate[i], year.years_left[i], payout)
        total += year.policies[i] * probit_rate(rule, ratio, year.policy_age[i])
    return total / year.policies.sum()


@compiled
def _log_log_mean(rule: LogLog, year: Exposure) -> float:
    total = 0.0
    for i in range(len(year.policies)):
        total += year.policies[i] * log_log_rate(
            rule, year.own_rate[i], year.market_rate[i], year.policy_age[i]
        )
    return total / year.policies.sum()
