"""Market and mortality data: the store, which belongs to no run, and what a run took from it."""

from warehouse.tables.provenance import HASH
from warehouse.tables.spec import Column, Table, View, day, number, text, whole

SERIES = text("series", "The publisher's key, or a name made from the file.")
DATE = day("date", "As the publisher dates the value.")
PERIOD_END = day("period_end", "The last day that the value covers. No earlier valuation sees it.")
VALUE = number("value", "The value. Rates are decimals.", unit="see unit")
UNIT = text("unit", "Such as decimal, index, years, deaths or person-years.")
SOURCE = text("source_sha256", "The file that the value came from, kept in store/originals.", unit=HASH)
VINTAGE = whole("vintage", "Counts the files in the order in which they were ingested, from 1.")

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
