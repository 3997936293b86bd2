"""EIOPA's monthly workbook of risk-free term structures, as published.

Sheets, countries and their order change between releases, so everything is found by name. The shocked
sheets are never read: they are formulas, often saved with stale results.
"""

import datetime
import io
import math
import re
import zipfile
from dataclasses import dataclass

import fastexcel
import numpy as np

from engine.arrays import Floats
from engine.market.curve import LAST_MATURITY
from pipelines.errors import Fault, InputError

BASIC_SHEET, VA_SHEET = "RFR_spot_no_VA", "RFR_spot_with_VA"

# EIOPA's other monthly workbooks, by a sheet that gives each away.
OTHER_WORKBOOKS = {
    "SW_Qb_no_VA": "Smith-Wilson calibration vectors (Qb_SW)",
    "FS_Govts": "default probabilities and fundamental spreads (PD_CoD)",
    "VA_Currency_Weights": "the portfolios behind the volatility adjustment (VA_portfolios)",
}

# A column is headed by a country. Where EIOPA renamed one, both names are here.
COUNTRIES = {
    "EUR": ("Euro",),
    "AUD": ("Australia",),
    "BGN": ("Bulgaria",),
    "BRL": ("Brazil",),
    "CAD": ("Canada",),
    "CHF": ("Switzerland",),
    "CLP": ("Chile",),
    "CNY": ("China",),
    "COP": ("Colombia",),
    "CZK": ("Czechia", "Czech Republic"),
    "DKK": ("Denmark",),
    "GBP": ("United Kingdom",),
    "HKD": ("Hong Kong",),
    "HRK": ("Croatia",),
    "HUF": ("Hungary",),
    "INR": ("India",),
    "ISK": ("Iceland",),
    "JPY": ("Japan",),
    "KRW": ("South Korea",),
    "MXN": ("Mexico",),
    "MYR": ("Malaysia",),
    "NOK": ("Norway",),
    "NZD": ("New Zealand",),
    "PLN": ("Poland",),
    "RON": ("Romania",),
    "RUB": ("Russia",),
    "SEK": ("Sweden",),
    "SGD": ("Singapore",),
    "THB": ("Thailand",),
    "TRY": ("Turkey", "Türkiye"),
    "TWD": ("Taiwan",),
    "USD": ("United States",),
    "ZAR": ("South Africa",),
}

# From then on, the country's column holds the euro's curve.
REPLACED_BY_EURO = {"HRK": datetime.date(2023, 1, 1), "BGN": datetime.date(2026, 1, 1)}

# The code under each country, as in EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30.
DATED_CODE = re.compile(r"[A-Z]{2,3}_(\d{1,2})_(\d{1,2})_(\d{4})(?:_|$)")


@dataclass(frozen=True, eq=False)
class PublishedCurve:
    """One currency's curves for 1 to 150 years and their parameters. All rates are decimals."""

    date: datetime.date
    spot_rates: Floats
    spot_rates_with_va: Floats
    ufr: float
    llp: int
    cra: float
    va: float  # 0 for a currency that has none
    alpha: float  # of the curve without VA
    alpha_with_va: float
    convergence: float  # years after the last liquid point


def is_workbook(content: bytes) -> bool:
    """Whether this is any of EIOPA's monthly workbooks. `read_workbook` says if it is the wrong one."""
    known = {_key(name) for name in (BASIC_SHEET, VA_SHEET, *OTHER_WORKBOOKS)}
    reader = _open(content)
    return reader is not None and any(_key(name) in known for name in reader.sheet_names)


def read_workbook(content: bytes, file: str, currency: str) -> PublishedCurve:
    return _curve(_sheet(content, file, BASIC_SHEET), _sheet(content, file, VA_SHEET), currency)


def read_curves(content: bytes, file: str) -> dict[str, PublishedCurve]:
    """Every curve of the workbook, by currency."""
    basic, with_va = _sheet(content, file, BASIC_SHEET), _sheet(content, file, VA_SHEET)
    return {currency: _curve(basic, with_va, currency) for currency in basic.currencies()}


def _curve(basic: "_Sheet", with_va: "_Sheet", currency: str) -> PublishedCurve:
    column, va_column = basic.column(currency), with_va.column(currency)
    if (date := basic.date(column)) != (va_date := with_va.date(va_column)):
        raise InputError([Fault(basic.file, f"{BASIC_SHEET} is of {date}, but {VA_SHEET} is of {va_date}")])
    return PublishedCurve(
        date=date,
        spot_rates=basic.spot_rates(column),
        spot_rates_with_va=with_va.spot_rates(va_column),
        ufr=round(basic.number("UFR", column) / 100, 10),
        llp=round(basic.number("LLP", column)),
        cra=round(basic.number("CRA", column, optional=True) / 10_000, 10),
        va=round(with_va.number("VA", va_column, optional=True) / 10_000, 10),
        alpha=basic.number("alpha", column),
        alpha_with_va=with_va.number("alpha", va_column),
        convergence=basic.number("Convergence", column),
    )


class _Sheet:
    """A sheet of curves: countries across, then their codes, then labelled parameters and maturities."""

    def __init__(self, file: str, name: str, cells: list[tuple[str | None, ...]]) -> None:
        self.file, self.name = file, name
        self.cells = [[(cell or "").strip() for cell in row] for row in cells]
        coded = [index for index, row in enumerate(self.cells) if any(map(DATED_CODE.match, row))]
        if not coded or coded[0] == 0:
            raise self._refusal("no row of countries with codes such as EUR_31_12_2025_SWP under them")
        self.code_row = coded[0]
        self.countries = self.cells[self.code_row - 1]
        labels = next((row.index("UFR") for row in self.cells if "UFR" in row), None)
        if labels is None:
            raise self._refusal("no row is labelled UFR")
        self.rows = {_key(row[labels]): index for index, row in enumerate(self.cells)}

    def currencies(self) -> dict[str, int]:
        columns = {_key(country): column for column, country in enumerate(self.countries)}
        return {
            currency: columns[name]
            for currency, names in COUNTRIES.items()
            for name in map(_key, names)
            if name in columns
            and (currency not in REPLACED_BY_EURO or self.date(columns[name]) < REPLACED_BY_EURO[currency])
        }

    def column(self, currency: str) -> int:
        columns = self.currencies()
        if currency.upper() not in columns:
            raise self._refusal(f"there is no curve for {currency}, only for {', '.join(columns)}")
        return columns[currency.upper()]

    def date(self, column: int) -> datetime.date:
        """From the curve's own code: the title on the menu sheet is years out of date in some releases."""
        code = self.cells[self.code_row][column]
        match = DATED_CODE.match(code)
        day, month, year = map(int, match.groups()) if match else (0, 0, 0)
        try:
            return datetime.date(year, month, day)
        except ValueError:
            raise self._refusal(f"the code {code!r} holds no date", self.code_row, column) from None

    def number(self, label: str, column: int, *, optional: bool = False, limit: float = math.inf) -> float:
        row = self.rows.get(_key(label))
        if row is None:
            raise self._refusal(f"no row is labelled {label}")
        text = self.cells[row][column]
        if optional and text.casefold() == "n/a":
            return 0.0
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) < limit:
            expected = "a number" if limit == math.inf else "a rate as a decimal"
            raise self._refusal(
                f"expected {expected}, found {repr(text) if text else 'nothing'}", row, column
            )
        return value

    def spot_rates(self, column: int) -> Floats:
        return np.array([self.number(str(year), column, limit=1) for year in range(1, LAST_MATURITY + 1)])

    def _refusal(self, cause: str, row: int | None = None, column: int | None = None) -> InputError:
        country = None if column is None else self.countries[column]
        place = None if row is None else row + 1
        return InputError([Fault(self.file, f"sheet {self.name}: {cause}", place, country)])


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _open(content: bytes) -> fastexcel.ExcelReader | None:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return None
    try:
        return fastexcel.read_excel(content)
    except fastexcel.FastExcelError:
        return None


def _sheet(content: bytes, file: str, name: str) -> _Sheet:
    wanted = "EIOPA_RFR_<date>_Term_Structures.xlsx"
    reader = _open(content)
    if reader is None:
        raise InputError([Fault(file, f"this is not a readable xlsx workbook; the curves are in {wanted}")])
    sheets = {_key(sheet): sheet for sheet in reader.sheet_names}
    if _key(name) not in sheets:
        others = (
            f"this is EIOPA's workbook of {it}" for by, it in OTHER_WORKBOOKS.items() if _key(by) in sheets
        )
        cause = next(others, f"there is no sheet {name}")
        raise InputError([Fault(file, f"{cause}; the curves are in {wanted}")])
    try:
        # Without skip_rows, empty rows at the top are dropped and row numbers would be off.
        sheet = reader.load_sheet(sheets[_key(name)], header_row=None, skip_rows=0, dtypes="string")
        return _Sheet(file, name, sheet.to_polars().rows())
    except fastexcel.FastExcelError:
        raise InputError([Fault(file, f"sheet {name} is damaged; download the workbook again")]) from None
