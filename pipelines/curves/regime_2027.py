"""The curves from 30 January 2027: shocks on the liquid rates, then the new extrapolation."""

from collections.abc import Callable
from datetime import date
from typing import TypeAlias

import numpy as np

from engine.arrays import Floats
from engine.market.bootstrap import bootstrap, interpolate
from engine.market.curve import LAST_MATURITY, Curve
from engine.market.extrapolation import SPEED, SWEDISH_SPEED, Extrapolation, phased_in_speed
from engine.solvency import volatility_adjustment
from engine.solvency.interest_curves import CurveSet, shock_and_extrapolate
from pipelines.curves.quotes import Quotes
from pipelines.errors import Fault, InputError

# What the book's fixed income and best estimate lose from the first curve to the second.
Sensitivities: TypeAlias = Callable[[Curve, Curve], tuple[float, float]]

IN_FORCE = date(2027, 1, 30)

# For the euro, from EIOPA's demonstration workbook of 19 May 2026. The law does not fix them.
EXAMPLE_WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}

# Published weights are rounded, so their sum may be this far from 1.
WEIGHT_ROUNDING = 0.02


def build(quotes: Quotes, sensitivities: Sensitivities) -> CurveSet:
    rates = (bootstrap if quotes.are_swaps else interpolate)(quotes.maturities, quotes.rates)
    extrapolation = Extrapolation(
        smoothing_point=quotes.llp,
        previous_point=_previous_point(quotes),
        weights=_weights(quotes),
        ufr=quotes.ufr,
        speed=_speed(quotes),
    )
    given = Curve(quotes.rates) if _keeps_curve(quotes) else None

    def curves(va: float) -> CurveSet:
        return shock_and_extrapolate(rates, extrapolation, va, given)

    result = curves(_va(quotes, curves, sensitivities))
    if given is None:
        _check(quotes, rates, extrapolation, result.basic)
    return result


def _keeps_curve(quotes: Quotes) -> bool:
    """A full curve stands if it is the model's own, or of a date on which the regime is in force."""
    study = quotes.study
    return quotes.is_full_curve and (
        study.scenarios.rates.model == "vasicek" or study.valuation_date >= IN_FORCE
    )


def _previous_point(quotes: Quotes) -> int:
    """Spot rates do not show which maturities are liquid. From 15 years on, swaps lie five years apart."""
    gap = 5 if not quotes.are_swaps and quotes.llp >= 15 else 1
    return int(quotes.maturities[quotes.maturities <= quotes.llp - gap].max(initial=0))


def _weights(quotes: Quotes) -> dict[int, float]:
    weights, source = (_given_weights(quotes), quotes.origin) if quotes.weights else _assumed_weights(quotes)
    for maturity, weight in weights.items():
        quotes.record.parameter(f"weight_{maturity}y", weight, source)
    return weights


def _given_weights(quotes: Quotes) -> dict[int, float]:
    total, first = sum(quotes.weights.values()), min(quotes.weights)
    if first < quotes.llp:
        cause = f"there is one at {first} years, before the first smoothing point of {quotes.llp} years"
    elif abs(total - 1) > WEIGHT_ROUNDING:
        cause = f"the weights add up to {total:g}, not to 1"
    else:
        return {maturity: weight / total for maturity, weight in quotes.weights.items()}
    raise InputError([Fault(quotes.origin, cause, column="weight")])


def _assumed_weights(quotes: Quotes) -> tuple[dict[int, float], str]:
    point, origin = quotes.llp, quotes.origin
    weights, source = {point: 1.0}, "assumed: no weights were given"
    forward = f"the forward rate from {_previous_point(quotes)} to {point} years"
    is_euro = quotes.study.curve.currency == "EUR" and point == min(EXAMPLE_WEIGHTS)
    if quotes.are_swaps and is_euro and set(EXAMPLE_WEIGHTS) <= set(quotes.maturities):
        weights, source = EXAMPLE_WEIGHTS, "assumed: EIOPA's example of 19 May 2026"
        what = f"{origin} has no weights, so the last liquid forward rate uses those of EIOPA's example"
    elif quotes.are_swaps:
        what = f"{origin} has no weights, so {forward} stands for the last liquid forward rate"
    elif _keeps_curve(quotes):
        what = (
            f"the curve from {origin} is used as given, but its shocks and VA beyond {point} years take "
            f"{forward} for the last liquid forward rate"
        )
    else:
        what = (
            f"{origin} is a finished curve, so its rates beyond {point} years are replaced by the new "
            f"extrapolation, with {forward} for the last liquid forward rate"
        )
    quotes.record.approximation(
        "curve_2027_approximated",
        LAST_MATURITY - point,
        f"The 2027 curves are approximated: {what}. For exact ones, give all liquid swaps and their weights.",
    )
    return weights, source


def _speed(quotes: Quotes) -> float:
    keys, year = quotes.study.curve, quotes.study.valuation_date.year
    speed, source = SWEDISH_SPEED if keys.currency == "SEK" else SPEED, "Delegated Regulation 2026/269"
    if keys.convergence_speed is not None:
        speed, source = keys.convergence_speed, "study: curve.convergence_speed"
    if keys.phase_in:
        if keys.currency == "SEK":
            raise quotes.bad_key(
                "phase_in", "for SEK, give the year's speed as curve.convergence_speed instead"
            )
        speed, source = phased_in_speed(year, speed), f"{source}, phased in for {max(year, IN_FORCE.year)}"
    return quotes.record.parameter("alpha", speed, source)


def _va(quotes: Quotes, curves: Callable[[float], CurveSet], sensitivities: Sensitivities) -> float:
    keys, record = quotes.study.curve, quotes.record
    if (spread := keys.risk_corrected_spread) is None:
        if keys.va == "published" and quotes.va:
            record.approximation(
                "va_2027_approximated",
                LAST_MATURITY,
                "The 2027 volatility adjustment is approximated by the one in EIOPA's workbook. "
                "Set curve.risk_corrected_spread to compute the book's own.",
            )
        return quotes.va

    # The ratio is of losses per unit of spread, which a negative or zero notional VA must not upset.
    notional = volatility_adjustment.notional_adjustment(spread) or volatility_adjustment.BASIS_POINT
    trial = curves(notional)
    fixed_income, best_estimate = sensitivities(trial.basic, trial.discount)
    ratio = volatility_adjustment.sensitivity_ratio(fixed_income / notional, best_estimate / notional)
    record.parameter("risk_corrected_spread", spread, "study: curve.risk_corrected_spread")
    record.parameter(
        "spread_sensitivity_ratio",
        ratio,
        f"under a VA of {notional * 10_000:.0f} bp, fixed income falls by {fixed_income:,.0f} "
        f"and the best estimate by {best_estimate:,.0f}",
    )
    macro = 0.0
    if keys.currency == "EUR":
        macro = volatility_adjustment.macro_adjustment(
            spread, ratio, country_spread=keys.country_spread, debt_share=keys.country_debt_share
        )
        record.parameter("macro_va", macro, "from curve.country_spread and curve.country_debt_share")
    va = volatility_adjustment.volatility_adjustment(spread, ratio, macro)
    return record.parameter("va", va, "the book's own (Directive 2009/138/EC, Article 77d)")


def _check(quotes: Quotes, rates: Floats, extrapolation: Extrapolation, basic: Curve) -> None:
    point, ultimate = extrapolation.smoothing_point, np.log1p(extrapolation.ufr)
    forward = extrapolation.last_liquid_forward(rates)
    quotes.record.parameter(
        "llfr", forward, f"weighted forward rates of {quotes.origin}, compounded continuously"
    )
    # Swaps beyond the smoothing point are met by the bootstrapped rates, not by the curve.
    market = np.concatenate([basic.spot_rates[:point], rates[point:]])
    prices = np.r_[1, (1 + market) ** -np.arange(1.0, len(market) + 1)]
    quotes.check_repricing(prices, LAST_MATURITY if quotes.are_swaps else point)
    start, end = basic.prices(LAST_MATURITY)[-2:]
    quotes.record.check(
        "curve_converges",
        abs(np.log(start / end) - ultimate),
        abs(forward - ultimate) * np.exp(-extrapolation.speed * (LAST_MATURITY - 1 - point)) + 1e-12,
        "distance of the last one-year forward rate from the UFR, against what the speed leaves of it",
    )
