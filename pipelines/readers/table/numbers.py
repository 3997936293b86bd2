"""Numbers with a decimal point or a decimal comma. Each cell is read both ways, and the file decides."""

import polars as pl

SIGNS = {"%": -2, "‰": -3, "bp": -4, "bps": -4}
SPACES = "[ '\u2019\u00a0\u202f\u2009]"


def readings(cells: pl.Series, typed: pl.Series, power: int) -> pl.DataFrame:
    """`point` and `comma`: the value with that decimal mark, or null. `signed`: it has its own % or the like.

    `power` is the heading's unit, as a power of ten. It is applied to the text, so that 2.75% is 0.0275
    to the last bit.
    """
    frame = pl.DataFrame({"text": cells, "typed": typed})
    text = pl.col("text")
    if not power and cells.str.contains(r"^-?[0-9]+(?:\.[0-9]+)?$").all():
        point = text.cast(pl.Float64)
        thousands = text.str.contains(r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$")
        comma = (
            pl.when(thousands)
            .then((point * 1000).round())
            .when(~text.str.contains(".", literal=True))
            .then(point)
        )
        both = frame.with_columns(point=point, comma=comma, signed=False)
    else:
        distinct = _spelt_out(cells.unique().drop_nulls().rename("text"), power)
        both = frame.join(distinct, on="text", how="left", maintain_order="left")
    return both.select("point", pl.when("typed").then("point").otherwise("comma").alias("comma"), "signed")


def _spelt_out(cells: pl.Series, power: int) -> pl.DataFrame:
    bare = (
        pl.col("text")
        .str.to_lowercase()
        .str.replace("^[\u2212\u2013]", "-")
        .str.replace(r"^(?:-\s*(?:€|eur)|(?:€|eur)\s*-)$", "0")  # zero, in Excel's accounting format
        .str.replace(r"^-\s+", "-")
        .str.replace(r"^(-?)(?:€|eur)\s*|\s*(?:€|euro?|y|years?|jahre?|\+)$", "${1}")
        .str.replace(r"^\((.*)\)$|^(.*[0-9])-$", "-${1}${2}")
    )
    sign = pl.col("bare").str.extract(r"(%|‰|bps?)$")
    parts = (
        cells.to_frame()
        .with_columns(bare=bare)
        .with_columns(pl.col("bare").str.replace(r"\s*(?:%|‰|bps?)$", ""), sign=sign)
        .with_columns(
            digits=pl.col("bare").str.replace(r"e[+-]?[0-9]{1,3}$", ""),
            signed=pl.col("sign").is_not_null(),
            power=pl.col("bare").str.extract(r"e([+-]?[0-9]{1,3})$").cast(pl.Int64).fill_null(0)
            + pl.col("sign").replace_strict(SIGNS, default=power, return_dtype=pl.Int64).fill_null(power),
        )
    )
    # No rate has thousands, so 2.176% is never in doubt.
    may_group = ~pl.col("signed") & pl.lit(power >= 0)
    return parts.select(
        "text", "signed", point=_value(".", ",", may_group), comma=_value(",", ".", may_group)
    )


def _value(mark: str, other: str, may_group: pl.Expr) -> pl.Expr:
    digits = pl.col("digits")
    plain = digits.str.contains(rf"^[+-]?(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)$")
    grouped = digits.str.contains(
        rf"^[+-]?[1-9][0-9]{{0,2}}(?:(?:[{other}]|{SPACES})[0-9]{{3}})+(?:[{mark}][0-9]*)?$"
    )
    clean = digits.str.replace_all(f"[{other}]|{SPACES}", "").str.replace(mark, ".", literal=True)
    value = pl.format("{}e{}", clean, "power").cast(pl.Float64, strict=False)
    return pl.when(plain | (grouped & may_group)).then(value)
