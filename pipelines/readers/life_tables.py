"""A publisher's mortality file, brought to the layout of a study's own table."""

import logging
from datetime import date

import polars as pl

from pipelines.errors import InputError
from pipelines.readers.publishers import Hints, life_tables
from pipelines.readers.publishers.sheet import sheets
from pipelines.readers.source import Source

log = logging.getLogger("zillmer")

# Each publisher's header has one of these, and a plain table is spared a second reading.
SIGNS = ("[q(x)]", "statistics_code", "ordnung", "selektionstafel", "year")


def plain_layout(source: Source, best_estimate: bool, day: date, trends: Source | None) -> Source:
    """The same file if it is no publisher's. Of a DAV table, a best estimate takes the second order."""
    if (rows := _published(source)) is None:
        return source
    order = "second_order" if best_estimate else "first_order"
    rates = rows.filter(pl.col("measure").is_in(["q", "m", f"{order}_aggregate"]))
    if rates.is_empty():
        raise source.refusal(
            f"it holds {rows['measure'][0].replace('_', ' ')}, but a study needs death rates"
        )
    years = rates["date"].unique().sort()
    year = years.filter(years <= day).last() or years[0]
    # A central rate gives a probability if the force of mortality is constant within the year.
    q = pl.when(measure="m").then(1 - (-pl.col("value")).exp()).otherwise("value")
    table = _by_sex(source, rates.filter(date=year).with_columns(value=q))
    # The oldest ages of a population can be empty, or without deaths.
    sound = (pl.col("age").diff().fill_null(1) == 1) & (
        (pl.col("age") < 95) | (pl.min_horizontal("male", "female") > 0)
    )
    table = table.filter(sound.cum_min())
    if rates["series"][0].startswith("DAV.2004R."):
        table = _with_trend(source, table, order, trends).with_columns(base_year=years[0].year)
    return Source.of(source.name, table.write_csv().encode())


def _published(source: Source) -> pl.DataFrame | None:
    head = source.data[:5000].replace(b"\0", b"").decode("latin-1").casefold()
    if not (source.data.startswith(b"PK") or any(sign in head for sign in SIGNS)):
        return None
    try:
        found = [sheet for sheet in sheets(source, Hints()) if sheet.rows]
    except InputError:
        return None  # the reader of plain tables says what is wrong
    for sheet in found:
        if sheet.find("Year|Age") and not sheet.find("Total|qx"):
            continue
        if download := life_tables.hmd(sheet) or life_tables.destatis(sheet) or life_tables.dav(sheet):
            parts = pl.col("series").str.split(".").list
            return download.observations.with_columns(
                measure=parts.get(-3), sex=parts.get(-2), age=parts.last().cast(pl.Int64)
            )
    return None


def _by_sex(source: Source, rows: pl.DataFrame) -> pl.DataFrame:
    if rows.select("age", "sex").is_duplicated().any():
        raise source.refusal("it holds several tables for one year; keep one")
    table = rows.pivot("sex", index="age", values="value")
    if table.columns == ["age", "total"]:
        table = table.with_columns(male="total", female="total")
    if not {"male", "female"} <= set(table.columns):
        raise source.refusal("it is for one sex, but a study needs both in one file, as in HMD's death rates")
    return table.select("age", "male", "female").drop_nulls().sort("age")


def _with_trend(source: Source, table: pl.DataFrame, order: str, trends: Source | None) -> pl.DataFrame:
    """The second order's trend slows from a start to a target, at a pace that the DAV leaves open."""
    if trends is None:
        log.warning(
            "%s holds the rates of 1999. Without its trends as inputs.mortality_trend, "
            "they never improve, and annuities are valued far too low.",
            source.name,
        )
        return table
    rows = _published(trends)
    wanted = [f"{order}_trend", f"{order}_start_trend"]
    if rows is None or (rows := rows.filter(pl.col("measure").is_in(wanted))).is_empty():
        raise trends.refusal("this is not the DAV's file of trends for DAV 2004 R")
    return table.join(_by_sex(trends, rows), on="age", how="left", suffix="_trend", maintain_order="left")
