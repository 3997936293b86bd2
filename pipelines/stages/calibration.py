"""Calibration: the fits that a study asks for, and the risk-free curve with its shocks."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import polars as pl

from engine.market.curve import LAST_MATURITY, Curve
from engine.market.smith_wilson import ExtrapolationError
from pipelines.curves import regime_2016, regime_2027
from pipelines.curves.quotes import Quotes
from pipelines.curves.record import Record
from pipelines.errors import Fault, InputError
from pipelines.market_data.findings import Findings
from pipelines.market_data.fits import fit_history, fit_prices
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Study

# Each curve's table, and its label there.
PLACES = {
    "basic": ("curves", "basic"),
    "discount": ("curves", "discount"),
    "up": ("curves", "up"),
    "down": ("curves", "down"),
    "discount_up": ("shocked_discount_curves", "up"),
    "discount_down": ("shocked_discount_curves", "down"),
}


def run(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    findings = Findings(study)
    fit_history(findings, tables)
    # A curve can come from a fitted model, and a fit to prices needs the curve.
    if study.curve_is_modelled():
        fit_prices(findings, tables, None)
    results = _curves(findings.fitted_study(), tables, progress)
    if not study.curve_is_modelled():
        fit_prices(findings, tables, curve(results, "basic"))
    for name, rows in findings.tables().items():
        results[name] = pl.concat([results.get(name, rows.clear()), rows], how="diagonal")
    return results


def _curves(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    progress("Building the curves", 0, 1)
    record = Record()
    quotes = Quotes.of(study, tables, record)
    try:
        if study.regime_name() == "2016":
            curves = regime_2016.build(quotes)
        else:
            curves = regime_2027.build(quotes, partial(_sensitivities, study, tables))
    except ExtrapolationError as error:
        raise InputError([Fault(quotes.origin, f"{error}; look for a mistyped rate")]) from None
    progress("Building the curves", 1, 1)
    return _tables(curves._asdict()) | record.tables()


def curve(tables: Tables, name: str) -> Curve:
    """One of basic, discount, up, down, discount_up and discount_down, from this stage's tables."""
    table, label = PLACES[name]
    return Curve(tables[table].filter(curve=label).sort("maturity")["spot_rate"].to_numpy(writable=True))


def _sensitivities(study: Study, tables: Tables, basic: Curve, notional: Curve) -> tuple[float, float]:
    # Imported late: the book reads its curves through this module.
    from pipelines.book.insurer import spread_sensitivities

    return spread_sensitivities(study, tables, basic, notional)


def _tables(curves: Mapping[str, Curve]) -> dict[str, pl.DataFrame]:
    parts: dict[str, list[pl.DataFrame]] = {}
    maturities = np.arange(1, LAST_MATURITY + 1, dtype=np.int64)
    for name, (table, label) in PLACES.items():
        rows = pl.DataFrame({"curve": label, "maturity": maturities, "spot_rate": curves[name].spot_rates})
        parts.setdefault(table, []).append(rows)
    return {table: pl.concat(rows) for table, rows in parts.items()}
