"""The table of assets."""

from datetime import date

import polars as pl

from pipelines.readers.table import Choice, Column, Day, Number, Rows, Table, Text
from pipelines.readers.years import close_of, nearest_year, years_between

LONGEST_BOND = 100
AMOUNT = Number(0, 1e13)
KIND = Choice(
    {
        "government_bond": "government sovereign sovereign_bond Staatsanleihe Staatsanleihen Bundesanleihe",
        "covered_bond": "covered Pfandbrief Pfandbriefe",
        "corporate_bond": "corporate Unternehmensanleihe Unternehmensanleihen",
        "equity": "equities stock stocks shares Aktie Aktien Beteiligung",
        "property": "real_estate Immobilie Immobilien Grundstück Grundbesitz",
        "cash": "Kasse Bankguthaben Liquidität Barmittel",
    }
)
# In the order of the credit quality steps. A notch (+ or -) does not change the step.
RATING = Choice(
    {
        "AAA": "0",
        "AA": "1 Aa1 Aa2 Aa3",
        "A": "2 A1 A2 A3",
        "BBB": "3 Baa Baa1 Baa2 Baa3",
        "BB": "4 Ba Ba1 Ba2 Ba3",
        "B": "5 B1 B2 B3",
        "CCC": "6 CC C D Caa Caa1 Caa2 Caa3 Ca",
        "unrated": "NR not_rated ohne ohne_Rating",
    }
)
CREDIT_STEPS = {rating: step for step, rating in enumerate(RATING.spellings) if rating != "unrated"}
EQUITY_TYPE = Choice(
    {"type1": "1 Typ1", "type2": "2 Typ2", "infrastructure": "Infrastruktur", "infrastructure_corporate": ""}
)
SWITCH = Choice({"yes": "true y 1 x ja j wahr", "no": "false n 0 nein falsch"})

ASSETS = Table(
    (
        Column("id", Text(), "asset_id bond_id Nr Nummer Kennung ISIN WKN"),
        Column("kind", KIND, "asset_type asset_class Art Anlageart Anlageklasse Assetklasse Gattung"),
        Column("book_value", AMOUNT, "Buchwert"),
        Column("market_value", AMOUNT, "fair_value Marktwert Zeitwert Kurswert", False),
        Column("nominal", AMOUNT, "face_value Nennwert Nominalwert Nennbetrag", False),
        Column("coupon", Number(0, 0.2, rate=True), "coupon_rate Kupon Zinssatz Nominalzins", False),
        Column("maturity", Day((12, 31)), "maturity_date Fälligkeit Endfälligkeit", False),
        Column("rating", RATING, "credit_step CQS Bonität Bonitätsstufe", False),
        Column("issuer", Text(), "Emittent Aussteller Schuldner", False),
        Column("currency", Text(), "Währung", False),
        Column("equity_type", EQUITY_TYPE, "Aktientyp", False),
        Column("long_term", SWITCH, "strategic langfristig strategisch", False),
        Column("exempt", SWITCH, "", False),
        # No aliases: beside a column of units, amounts are mostly totals already.
        Column("scale_by", Number(0, 1e12), "", False),
    ),
    key="id",
    blanks=(*Table.blanks, "-", "\u2013"),
)
VALUES = ("book_value", "market_value")
BOND = pl.col("kind").str.ends_with("_bond")
EQUITY = pl.col("kind") == "equity"


def place_assets(rows: Rows, valuation_date: date, currency: str) -> None:
    """Add `years` and `credit_step`, fill in the defaults, and refuse what cannot be valued."""
    for column in ("nominal", "coupon", "maturity"):
        _require(rows, BOND, column, "a bond")
    _require(rows, pl.col("kind").is_in(["equity", "property"]), "market_value", "equity or property")
    _scale(rows)
    rows.refuse_cell(BOND & (pl.col("nominal") == 0), "nominal", "should be above 0")
    matured = BOND & (pl.col("maturity") <= valuation_date)
    rows.refuse_cell(
        matured, "maturity", f"has passed: the bond has matured by the valuation date, {valuation_date}"
    )
    years = nearest_year(years_between(close_of(valuation_date), pl.col("maturity").dt.offset_by("1d"))).clip(
        1
    )
    rows.refuse_cell(BOND & (years > LONGEST_BOND), "maturity", f"is more than {LONGEST_BOND} years away")
    cause = "{:,.2f} is out of proportion to the nominal of {:,.2f}; give an amount in its unit, not a price"
    for column in VALUES:
        price = pl.col(column) / pl.col("nominal")
        rows.refuse(BOND & ~price.is_between(0.005, 10), column, cause, column, "nominal")
    # One holding may stand at a token value, but not all of them together.
    book, market = (rows.values.filter(~BOND).drop_nulls("market_value")[name].sum() for name in VALUES)
    if min(book, market) * 200 < max(book, market):
        rows.warnings.append(
            f"{rows.file}: assets other than bonds have a book value of {book:,.0f} and a market value of "
            f"{market:,.0f}. Are both in the same unit?"
        )
    code = pl.col("currency").str.to_uppercase().replace({"€": "EUR", "EURO": "EUR"})
    rows.refuse_cell(
        ~code.str.contains("^[A-Z]{3}$"), "currency", "should be a three-letter code such as EUR"
    )

    code = code.fill_null(currency)
    sovereign = (pl.col("kind") == "government_bond") & (code == currency)
    rows.values = rows.values.with_columns(
        pl.when(BOND).then(pl.col("nominal", "coupon", "maturity")),
        market_value=pl.col("market_value").fill_null(pl.when(pl.col("kind") == "cash").then("book_value")),
        years=pl.when(BOND).then(years),
        credit_step=pl.col("rating").replace_strict(CREDIT_STEPS, default=None, return_dtype=pl.Int64),
        currency=code,
        equity_type=pl.when(EQUITY).then(pl.col("equity_type").fill_null("type1")),
        long_term=EQUITY & pl.col("long_term").eq_missing("yes"),
        exempt=BOND & (pl.col("exempt") == "yes").fill_null(sovereign),
    )


def _scale(rows: Rows) -> None:
    if "scale_by" in rows.headings:
        rows.refuse(rows.empty("scale_by"), "scale_by", "the cell is empty; write 1 for amounts as they are")
    rows.refuse_cell(pl.col("scale_by") == 0, "scale_by", "should be above 0")
    rows.values = rows.values.with_columns(pl.col(*VALUES, "nominal") * pl.col("scale_by").fill_null(1))


def _require(rows: Rows, where: pl.Expr, column: str, what: str) -> None:
    lacking = where & rows.empty(column)
    if column in rows.headings:
        rows.refuse(lacking, column, f"the cell is empty, and {what} needs it")
    else:
        rows.refuse(
            lacking & lacking.is_first_distinct(), column, f"this column is missing, and {what} needs it"
        )


def asset_table(rows: Rows) -> pl.DataFrame:
    return rows.values.select(
        *("id", "kind", *VALUES, "nominal", "coupon", "maturity", "years", "credit_step"),
        *("issuer", "currency", "equity_type", "long_term", "exempt", "source_row"),
    )
