"""Closing prices from Yahoo Finance, Stooq and Investing.com, in any of their languages."""

import re
from dataclasses import replace

from pipelines.readers.publishers.download import INDEX, UNIT_FLAGS, Download, file_stem, observations
from pipelines.readers.publishers.sheet import Sheet
from pipelines.spelling import fold

CLOSE = ("close", "zamkniecie", "schluss", "schlusskurs", "price", "zuletzt", "dernier", "ultimo", "laatste")
HIGH = r"<?(?:high|najwy.szy|hoch|plus haut|m.xim[oa]|massimo|hoog)>?"
# Investing.com's titles, Yahoo's tickers for Treasuries, and Stooq's, such as 10dey.b.
YIELD_NAME = (
    r"bond.yield|rendite|rendement|rendimi?ento|\^(?:irx|fvx|tnx|tyx)\b|\b\d\d?[a-z]{3}[._]b(?![a-z])"
)
WHICH_UNIT = "give --unit percent or index"


def prices(sheet: Sheet) -> Download | None:
    if found := sheet.find(HIGH):  # below any titles
        sheet = sheet.select(range(found[0], len(sheet.rows)))
    names = [fold(cell) for cell in sheet.rows[0]]
    # In every language, Investing.com has the close second and the change in per cent last.
    investing = len(names) in (6, 7) and "%" in sheet.rows[0][-1] and _shows_changes(sheet)
    close = 1 if investing else next((names.index(name) for name in CLOSE if name in names), None)
    if close is None or not (investing or found):
        return None
    day = next((at for at, name in enumerate(names) if name in ("date", "dtyyyymmdd")), 0)
    body = sheet.dated_rows(0, day)
    if investing:
        commas = body.column(len(names) - 1).str.contains(r",\d\d ?%").any()
        body = replace(body, decimal="comma" if commas else "point")

    ticker = _ticker(sheet, body, names)
    unit = UNIT_FLAGS[sheet.hints.unit] if sheet.hints.unit else INDEX
    name = ticker or file_stem(sheet.source)
    series = observations(name, body.dates(day), body.numbers(close, unit.power), unit)
    # The same sites serve yields in this layout, and then only the user knows.
    if sheet.hints.unit is None:
        if re.search(YIELD_NAME, f"{name} {sheet.source.name}", re.IGNORECASE):
            raise sheet.source.refusal(f"by its name this holds yields, not an index; {WHICH_UNIT}")
        if investing and len(names) == 6:
            raise sheet.source.refusal(f"it has no column of volumes, like yields; {WHICH_UNIT}")
        if (series["value"] < 0).any():
            raise sheet.source.refusal(f"it has closes below zero, like yields and no index; {WHICH_UNIT}")
    return Download("Investing.com" if investing else "Yahoo Finance or Stooq", series, not ticker)


def _shows_changes(sheet: Sheet) -> bool:
    return len(sheet.rows) > 1 and [cell.endswith("%") for cell in sheet.rows[1][1:]].count(True) == 1


def _ticker(sheet: Sheet, body: Sheet, names: list[str]) -> str | None:
    """In a column of its own, or as yfinance writes it, in a row."""
    if "ticker" in names:
        tickers = set(body.column(names.index("ticker")))
    else:
        tickers = {cell for row in sheet.rows[1:2] if fold(row[0]) == "ticker" for cell in row[1:]}
    if len(tickers) > 1:
        raise sheet.source.refusal(f"it holds {len(tickers)} tickers; download one to a file")
    return tickers.pop() if tickers else None
