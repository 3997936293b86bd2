"""Market and mortality data: the store, which belongs to no run, and what a run took from it."""

from warehouse.tables.provenance import HASH
from warehouse.tables.spec import Column, Table, View, day, number, rate, text, whole, years

SERIES = text("series", "The publisher's key, or a name made from the file.")
DATE = day("date", "As the publisher dates the value.")
PERIOD_END = day("period_end", "The last day that the value covers. No earlier valuation sees it.")
VALUE = number("value", "The value. Rates are decimals.", unit="see unit")
UNIT = text("unit", "Such as decimal, index, years, deaths or person-years.")
SOURCE = text("source_sha256", "The file that the value came from, kept in store/originals.", unit=HASH)
VINTAGE = whole("vintage", "Counts the files in the order in which they were ingested, from 1.")
EXPIRY = years("expiry", "Of the option.", within=(1, None))
TENOR = years("tenor", "Of the swap.", within=(1, None))

MARKET_VINTAGES = Table(
    "market_vintages",
    "Every value that the store has held. A file adds only those that are new or revised.",
    (SERIES, DATE, VALUE, UNIT, SOURCE, PERIOD_END, VINTAGE),
    scope="home",
    files="store/vintages/*/market_vintages.parquet",
)

MARKET_SERIES = View(
    "market_series",
    "Market and mortality data as they stand: the newest vintage of each value.",
    "FROM market_vintages QUALIFY vintage = max(vintage) OVER (PARTITION BY series, date)",
    (SERIES, DATE, VALUE, UNIT, SOURCE),
)

MARKET_FILES = Table(
    "market_files",
    "The files in the store.",
    (
        VINTAGE,
        text("file", "Its name when it was ingested."),
        text("layout", "What it was recognised as."),
        SOURCE,
        text("values_sha256", "Of the values read from it, which flags can change.", unit=HASH),
        Column("ingested_at", "When.", "TIMESTAMP", "time, UTC"),
        whole("added", "Values for a series and date that the store did not have.", unit="values"),
        whole("revised", "Values that replace others.", unit="values"),
    ),
    scope="home",
    files="store/vintages/*/market_files.parquet",
)

OBSERVATIONS = Table(
    "observations",
    "The values from the store that a run's calibration was given. None ends after the valuation date.",
    (SERIES, PERIOD_END, VALUE, UNIT, SOURCE),
    detail=True,
)

SWAPTION_QUOTES = Table(
    "swaption_quotes",
    "The at-the-money swaptions that Hull-White was fitted to.",
    (EXPIRY, TENOR, rate("normal_vol", "As quoted.", within=(0, None)), day("date", "Of the quote.")),
    key=("expiry", "tenor"),
)

SWAPTION_TESTS = Table(
    "swaption_tests",
    "The normal volatility of each swaption: quoted, in the fitted model, and on the run's own paths.",
    (
        EXPIRY,
        TENOR,
        rate("quoted", "By the market."),
        rate("model", "By the closed form."),
        rate("simulated", "From the mean deflated payoff."),
        rate("std_error", "Of that."),
    ),
    key=("expiry", "tenor"),
    diagnostic=True,
)

LAPSE_HISTORY = Table(
    "lapse_history",
    "The surrender experience that the rule was fitted to. Rates are those at the start of the year.",
    (
        day("date", "The end of the year observed."),
        years("policy_year", "From 1.", within=(1, None)),
        number("policies", "In force at its start.", unit="policies", within=(0, None)),
        number("surrenders", "During it.", unit="policies", within=(0, None)),
        years("remaining_term", "At its start.", nullable=True),
        rate("market_rate", "The one that the rule watches.", nullable=True),
        rate("crediting_rate", "The policies' total yield.", nullable=True),
        rate("technical_rate", "Their guarantee.", nullable=True),
    ),
    detail=True,
)

FITTED_KEYS = Table(
    "fitted_keys",
    "The study's keys that a calibration replaced. Later stages ran with these, not with those in settings.",
    (text("key", "Dotted, as for --set."), text("value", "Its value.", unit="JSON")),
    key=("key",),
    diagnostic=True,
)
