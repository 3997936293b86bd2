"""The table of model points."""

from datetime import date

import polars as pl

from pipelines.readers.table import Choice, Column, Day, Number, Rows, Table, Text
from pipelines.readers.years import close_of, nearest_year, years_between

LAST_AGE = 121
AMOUNT = Number(0, 1e13)
YEARS = Number(0, LAST_AGE, whole=True)
PRODUCT = Choice(
    {
        "endowment": "Kapital Kapitalleben Kapitallebensversicherung Kapitalversicherung KLV gemischte "
        "gemischte_Versicherung",
        "term": "term_life term_insurance Risiko Risikoleben Risikolebensversicherung Risikoversicherung RLV",
        "annuity": "deferred_annuity Rente Rentenversicherung Leibrente RV",
    }
)
SEX = Choice({"M": "male man männlich Mann", "F": "female woman w weiblich Frau"})

POLICIES = Table(
    (
        Column("id", Text(), "policy_id model_point Nr Nummer Vertrag Vertragsnummer Vertragsnr Police "
               "Policennummer Versicherungsnummer Versicherungsscheinnummer VSNR Modellpunkt"),
        Column("product", PRODUCT, "Produkt Produktart Versicherungsart Tarifart"),
        Column("sex", SEX, "gender Geschlecht"),
        Column("entry_age", YEARS, "issue_age age_at_entry Eintrittsalter"),
        Column("start", Day((1, 1)), "start_date issue_date issue_year Beginn Versicherungsbeginn "
               "Vertragsbeginn Beginnjahr"),
        Column("term", YEARS, "policy_term Laufzeit Dauer Versicherungsdauer Vertragslaufzeit Aufschubzeit"),
        Column("count", Number(0, 1e9), "policy_count Anzahl Stück Stückzahl Anzahl_Verträge"),
        Column("sum_insured", AMOUNT, "sum_assured Versicherungssumme VS Jahresrente"),
        Column("technical_rate", Number(-0.02, 0.1, rate=True), "guaranteed_rate Rechnungszins Garantiezins"),
        Column("premium_term", YEARS, "prem_term Beitragszahlungsdauer Beitragsdauer Zahlungsdauer", False),
        Column("annual_premium", AMOUNT, "Jahresbeitrag Jahresprämie", False),
        Column("alpha", Number(0, 0.1, rate=True), "Zillmersatz Abschlusskostensatz", False),
        Column("alpha_gamma", Number(0, 0.1, rate=True), "Amortisationskostensatz", False),
        Column("beta", Number(0, 0.5, rate=True), "Inkassokostensatz", False),
        Column("bonus_reserve", AMOUNT, "Überschussguthaben Ansammlungsguthaben Bonusreserve", False),
        Column("terminal_bonus", AMOUNT, "Schlussüberschuss Schlussüberschussanteil SÜA", False),
    ),
    key="id",
)  # fmt: skip
CHARGES = ("alpha", "alpha_gamma", "beta")
NO_TAG = "(none)"


def place_policies(rows: Rows, valuation_date: date) -> None:
    """Add `elapsed`, fill in the defaults, and refuse what cannot be in force."""
    term, premium_term = pl.col("term"), pl.col("premium_term")
    annuity = pl.col("product") == "annuity"
    run = years_between(pl.col("start"), close_of(valuation_date))
    rows.refuse_cell(run < 0, "start", f"is after the valuation date, {valuation_date}")
    rows.refuse_cell(~annuity & (term == 0), "term", "is too short: only an annuity can have a term of 0")
    cause = f"the policy has matured by the valuation date, {valuation_date}: it ran from {{}} for {{}} years"
    rows.refuse(~annuity & (run >= term), "term", cause, "start", "term")
    # An immediate annuity has no deferment, and yet a single premium.
    cause = "premiums run {} years, longer than the term of {}"
    rows.refuse(premium_term > term.clip(1), "premium_term", cause, "premium_term", "term")
    rows.refuse_cell(pl.col("sum_insured") == 0, "sum_insured", "should be above 0")

    paying = pl.when(pl.col("annual_premium") == 0).then(0).otherwise(pl.min_horizontal(premium_term, term))
    elapsed = nearest_year(run)
    rows.values = rows.values.with_columns(
        pl.col(*CHARGES, "bonus_reserve", "terminal_bonus").fill_null(0.0),
        elapsed=pl.when(annuity | (elapsed < term)).then(elapsed).otherwise(term - 1),
        premium_term=paying.cast(pl.Int64),
        loading=pl.lit(None, pl.Float64),
    ).with_columns(settled=(run > pl.col("elapsed")).cast(pl.Float64))
    _check_units(rows)


def _check_units(rows: Rows) -> None:
    """Amounts given for the whole model point, or in thousands, are the usual slips."""
    insured = pl.col("sum_insured")
    benefits = pl.when(pl.col("product") == "annuity").then(insured * 50).otherwise(insured)
    cause = "{:,.2f} is out of proportion to the sum insured of {:,.2f}; amounts are per policy, in units"
    for column, multiple in (("annual_premium", 3), ("bonus_reserve", 10), ("terminal_bonus", 10)):
        rows.refuse(pl.col(column) > multiple * benefits, column, cause, column, "sum_insured")
    if rows.values.select(insured.max() < 1000).item():
        rows.warnings.append(
            f"{rows.file}: no sum insured reaches 1,000. Amounts are in units, not thousands."
        )
    if all(rows.cells[column].is_null().all() for column in (*CHARGES, "annual_premium")):
        rows.warnings.append(f"{rows.file} gives no premiums and no charges, so premiums are net of costs.")
    if rows.values["count"].eq(0).fill_null(False).all():
        rows.refuse(pl.col("count").is_first_distinct(), "count", "every count is 0, so there is no book")


def policy_tables(rows: Rows) -> dict[str, pl.DataFrame]:
    """`policies` and `tags`. A model point without policies has nothing to value."""
    live = rows.values["count"] > 0
    names = [column.name for column in POLICIES.columns]
    names.insert(names.index("term"), "elapsed")
    ids = rows.values.select("id")
    tags = [
        ids.with_columns(tag=pl.lit(tag), value=text.fill_null(NO_TAG)).filter(live)
        for tag, text in sorted(rows.others.items())
    ]
    none = pl.DataFrame(schema=dict.fromkeys(("id", "tag", "value"), pl.String))
    return {
        "policies": rows.values.filter(live).select(*names, "settled", "loading", "source_row"),
        "tags": pl.concat([none, *tags]),
    }
