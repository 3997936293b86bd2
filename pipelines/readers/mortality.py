"""Mortality tables: which one each product uses, and whether it covers the policies."""

from collections.abc import Mapping

import polars as pl

from pipelines.readers.policies import LAST_AGE
from pipelines.readers.table import Column, Number, Rows, Table
from pipelines.study.keys import Study

PROBABILITY = Number(0, 1, rate=True)
TREND = Number(-0.1, 0.1, rate=True)
MORTALITY = Table(
    (
        Column("age", Number(0, 130, whole=True), "x Alter"),
        Column("male", PROBABILITY, "m males men qx qx_male Männer männlich Mann"),
        Column("female", PROBABILITY, "f w females women qy qx_female Frauen weiblich Frau"),
        Column("male_trend", TREND, "trend_male trend Trend_Männer", False),
        Column("female_trend", TREND, "trend_female trend Trend_Frauen", False),
        Column("base_year", Number(1900, 2200, whole=True), "Basisjahr", False),
    ),
    key="age",
)
SEXES = {"M": "male", "F": "female"}
# Annuity tables are loaded downwards, so the best estimate lies above them.
ANNUITY_FACTOR = 1.15
# An annuity stops at the table's last age. Below this one, that cuts off payments that matter.
ANNUITY_AGE = 100


def check_table(rows: Rows) -> None:
    age = pl.col("age")
    if not rows.values["age"].has_nulls():
        follows = (age - 1).is_in(age.implode()) | (age == age.min())
        rows.refuse(~follows, "age", "age {} is missing; ages must be consecutive", age - 1)
    if any(rows.cells[f"{sex}_trend"].is_not_null().any() for sex in SEXES.values()):
        for column in ("male_trend", "female_trend", "base_year"):
            lacking = rows.empty(column)
            if column not in rows.headings:
                lacking &= lacking.is_first_distinct()
            rows.refuse(lacking, column, "a generation table needs male_trend, female_trend and base_year")
    year = pl.col("base_year")
    first = year.drop_nulls().first()
    rows.refuse(
        year != first, "base_year", "{} differs from {} above; a table has one base year", year, first
    )


def bases(study: Study, product: str) -> dict[str, tuple[str, float]]:
    """For first order and best estimate, the key of the table under [inputs] and the factor on it."""
    own, own_best = f"{product}_mortality", f"{product}_best_estimate_mortality"
    first = own if getattr(study.inputs, own, None) else "mortality"
    factor = getattr(study.mortality, f"{product}_factor", None)
    if getattr(study.inputs, own_best, None):
        best = (own_best, 1.0)
    elif factor is not None:
        best = (first, factor)
    elif first == "mortality" and study.inputs.best_estimate_mortality:
        best = ("best_estimate_mortality", 1.0)
    else:
        best = (
            first,
            ANNUITY_FACTOR if first == "annuity_mortality" else study.mortality.best_estimate_factor,
        )
    return {"first_order": (first, 1.0), "best_estimate": best}


def age_range(table: Rows) -> tuple[int, int]:
    ages = table.values["age"].to_list()
    return min(ages), min(max(ages), LAST_AGE)


def check_cover(policies: Rows, product: str, table: Rows) -> None:
    youngest, oldest = age_range(table)
    entry = pl.col("entry_age")
    mine = pl.col("product") == product
    reached = entry + (pl.max_horizontal("term", "elapsed") if product == "annuity" else pl.col("term") - 1)
    file = pl.lit(table.file)
    cause = f"age {{}} is outside the mortality table {{}}, which runs from {youngest} to {oldest}"
    outside = ~entry.is_between(youngest, oldest)
    policies.refuse(mine & outside, "entry_age", cause, entry, file)
    cause = f"the policy runs from age {{}} to {{}}, beyond the mortality table {{}}, which ends at {oldest}"
    policies.refuse(mine & ~outside & (reached > oldest), "entry_age", cause, entry, reached, file)
    closed = (
        table.values.filter(pl.col("age") == oldest).select(pl.min_horizontal(SEXES.values())).item() == 1
    )
    if product == "annuity" and oldest < ANNUITY_AGE and not closed:
        cause = f"an annuity needs a mortality table to age {ANNUITY_AGE} or more, and {{}} ends at {oldest}"
        policies.refuse(mine & mine.is_first_distinct(), "product", cause, file)


def mortality_table(study: Study, products: list[str], tables: Mapping[str, Rows]) -> pl.DataFrame:
    return pl.concat(
        tables[role]
        .values.filter(pl.col("age") <= LAST_AGE)
        .sort("age")
        .select(
            product=pl.lit(product),
            basis=pl.lit(basis),
            sex=pl.lit(sex),
            age="age",
            q=(pl.col(column) * factor).clip(upper_bound=1),
            trend=pl.col(f"{column}_trend").fill_null(0.0),
            base_year=pl.when(pl.col(f"{column}_trend").is_null()).then(0).otherwise("base_year"),
        )
        for product in products
        for basis, (role, factor) in bases(study, product).items()
        for sex, column in SEXES.items()
    )
