"""A book of another date, held as it was, on the curve of the valuation date."""

import logging

import numpy as np
import polars as pl

from engine.market.curve import MATURITIES, Curve
from pipelines.market_data.selection import MissingCurveError, Selection
from pipelines.readers.quotes import published_quotes
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")


def repriced_assets(study: Study, assets: pl.DataFrame, quotes: pl.DataFrame) -> pl.DataFrame:
    """Bonds keep their spreads. Left at their old prices, they would not follow the liabilities."""
    # Imported late: holdings read their curves through the calibration stage, which uses this package.
    from pipelines.book.holdings import holdings

    said = f"This is the book of {study.book_date}, held as it was, on the curve of {study.valuation_date}."
    is_priced = pl.col("years").is_not_null() & pl.col("market_value").is_not_null()
    if assets.filter(is_priced).is_empty():
        log.warning("%s", said)
    elif (then := _stored_quotes(study)) is None or quotes.is_empty():
        log.warning(
            "%s Its bonds keep their old prices, which distorts own funds: to reprice them, "
            "the store needs the curve of %s too.",
            said,
            study.book_date,
        )
    else:
        log.warning("%s Bonds are repriced at their spreads; other assets keep their values.", said)
        before, after = _curve(then), _curve(quotes)
        values = pl.Series(holdings({"assets": assets}, before).repriced(before, after).market_value)
        return assets.with_columns(market_value=pl.when(is_priced).then(values).otherwise("market_value"))
    return assets


def _stored_quotes(study: Study) -> pl.DataFrame | None:
    selection = Selection(study.model_copy(update={"valuation_date": study.book_date}))
    try:
        if study.curve.source == "eiopa":
            return published_quotes(selection.workbook()[1], selection.study)["quotes"]
        return selection.bund_curve()["quotes"] if study.curve.source == "bundesbank" else None
    except MissingCurveError:
        return None


def _curve(quotes: pl.DataFrame) -> Curve:
    """Flat beyond the last rate, which only the Bund curve has before 150 years."""
    spot = quotes.filter(quote="spot")
    return Curve(np.interp(MATURITIES, spot["maturity"], spot["rate"]))
