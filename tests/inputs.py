"""A small study on disk, for tests of reading."""

import io
import zipfile

import polars as pl
import pytest
import xlsxwriter

from pipelines.errors import InputError
from pipelines.stages.ingest import read_inputs
from pipelines.study.load import load_study

STUDY = """\
name = "small"
valuation_date = 2025-12-31

[inputs]
policies = "policies.csv"
assets = "assets.csv"
mortality = "mortality.csv"
curve = "curve.csv"
"""
POLICIES = """\
id,product,sex,entry_age,start,term,count,sum_insured,technical_rate,alpha,region
P1,endowment,M,40,2005-03-15,25,1200,50000.5,0.0275,0.04,Süd
P2,term,F,35,2019-11-01,20,3.5,120000,0.009,0.025,Nord
P3,annuity,F,45,1998-01-01,20,80,2400,0.04,0.04,Süd
"""
ASSETS = """\
id,kind,book_value,market_value,nominal,coupon,maturity,rating
B1,government_bond,1000000,,1000000,0.025,2035-08-15,AA+
B2,corporate_bond,500000,480000,500000,0.03125,2030,Baa2
E1,equity,100000,130000,,,,
C1,cash,20000,,,,,A
"""
MORTALITY = "age,male,female\n" + "".join(
    f"{age},{min(0.0001 * 1.09**age, 1):.6f},{min(0.00005 * 1.095**age, 1):.6f}\n" for age in range(20, 111)
)
CURVE = "maturity,spot_rate\n" + "".join(f"{year},{0.02 + year / 2000:.4f}\n" for year in range(1, 21))
SHEET = "xl/worksheets/sheet1.xml"
FILES = {"policies": POLICIES, "assets": ASSETS, "mortality": MORTALITY, "curve": CURVE}


def read(folder, *overrides, **files):
    """Ingest the small study, with some of its files replaced. The reader goes by content, not by name."""
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    for role, content in (FILES | files).items():
        (folder / f"{role}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    added = [f"inputs.{role}={folder / role}.csv" for role in files if role not in FILES]
    study = load_study(str(folder), [*added, *overrides]).variants["base"]
    return read_inputs(study, lambda *_: None)


def faults(folder, *overrides, **files):
    with pytest.raises(InputError) as caught:
        read(folder, *overrides, **files)
    return caught.value.faults


def only_fault(folder, *overrides, **files):
    (fault,) = faults(folder, *overrides, **files)
    return fault


def changed(text, row, **cells):
    """The CSV with some cells of one row set. Rows count from the header, as in messages."""
    frame = pl.read_csv(text.encode(), infer_schema=False)
    for column, value in cells.items():
        others = frame[column].to_list() if column in frame else [None] * frame.height
        others[row - 2] = str(value) or None
        frame = frame.with_columns(pl.Series(column, others, pl.String))
    return frame.write_csv()


def workbook(folder, **sheets):
    """Each sheet's rows, from cell B3 on."""
    path = folder / "scratch.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row, start=1):
                    if isinstance(cell, tuple):
                        sheet.write_formula(number + 2, column, cell[0], None, cell[1])
                    else:
                        sheet.write(number + 2, column, cell)
    return path.read_bytes()


def with_sheet(book, sheet):
    """Changed bytes of the archive itself would hardly get past its checksums."""
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, sheet if name == SHEET else old.read(name))
    return packed.getvalue()


def sheet_of(book):
    return zipfile.ZipFile(io.BytesIO(book)).read(SHEET)
