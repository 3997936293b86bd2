"""Dates as people write them. As with numbers, each is read both ways, and the file decides."""

import re
from datetime import date, timedelta

import polars as pl

from pipelines.spelling import fold

MONTH_NAMES = (
    "january januar jaenner",
    "february februar",
    "march maerz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
)
TIME_OF_DAY = re.compile(
    r"(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?$", re.I
)

# A spreadsheet's count of days. Never a guess: 32005 may be March 2005, and SAS and R count otherwise.
SERIAL = r"^(\d{5})(?:[.,]\d+)?$"
DAY_ZERO = {"1900": date(1899, 12, 30), "1904": date(1904, 1, 1)}

Parts = tuple[int, int, int]


def readings(cells: pl.Series, year_alone: tuple[int, int], system: str | None = None) -> pl.DataFrame:
    """`day_first` and `month_first`: the date in that order, or null. Books have few distinct dates."""
    distinct = cells.unique().drop_nulls()
    rows = [(text, *map(_date, _orders(text[:60], year_alone, system))) for text in distinct]
    schema = {"text": pl.String, "day_first": pl.Date, "month_first": pl.Date}
    both = pl.DataFrame(rows, schema=schema, orient="row")
    return cells.to_frame("text").join(both, on="text", how="left", maintain_order="left").drop("text")


def _orders(text: str, year_alone: tuple[int, int], system: str | None) -> tuple[Parts | None, Parts | None]:
    if system and (match := re.match(SERIAL, text)):
        text = str(DAY_ZERO[system] + timedelta(int(match[1])))
    text = TIME_OF_DAY.sub("", text)
    if match := re.fullmatch(r"(\d\d?)([/-])(\d\d?)\2(\d{4})", text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        return (year, second, first), (year, first, second)
    parts = _only_order(text, year_alone)
    return parts, parts


def _only_order(text: str, year_alone: tuple[int, int]) -> Parts | None:
    if match := re.fullmatch(r"(\d{4})(?:[.,]0+)?", text):
        return int(match[1]), *year_alone
    for pattern in (r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", r"(\d{4})(\d\d)(\d\d)"):
        if match := re.fullmatch(pattern, text):
            return int(match[1]), int(match[2]), int(match[3])
    if match := re.fullmatch(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4})", text):
        return int(match[3]), int(match[2]), int(match[1])
    for pattern in (
        r"(?P<day>\d\d?)[-. ]*(?P<month>[^\W\d]{3,})",
        r"(?P<month>[^\W\d]{3,})[. ]+(?P<day>\d\d?)\b",
    ):
        if match := re.fullmatch(pattern + r"[-., ]*(?P<year>\d{4})", text):
            for month, names in enumerate(MONTH_NAMES, start=1):
                if any(name.startswith(fold(match["month"])) for name in names.split()):
                    return int(match["year"]), month, int(match["day"])
    return None


def _date(parts: Parts | None) -> date | None:
    try:
        return date(*parts) if parts and 1900 <= parts[0] <= 2200 else None
    except ValueError:
        return None
