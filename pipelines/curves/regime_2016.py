"""The curves until 29 January 2027: Smith-Wilson, then shocks on the finished curve."""

import logging

import numpy as np

from engine.market import smith_wilson
from engine.market.curve import LAST_MATURITY, Curve
from engine.market.smith_wilson import SmithWilson
from engine.solvency.interest_curves import CurveSet, shock_whole_curve
from pipelines.curves.quotes import Quotes

log = logging.getLogger("zillmer")


def build(quotes: Quotes) -> CurveSet:
    basic = _as_given(quotes) if quotes.is_full_curve else _fitted(quotes)
    return shock_whole_curve(basic, _with_va(quotes, basic))


def _as_given(quotes: Quotes) -> Curve:
    for key in ("ufr", "llp"):
        value = getattr(quotes.study.curve, key)
        if value is not None and abs(value - quotes.published.get(key, value)) > 1e-9:
            log.warning(
                "curve.%s differs from that in %s, whose curve is used as published.", key, quotes.origin
            )
    return quotes.as_given()


def _fitted(quotes: Quotes) -> Curve:
    """Swaps count up to the last liquid point. Spot rates are the user's curve, and all count."""
    last = quotes.llp if quotes.are_swaps else int(quotes.maturities[-1])
    point = _convergence_point(quotes, last)
    fit = smith_wilson.calibrate(quotes.instruments(last), ufr=quotes.ufr, convergence_point=point)
    quotes.record.parameter("convergence_point", point, f"EIOPA's rule, for rates up to {last} years")
    _record(quotes, fit, point, suffix="")
    curve = fit.curve()
    quotes.check_repricing(curve.prices(LAST_MATURITY), last)
    if quotes.are_swaps:
        return curve
    rates = curve.spot_rates.copy()
    rates[quotes.maturities - 1] = quotes.rates
    return Curve(rates)


def _with_va(quotes: Quotes, basic: Curve) -> Curve:
    if not quotes.va:
        return basic
    if quotes.study.curve.va == "published":
        return Curve(quotes.published_with_va)
    point = _convergence_point(quotes, quotes.llp)
    with_va, without = (
        smith_wilson.refit(basic, va=va, llp=quotes.llp, ufr=quotes.ufr, convergence_point=point)
        for va in (quotes.va, 0.0)
    )
    _record(quotes, with_va, point, suffix="_with_va")
    # On EIOPA's curve this is the refit itself. Any other curve keeps its own long end, so that a
    # small VA has a small effect.
    return Curve(basic.spot_rates + with_va.curve().spot_rates - without.curve().spot_rates)


def _convergence_point(quotes: Quotes, last_liquid: int) -> int:
    return last_liquid + 10 if quotes.study.curve.currency == "SEK" else max(last_liquid + 40, 60)


def _record(quotes: Quotes, fit: SmithWilson, point: int, suffix: str) -> None:
    quotes.record.parameter(f"alpha{suffix}", fit.alpha, "Smith-Wilson, by EIOPA's search")
    # From prices, not from the formula that the search uses.
    start, end = fit.prices(np.array([point, point + 1.0]))
    quotes.record.check(
        f"curve_converges{suffix}",
        abs(np.log(start / end) - np.log1p(fit.ufr)),
        smith_wilson.CONVERGENCE_TOLERANCE,
        f"distance of the one-year forward rate at {point} years from the UFR",
    )
