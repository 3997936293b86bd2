"""The user's own tables for calibration: swaption quotes and surrender experience."""

from datetime import date

import numpy as np
import polars as pl

from pipelines.readers.table import Column, Day, Number, Rows, Table, Text
from pipelines.study.keys import Study

RATE = Number(-0.1, 0.25, rate=True)
COUNT = Number(0, 1e12)
SWAPTIONS = Table(
    (
        Column("expiry", Text(), "option_term option_tenor Optionslaufzeit"),
        Column("tenor", Number(1, 100, whole=True), "swap_term swap_tenor Swaplaufzeit"),
        Column("normal_vol", Number(1e-4, 0.05, rate=True), "normal_volatility volatility vol Volatilität"),
        Column("date", Day((12, 31)), "Datum Stichtag", False),
    ),
    key="source_row",
)
LAPSE_HISTORY = Table(
    (
        Column("year", Day((12, 31)), "date Jahr Datum"),
        Column("policy_year", Number(1, 120, whole=True), "Versicherungsjahr"),
        Column("policies", COUNT, "exposure in_force Bestand"),
        Column("surrenders", COUNT, "lapses Storni Storno"),
        Column("market_rate", RATE, "Marktzins", False),
        Column("crediting_rate", RATE, "Gesamtverzinsung", False),
        Column("technical_rate", RATE, "guarantee Rechnungszins", False),
        Column("remaining_term", Number(1, 120, whole=True), "Restlaufzeit", False),
    ),
    key="source_row",
)
DRIVERS = {
    "none": (),
    "band": ("market_rate", "crediting_rate"),
    "probit": ("market_rate", "crediting_rate", "remaining_term"),
    "log_log": ("market_rate", "technical_rate"),
}


def oldest_price_day(day: date) -> date:
    """A valuation date can fall on a weekend, next to one holiday. Older prices are another date's."""
    return date.fromisoformat(str(np.busday_offset(day, -1, roll="backward")))


def swaption_table(rows: Rows, study: Study) -> pl.DataFrame:
    """The quotes of the valuation date. Steps are yearly, so expiries of months are left out."""
    day, text = study.valuation_date, pl.col("expiry").str.to_lowercase()
    term = r"^([1-9]\d{0,2})(?:[.,]0+)? ?(?:[yj](?:ears?|ahre?)?|(m))?$"
    rows.refuse_cell(~text.str.contains(term), "expiry", "is not a term such as 5, 10Y or 6M")
    months = text.str.extract(term).cast(pl.Int64) * pl.when(text.str.ends_with("m")).then(1).otherwise(12)
    rows.refuse_cell(months > 600, "expiry", "is beyond 50 years")
    rows.values = rows.values.with_columns(pl.col("date").fill_null(day), months=months)
    repeated = ~pl.struct("date", "months", "tenor").is_first_distinct() & pl.col("months").is_not_null()
    rows.refuse(repeated, "tenor", "this expiry and tenor are quoted above")
    recent = rows.values.filter(pl.col("date").is_between(oldest_price_day(day), day))
    quotes = recent.filter(pl.col("date") == pl.col("date").max(), pl.col("months") % 12 == 0)
    if quotes.is_empty() and not rows.faults:
        cause = f"no quote with an expiry of whole years is of {day} or the trading day before"
        rows.refuse(pl.int_range(pl.len()) == 0, "date", cause)
    quotes = quotes.with_columns(expiry=pl.col("months") // 12)
    return quotes.select("expiry", "tenor", "normal_vol", "date").sort("expiry", "tenor")


def lapse_table(rows: Rows, study: Study) -> pl.DataFrame:
    """The years that had ended by the valuation date."""
    day, rule, first = study.valuation_date, study.lapse.dynamic, pl.int_range(pl.len()) == 0
    rows.refuse_cell(pl.col("surrenders") > pl.col("policies"), "surrenders", "is more than the policies")
    for column in DRIVERS[rule]:
        lacking = rows.empty(column) if column in rows.headings else first
        rows.refuse(lacking, column, f'the rule "{rule}" needs {column}')
    history = rows.values.filter(pl.col("year") <= day, pl.col("policies") > 0).rename({"year": "date"})
    last = max(history["date"], default=None)
    if not rows.faults and (last is None or (day - last).days // 366 > study.calibration.max_lag):
        cause = f"the history is stale: it ends on {last}" if last else f"no year ends by {day}"
        rows.refuse(first, "year", f"{cause}; add recent years, or raise calibration.max_lag")
    # Policies of one year share its market, so only years show how surrender answers to rates.
    years, fewest = history["date"].dt.year().n_unique(), study.calibration.min_years
    if not rows.faults and DRIVERS[rule] and years < fewest:
        cause = f'the history has too little data for the rule "{rule}": {years} year(s) up to {day}'
        rows.refuse(first, "year", f"{cause}, and calibration.min_years is {fewest}")
    return history.drop("source_row")
