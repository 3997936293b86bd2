"""The user's tables, as the ingest stage read them."""

from warehouse.tables.spec import (
    NOT_NEGATIVE,
    SHARE,
    Table,
    amount,
    day,
    flag,
    number,
    rate,
    text,
    whole,
    years,
)

PRODUCT = text("product", "The type of contract.", among=("endowment", "term", "annuity"))
SEX = text("sex", "Of the insured.", among=("M", "F"))
SOURCE_ROW = whole("source_row", "The row of the input file.")
ASSET_KINDS = ("government_bond", "covered_bond", "corporate_bond", "equity", "property", "cash")
EQUITY_TYPES = ("type1", "type2", "infrastructure", "infrastructure_corporate")

POLICIES = Table(
    "policies",
    "The model points, with defaults filled in. Amounts are per policy.",
    (
        text("id", "The user's name for the model point."),
        PRODUCT,
        SEX,
        years("entry_age", "Age at the start.", within=NOT_NEGATIVE),
        day("start", "When cover began."),
        years("elapsed", "Policy years run at the valuation date, rounded.", within=NOT_NEGATIVE),
        years("term", "Of the cover; for an annuity, the deferment.", within=NOT_NEGATIVE),
        years("premium_term", "Years with a premium; 1 is a single premium.", within=NOT_NEGATIVE),
        number("count", "In force at the valuation date.", unit="policies", within=NOT_NEGATIVE),
        amount("sum_insured", "For an annuity, the yearly amount.", within=NOT_NEGATIVE),
        rate("technical_rate", "The guaranteed interest rate."),
        amount("annual_premium", "Null where the equivalence principle gives it.", nullable=True),
        rate("alpha", "Zillmer charge, on the sum of premiums."),
        rate("alpha_gamma", "Yearly amortisation charge."),
        rate("beta", "Administration charge, on each premium."),
        amount("bonus_reserve", "Bonuses credited so far."),
        amount("terminal_bonus", "The policy's part of the terminal bonus fund."),
        rate("settled", "Share of the first year's premium or annuity that is already paid.", within=SHARE),
        amount(
            "loading", "What a premium exceeds the tariff's by; null if it follows from it.", nullable=True
        ),
        SOURCE_ROW,
    ),
    detail=True,
)

TAGS = Table(
    "tags",
    "The further columns of the policy table, to group results by.",
    (
        text("id", "The model point."),
        text("tag", "The column's name."),
        text("value", "Its content.", nullable=True),
    ),
    detail=True,
)

ASSETS = Table(
    "assets",
    "The investments, with defaults filled in.",
    (
        text("id", "The user's name for the holding."),
        text("kind", "The asset class.", among=ASSET_KINDS),
        amount("book_value", "On the statutory balance sheet."),
        amount("market_value", "Null for a bond that is priced on the curve.", nullable=True),
        amount("nominal", "Of a bond.", nullable=True),
        rate("coupon", "Of a bond, a year.", nullable=True),
        day("maturity", "Of a bond.", nullable=True),
        years("years", "To maturity, rounded.", nullable=True, within=(1, 100)),
        whole("credit_step", "Credit quality step; null if unrated.", nullable=True, within=(0, 6)),
        text("issuer", "Holdings of one issuer count together for concentration.", nullable=True),
        text("currency", "The currency that it is exposed to."),
        text("equity_type", "Decides the equity shock.", nullable=True, among=EQUITY_TYPES),
        flag("long_term", "Strategic or long-term equity."),
        flag("exempt", "A sovereign bond that is free of spread risk."),
        SOURCE_ROW,
    ),
    detail=True,
)

MORTALITY = Table(
    "mortality",
    "Mortality by product, with factors applied. In calendar year y it is q * exp(-trend * (y - base_year)).",
    (
        PRODUCT,
        text("basis", "For tariffs, or as expected.", among=("first_order", "best_estimate")),
        SEX,
        years("age", "Attained.", within=NOT_NEGATIVE),
        rate("q", "Probability of death within a year.", within=SHARE),
        rate("trend", "Yearly improvement; 0 in a period table."),
        whole("base_year", "The year that q is for; 0 in a period table.", unit="calendar year"),
    ),
    key=("product", "basis", "sex", "age"),
    detail=True,
)

QUOTES = Table(
    "quotes",
    "The market rates that the curves were built from.",
    (
        text("quote", "The kind of rate.", among=("swap", "spot", "spot_with_va")),
        years("maturity", "Of the rate.", within=(1, None)),
        rate("rate", "Compounded annually."),
        number("weight", "In the last liquid forward rate of the 2027 regime.", nullable=True),
    ),
    key=("quote", "maturity"),
)

CURVE_FACTS = Table(
    "curve_facts",
    "The parameters that EIOPA's workbook states beside its curve.",
    (
        text("parameter", "Its name.", among=("ufr", "llp", "cra", "va", "alpha")),
        number("value", "Its value.", unit="decimal; years for llp"),
    ),
    key=("parameter",),
)

INPUT_FILES = Table(
    "input_files",
    "The files that a run read. Its folder keeps their bytes in inputs/, under their hashes.",
    (
        text("input", "Its key in the study."),
        text("path", "Where it was read from."),
        text("sha256", "Of the original bytes.", unit="SHA-256, in hexadecimal"),
    ),
    diagnostic=True,
)

COMPRESSION = Table(
    "compression",
    "Where a study compresses its policies: the model point that each row went into.",
    (
        text("id", "The user's name for the policy."),
        SOURCE_ROW,
        text("point", "The id in the table policies."),
    ),
    detail=True,
)
