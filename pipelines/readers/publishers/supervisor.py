"""EIOPA's monthly workbooks, and extracts of them. A series is EIOPA.<currency>.<what>.<maturity>."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import partial

import polars as pl

from pipelines.readers.eiopa import BASIC_SHEET, COUNTRIES, read_curves
from pipelines.readers.publishers.download import (
    BASIS_POINTS,
    DECIMAL,
    NUMBER,
    PERCENT,
    YEARS,
    Download,
    Hints,
    Unit,
    snapshot,
)
from pipelines.readers.publishers.sheet import Sheet, open_workbook, workbook_sheet
from pipelines.readers.source import Source
from pipelines.spelling import fold

Values = Iterator[tuple[str, float, Unit]]

TERM_STRUCTURES = "EIOPA term structures"
PARAMETERS = {"llp": YEARS, "convergence": YEARS, "ufr": PERCENT, "alpha": NUMBER, "cra": BASIS_POINTS}
CURVE_FACTS = {
    **dict.fromkeys(("ufr", "cra", "va"), DECIMAL),
    **dict.fromkeys(("llp", "convergence"), YEARS),
    **dict.fromkeys(("alpha", "alpha_with_va"), NUMBER),
}
CREDIT_BLOCKS = {
    "probabilityofdefaultprobability": ("default_probability", DECIMAL),
    "fundamentalspreadpercentages": ("fundamental_spread", PERCENT),
    "costofdowngradepercentages": ("cost_of_downgrade", PERCENT),
}


def eiopa_workbook(source: Source, hints: Hints) -> Download | None:
    book = open_workbook(source)
    names = book.sheet_names
    load = partial(workbook_sheet, source, hints, book)
    if fold(BASIC_SHEET) in map(fold, names):
        return Download(TERM_STRUCTURES, _term_structures(source))
    for sign, layout, read in (
        ("SW_Qb_no_VA", "Smith-Wilson vectors", _vectors),
        ("FS_Govts", "fundamental spreads", _credit),
        ("VA_Currency_Weights", "VA portfolios", _portfolios),
    ):
        if sign in names:
            return Download(f"EIOPA {layout}", snapshot(_date(load(names[0])), read(names, load)))
    return None


def eiopa_extract(sheet: Sheet) -> Download | None:
    """The sheet without VA as a table: countries across, and maturities or parameters down."""
    if not re.match(r"country,euro(?:_maturities)?,", ",".join(sheet.rows[0]), re.IGNORECASE):
        return None
    return Download("extract of EIOPA's curves", snapshot(_date(sheet), _extract(sheet)))


def _term_structures(source: Source) -> pl.DataFrame:
    frames = []
    for currency, curve in read_curves(source.data, source.name).items():
        values = [
            (f"EIOPA.{currency}.{name}", getattr(curve, name), unit) for name, unit in CURVE_FACTS.items()
        ]
        for name, rates in (("spot", curve.spot_rates), ("spot_with_va", curve.spot_rates_with_va)):
            values += [
                (f"EIOPA.{currency}.{name}.{n}", rate, DECIMAL) for n, rate in enumerate(rates.tolist(), 1)
            ]
        frames.append(snapshot(curve.date, values))
    return pl.concat(frames)


def _date(sheet: Sheet) -> date:
    """From the corner of the menu, else from the user, else from the name that EIOPA gave the file."""
    named = re.search(r"EIOPA_RFR_(\d{8})", sheet.source.name, re.IGNORECASE)
    for text in (
        sheet.rows[0][0][:10] if sheet.rows else "",
        str(sheet.hints.day),
        named[1] if named else "",
    ):
        with suppress(ValueError):
            return date.fromisoformat(text)
    raise sheet.source.refusal("it does not say which date it is of; give --date")


def _block(sheet: Sheet, top: int, labels: int, columns: dict[int, str], unit: Unit) -> Values:
    """The labelled rows below a header. `columns` names their cells, with {} for the row's label."""
    end = next(
        (row for row in range(top + 1, len(sheet.rows)) if not sheet.rows[row][labels]), len(sheet.rows)
    )
    body = sheet.select(range(top + 1, end))
    for column, name in columns.items():
        for row, cells in enumerate(body.rows):
            if cells[column].casefold() not in ("", "n/a"):
                try:
                    yield "EIOPA." + name.replace("{}", cells[labels]), float(cells[column]), unit
                except ValueError:
                    raise body.fault(row, column, "is not a number") from None


def _place(sheet: Sheet, pattern: str) -> tuple[int, int]:
    if found := sheet.find(pattern):
        return found
    raise sheet.source.refusal(f"the sheet {sheet.name} is not laid out as EIOPA publishes it")


def _vectors(names: list[str], load: Callable[[str], Sheet]) -> Values:
    for name, what in (("SW_Qb_no_VA", "qb"), ("SW_Qb_with_VA", "qb_with_va")):
        if name in names:
            sheet = load(name)
            top, _ = _place(sheet, "EUR")
            for column, code in enumerate(sheet.rows[top]):
                if code:
                    yield from _block(sheet, top, column - 1, {column: f"{code}.{what}.{{}}"}, NUMBER)


def _credit(names: list[str], load: Callable[[str], Sheet]) -> Values:
    sheet = load("FS_Govts")
    first, labels = _place(sheet, "EUR")
    columns = {
        at: f"{{}}.government.fundamental_spread.{n}" for at, n in enumerate(sheet.rows[first - 1]) if n
    }
    yield from _block(sheet, first - 1, labels, columns, PERCENT)
    for currency in filter(re.compile("[A-Z]{3}").fullmatch, names):
        sheet = load(currency)
        for row, cells in enumerate(sheet.rows):
            for left, title in enumerate(cells):
                sector, _, measure = title.partition(".")
                if sector.endswith("inancial") and fold(measure) in CREDIT_BLOCKS:
                    what, unit = CREDIT_BLOCKS[fold(measure)]
                    name = f"{currency}.{sector.lower().replace('-', '_')}.{what}"
                    # Below the title stand "Credit quality steps" and then the steps.
                    steps = {left + step: f"{name}.step_{step}.{{}}" for step in range(7)}
                    yield from _block(sheet, row + 2, left - 1, steps, unit)


def _portfolios(names: list[str], load: Callable[[str], Sheet]) -> Values:
    for name in names:
        if name.startswith("VA_"):
            sheet = load(name)
            top, _ = _place(sheet, "Central Govts|Finan_0|BE")
            headings = {at: cell.replace(" ", "_") for at, cell in enumerate(sheet.rows[top]) if at and cell}
            columns = {at: f"{{}}.{name}.{heading}" for at, heading in headings.items()}
            yield from _block(sheet, top, 0, columns, YEARS if name.endswith("_Dur") else DECIMAL)


def _extract(sheet: Sheet) -> Values:
    codes = {fold(country): code for code, countries in COUNTRIES.items() for country in countries}
    for column, heading in enumerate(sheet.rows[0]):
        country, _, part = heading.partition("_")
        if not (code := codes.get(fold(country))) or fold(part) == "maturities":
            continue
        values = sheet.select(range(1, len(sheet.rows))).numbers(column)
        for cells, value in zip(sheet.rows[1:], values, strict=True):
            label = fold(cells[0])
            if value is not None and label in PARAMETERS:
                yield f"EIOPA.{code}.{label}", value, PARAMETERS[label]
            elif value is not None and label not in ("couponfreq", "va"):
                name = f"qb.{cells[column - 1]}" if part else f"spot.{label}"
                yield f"EIOPA.{code}.{name}", value, NUMBER if part else DECIMAL
