"""Time series of the Bundesbank and the ECB, each named by its key."""

import re
from dataclasses import replace

import polars as pl

from pipelines.readers.publishers.download import Download, observations
from pipelines.readers.publishers.sheet import Sheet
from pipelines.readers.publishers.units import unit_of
from pipelines.spelling import fold

KEY = r"[A-Z][A-Z0-9]+(?:\.[A-Z0-9_]+){2,}"
BUNDESBANK_KEY = r"BB[A-Z0-9]{3}(?:\.[A-Z0-9_]+)+"


def bundesbank(sheet: Sheet) -> Download | None:
    """Keys across the top, labelled rows about them, then the values with a flag beside each."""
    if not (found := sheet.find(BUNDESBANK_KEY)) or sheet.rows[found[0]][0]:
        return None
    top = found[0]
    labelled = {fold(cells[0]): cells for cells in sheet.rows[top : top + 30]}
    german = bool(labelled.keys() & {"einheit", "dezimalstellen", "standvom"})
    body = sheet.dated_rows(top)
    body = replace(body, decimal=body.decimal or ("comma" if german else "point"))

    def fact(column: int, *labels: str) -> str:
        return next((labelled[at][column] for at in labels if at in labelled and labelled[at][column]), "")

    dates, series = body.dates(0), []
    for column, key in enumerate(map(str.upper, sheet.rows[top])):
        if re.fullmatch(BUNDESBANK_KEY, key) and not key.endswith("_FLAGS"):
            stated = fact(column, "unitinenglish", "unit", "einheit")
            multiple = fact(column, "unitmultiplier", "dimension")
            if stated and fold(multiple) not in ("", "one", "eins"):
                stated = f"{multiple} {stated}"
            unit = unit_of(sheet, key, stated)
            series.append(observations(key, dates, body.numbers(column, unit.power), unit))
    return Download("Bundesbank", pl.concat(series)) if series else None


def ecb_portal(sheet: Sheet) -> Download | None:
    """DATE, TIME PERIOD, then a column for each series, whose title ends with its key."""
    if not (found := sheet.find(rf".*\({KEY}\)")) or fold(sheet.rows[found[0]][0]) != "date":
        return None
    body = sheet.dated_rows(found[0])
    dates, series = body.dates(0), []
    for column, title in enumerate(sheet.rows[found[0]]):
        if match := re.search(rf"\(({KEY})\)$", title.upper()):
            unit = unit_of(sheet, match[1])
            series.append(observations(match[1], dates, body.numbers(column, unit.power), unit))
    return Download("ECB Data Portal", pl.concat(series))


def ecb_warehouse(sheet: Sheet) -> Download | None:
    """The portal's forerunner, with keys and units in rows of their own."""
    units, keys = sheet.find(r"Period\\Unit:"), sheet.find(KEY)
    if not (units and keys):
        return None
    body = sheet.dated_rows(keys[0])
    dates, series = body.dates(0), []
    for column, key in enumerate(map(str.upper, sheet.rows[keys[0]])):
        if re.fullmatch(KEY, key):
            unit = unit_of(sheet, key, sheet.rows[units[0]][column].strip("[] "))
            series.append(observations(key, dates, body.numbers(column, unit.power), unit))
    return Download("ECB Statistical Data Warehouse", pl.concat(series))


def sdmx(sheet: Sheet) -> Download | None:
    """One row for each value, as either bank's long download and API give it."""
    header = [fold(cell) for cell in sheet.rows[0]]

    def column(*names: str) -> int | None:
        return next((header.index(name) for name in names if name in header), None)

    key, period, value = column("key", "serieskey", "bbkid"), column("date", "timeperiod"), column("obsvalue")
    if key is None or period is None or value is None:
        return None
    units, powers = column("unit", "bbkunit"), column("unitmult", "bbkunitmult")
    series = []
    for name, body in replace(sheet.dated_rows(0, period), decimal="point").groups(key).items():
        stated, power = ("" if at is None else body.rows[0][at] for at in (units, powers))
        unit = unit_of(sheet, name, f"10^{power} {stated}" if stated and power.strip("0") else stated)
        series.append(observations(name, body.dates(period), body.numbers(value, unit.power), unit))
    return Download("Bundesbank" if "bbkid" in header else "ECB Data Portal", pl.concat(series))
