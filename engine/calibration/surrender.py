"""The surrender rules, fitted to an insurer's own experience by binomial maximum likelihood.

Each rate comes from the very function that the projections use.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import xlogy

from engine.arrays import Floats
from engine.calibration.fit import CalibrationError, Fit, estimates
from engine.compiler import compiled
from engine.life.surrender import LogLog, Probit, band_multiplier, log_log_rate, log_value_ratio, probit_rate

FEWEST_SURRENDERS = 100
# The band's edge makes a kink in the likelihood, so the search starts from several.
TOLERANCES = (0.002, 0.006, 0.012, 0.02, 0.03)

Unknowns = Mapping[str, tuple[float, float, float]]  # start, lower bound and upper bound


class Experience(NamedTuple):
    """One entry for each group of policies and year, as things stood at the year's start."""

    policies: Floats
    surrenders: Floats
    policy_age: Floats  # 0 in the first policy year
    years_left: Floats
    own_rate: Floats  # the crediting rate; for the log-log rule, the guarantee
    market_rate: Floats


def fit_table(seen: Experience, years: int, band: bool) -> Fit:
    """rates.1 to rates.<years> by policy year, the last for all later ones; and the band around them."""
    column = np.minimum(seen.policy_age, years - 1).astype(np.int64)
    exposed, left = (np.bincount(column, counts, years) for counts in (seen.policies, seen.surrenders))
    if not left.all():
        raise CalibrationError(f"there are no surrenders in policy year {left.argmin() + 1}")
    table = {f"rates.{year}": (rate, 0.0, 1.0) for year, rate in enumerate(left / exposed, start=1)}
    if not band:
        return _fit(seen, lambda point: point[column], table)
    gaps = seen.market_rate - seen.own_rate
    fits, refusal = [], None
    for tolerance in TOLERANCES:
        unknowns = table | {"tolerance": (tolerance, 0.0, 0.25), "sensitivity": (10.0, 0.0, 1000.0)}
        try:
            fits.append(_fit(seen, lambda point: point[column] * _band(gaps, point[-2], point[-1]), unknowns))
        except CalibrationError as error:
            refusal = refusal or error
    if refusal and not fits:
        raise refusal
    return min(fits, key=lambda fit: fit.quality)


def fit_probit(seen: Experience, payout: float) -> Fit:
    unknowns = {"intercept": (1.0, -20.0, 20.0), "value": (0.5, -20.0, 20.0), "age": (0.3, -20.0, 20.0)}
    return _fit(seen, lambda point: _probit(Probit(*point), payout, seen), unknowns)


def fit_log_log(seen: Experience, deviation: float) -> Fit:
    """Mean rates show only mean + deviation² / 2, so the deviation is given."""
    unknowns = {
        "floor": (seen.surrenders.sum() / seen.policies.sum() / 4, 0.0, 1.0),
        "mean": (-1.5, -20.0, 20.0),
        "rate_gap": (0.1, 0.0, 5.0),
        "age": (0.03, -1.0, 1.0),
    }
    return _fit(seen, lambda x: _log_log(LogLog(x[0], x[1], deviation, x[2], x[3]), seen), unknowns)


def _fit(seen: Experience, rule: Callable[[Floats], Floats], unknowns: Unknowns) -> Fit:
    """Least squares on deviance residuals, which maximises the likelihood."""
    if seen.surrenders.sum() < FEWEST_SURRENDERS or len(seen.policies) < len(unknowns) + 1:
        raise CalibrationError(
            f"{seen.surrenders.sum():,.0f} surrenders in {len(seen.policies)} rows are too few; "
            f"it takes {FEWEST_SURRENDERS} in {len(unknowns) + 1}"
        )
    left, stayed = seen.surrenders, seen.policies - seen.surrenders

    def rates(point: Floats) -> Floats:
        return np.clip(rule(point), 1e-9, 1 - 1e-9)

    def residuals(point: Floats) -> Floats:
        expected = seen.policies * rates(point)
        halves = xlogy(left, left / expected) + xlogy(stayed, stayed / (seen.policies - expected))
        return np.copysign(np.sqrt(2 * np.maximum(halves, 0)), left - expected)

    start, lower, upper = np.array(list(unknowns.values())).T
    result = least_squares(residuals, start, bounds=(lower, upper), x_scale=np.abs(start), ftol=1e-12)
    if not result.success:
        raise CalibrationError("the fit of the surrender rule did not converge")
    best, fitted = result.x, rates(result.x)
    slopes = np.array([(rates(best + step) - rates(best - step)) / 2e-7 for step in 1e-7 * np.eye(len(best))])
    weights = seen.policies / (fitted * (1 - fitted))
    # Policyholders move together, so experience scatters more than the binomial law allows.
    dispersion = float(weights @ (left / seen.policies - fitted) ** 2 / (len(fitted) - len(best)))
    information = (slopes * weights) @ slopes.T / max(dispersion, 1)
    inside = np.minimum(best - lower, upper - best) > 1e-7
    found = estimates(list(unknowns), best, information, inside.tolist())
    return Fit(found, len(fitted), "deviance", 2 * float(result.cost))


@compiled
def _band(gaps: Floats, tolerance: float, sensitivity: float) -> Floats:
    return np.array([band_multiplier(gap, tolerance, sensitivity) for gap in gaps])


@compiled
def _probit(rule: Probit, payout: float, seen: Experience) -> Floats:
    rates = np.empty(len(seen.policies))
    for i in range(len(rates)):
        ratio = log_value_ratio(seen.own_rate[i], seen.market_rate[i], seen.years_left[i], payout)
        rates[i] = probit_rate(rule, ratio, seen.policy_age[i])
    return rates


@compiled
def _log_log(rule: LogLog, seen: Experience) -> Floats:
    rates = np.empty(len(seen.policies))
    for i in range(len(rates)):
        rates[i] = log_log_rate(rule, seen.own_rate[i], seen.market_rate[i], seen.policy_age[i])
    return rates
