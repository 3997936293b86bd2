"""A date and values under a header: FRED's layout, and that of a user's own table."""

import re

import polars as pl

from pipelines.readers.publishers.download import DECIMAL, Download, Unit, file_stem, observations
from pipelines.readers.publishers.sheet import Sheet, period_ends
from pipelines.readers.publishers.units import stated_unit, unit_of
from pipelines.spelling import fold

DATE = r"(?:observation[ _]?)?date|datum|stichtag|day|month|monat|period|zeit|time"
NAMELESS = ("value", "wert", "rate", "zins", "yield", "close", "price", "kurs", "level", "index", "spread")
REMARKS = ("remark", "remarks", "comment", "comments", "note", "notes", "bemerkung", "kommentar", "anmerkung")
# The BIS's and the OECD's keys show a quarter, which a single row cannot.
QUARTERLY_KEY = r"Q[A-Z0-9]{2}[NR]\d{3}BIS|[A-Z0-9]{10}Q\d{3}[NS]"
QUARTER_END = pl.col("date").dt.truncate("1q").dt.offset_by("2mo").dt.month_end()
UNIT_ENDING = (
    r"(.*?)[ _]*(?:[(\[](?:in )?([^()\[\]]+)[)\]]|(?:\bin )?(%)|[ _](?:in[ _])?(bps?|pct|percent|prozent))"
)


def plain(sheet: Sheet) -> Download | None:
    """Each further column is a series. With a column `series`, each row names its own."""
    if not (found := sheet.find(DATE)):
        return None
    top, day = found
    header = sheet.rows[top]
    roles = {fold(cell): column for column, cell in enumerate(header)}
    if {"expiry", "tenor"} <= roles.keys():
        return _swaptions(sheet.dated_rows(top, day), header, day, roles["expiry"], roles["tenor"])
    names, units = roles.get("series"), roles.get("unit", roles.get("einheit"))
    columns = [column for column, cell in enumerate(header) if cell and column not in (day, names, units)]
    if names is not None and len(columns) > 1:
        columns = [column for column in columns if fold(_split(header[column])[0]) in NAMELESS]
    if not columns or (names is not None and len(columns) > 1):
        return None
    body = sheet.dated_rows(top, day)
    if len(columns) > 1:
        columns = [column for column in columns if fold(header[column]) not in REMARKS] or columns
    fred = header[day] == "DATE" or fold(header[day]) == "observationdate"
    nameless = names is None and len(columns) == 1 and fold(_split(header[columns[0]])[0]) in NAMELESS

    series = []
    for own_name, rows in ({"": body} if names is None else body.groups(names)).items():
        dates = rows.dates(day)
        for column in columns:
            heading, stated = _split(header[column])
            name = own_name or (file_stem(sheet.source) if nameless else heading)
            # FRED's keys are in capitals, and another spelling would start a second series.
            name = name.upper() if fold(header[day]) == "observationdate" and name == heading else name
            unit = _unit(rows, column, name, stated if units is None else _only_unit(rows, units), fred)
            values = observations(name, dates, rows.numbers(column, unit.power), unit)
            # Beside a daily column, a month's mean is still known only at the month's end.
            ends = [pl.col("period_end"), pl.lit(period_ends(values["date"]))]
            ends += [QUARTER_END] if fred and re.fullmatch(QUARTERLY_KEY, name) else []
            series.append(values.with_columns(pl.max_horizontal(ends)))
    return Download(
        "FRED" if fred and not nameless else "table of dates and values", pl.concat(series), nameless
    )


def _swaptions(body: Sheet, header: list[str], day: int, expiry: int, tenor: int) -> Download:
    """One quote a row, stored as swaption.5Y.10Y."""
    quotes = [column for column, cell in enumerate(header) if fold(cell).startswith("normalvol")]
    if len(quotes) != 1:
        raise body.source.refusal("swaptions need the columns date, expiry, tenor and normal_vol")
    terms = []
    for column in (expiry, tenor):
        cells = body.column(column).str.to_uppercase().str.replace(r"^(\d+)$", "${1}Y")
        if not (sound := cells.str.contains(r"^[1-9]\d?[MY]$")).all():
            raise body.fault((~sound).arg_true()[0], column, "is not a term such as 6M or 10Y")
        terms.append(cells)
    unit = _unit(body, quotes[0], "normal_vol", _split(header[quotes[0]])[1], fred=False)
    dates = body.dates(day).with_columns(period_end="date")
    names = "swaption." + terms[0] + "." + terms[1]
    return Download("swaption quotes", observations(names, dates, body.numbers(quotes[0], unit.power), unit))


def _split(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as rate (%)."""
    if match := re.fullmatch(UNIT_ENDING, heading, re.IGNORECASE):
        stated = match[2] or match[3] or match[4]
        if stated_unit(stated):
            return match[1] or "value", stated
    return heading, ""


def _only_unit(rows: Sheet, column: int) -> str:
    units = rows.column(column)
    if (other := units.str.to_lowercase() != units[0].lower()).any():
        raise rows.fault(
            other.arg_true()[0], column, f"differs from {units[0]!r} above; a series has one unit"
        )
    return str(units[0])


def _unit(rows: Sheet, column: int, name: str, stated: str, fred: bool) -> Unit:
    cells = rows.column(column)
    signed = cells.filter(cells.str.contains(r"\d")).str.contains(r"(?i)(?:%|bps?)$")
    return DECIMAL if signed.any() and signed.all() else unit_of(rows, name, stated, fred)
