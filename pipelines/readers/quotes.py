"""The rates that the curve is built from: swaps, spot rates or EIOPA's workbook."""

import polars as pl

from pipelines.readers.eiopa import read_workbook
from pipelines.readers.source import Source
from pipelines.readers.table import Column, Number, Rows, Table
from pipelines.study.keys import Study

MATURITY = Column(
    "maturity", Number(1, 150, whole=True), "term tenor year years Laufzeit Restlaufzeit Jahr Jahre"
)
RATE = Number(-0.1, 0.25, rate=True)
CURVE = Table(
    (MATURITY, Column("spot_rate", RATE, "spot rate zero_rate Zins Zinssatz Kassazins Spotzins")),
    key="maturity",
)
SWAPS = Table(
    (
        MATURITY,
        Column("rate", RATE, "swap_rate par_rate Zins Zinssatz Swapsatz"),
        Column("weight", Number(0, 1, rate=True), "Gewicht", False),
    ),
    key="maturity",
)
QUOTES = pl.Schema({"quote": pl.String, "maturity": pl.Int64, "rate": pl.Float64, "weight": pl.Float64})
FACTS = pl.Schema({"parameter": pl.String, "value": pl.Float64})


def no_quotes() -> dict[str, pl.DataFrame]:
    return {"quotes": QUOTES.to_frame(), "curve_facts": FACTS.to_frame()}


def table_quotes(rows: Rows) -> dict[str, pl.DataFrame]:
    if "spot_rate" in rows.values:
        quotes = rows.values.with_columns(quote=pl.lit("spot"), rate="spot_rate", weight=None)
    else:
        quotes = rows.values.with_columns(quote=pl.lit("swap"))
    return no_quotes() | {"quotes": quotes.select(QUOTES.names()).cast(QUOTES).sort("maturity")}


def published_quotes(source: Source, study: Study) -> dict[str, pl.DataFrame]:
    curve = read_workbook(source.data, source.name, study.curve.currency)
    if curve.date != study.valuation_date:
        raise source.refusal(
            f"this is EIOPA's curve of {curve.date}, but the valuation date is {study.valuation_date}"
        )
    quotes = [
        (quote, maturity, float(rate), None)
        for quote, rates in (("spot", curve.spot_rates), ("spot_with_va", curve.spot_rates_with_va))
        for maturity, rate in enumerate(() if rates is None else rates, start=1)
    ]
    facts = [(name, getattr(curve, name)) for name in ("ufr", "llp", "cra", "va", "alpha")]
    return {
        "quotes": pl.DataFrame(quotes, QUOTES, orient="row"),
        "curve_facts": pl.DataFrame(facts, FACTS, orient="row").drop_nulls(),
    }
