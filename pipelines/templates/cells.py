"""Fill the templates from the ledger. Each cell is entered like a figure, so it can be traced like one."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from engine.assets.holdings import Kind
from engine.solvency.ledger import Ledger
from pipelines.stages import Tables
from pipelines.templates import balance_sheet, capital
from pipelines.templates.layout import cell_name

TEMPLATES = (
    balance_sheet.BALANCE_SHEET,
    balance_sheet.PROVISIONS,
    balance_sheet.CASH_FLOWS,
    balance_sheet.OWN_FUNDS,
    capital.SCR,
    capital.MARKET,
    capital.LIFE,
    capital.OPERATIONAL,
    capital.MCR,
)
# What a run may lack: a stress that the book is not exposed to, or the ratio to a requirement of 0.
OPTIONAL = re.compile(r"\b(?:(?:equity_\w+|property|spread|currency)\.\w+|(?:solvency|mcr)_ratio)")


def fill(figures: Ledger, tables: Tables) -> Ledger:
    """A ledger whose derivations are the cells."""
    values = {name: figures.value(name) for name in figures} | dict(_leaves(tables))
    ledger = Ledger({name: np.array([value]) for name, value in values.items()})
    basic, discount = (tables["curves"].filter(curve=name)["spot_rate"] for name in ("basic", "discount"))
    left_out = balance_sheet.WITH_VA if basic.equals(discount) else balance_sheet.WITHOUT_VA
    for template in TEMPLATES:
        cells = list(template.cells())
        unknown = {
            row for row, _, text in cells if any(name not in ledger for name in OPTIONAL.findall(text))
        }
        for row, column, formula in cells:
            # Values before a shock, with none after it, would read as the loss of everything.
            known = row not in unknown or column in capital.CHARGES
            if known and not (template is balance_sheet.PROVISIONS and row == left_out):
                ledger.derive(cell_name(template.code, row, column), formula, f"template {template.code}")
    return ledger


def cell_table(cells: Ledger) -> pl.DataFrame:
    rows = [(*name.split("/"), cells.value(name)) for name in cells.derivations]
    return pl.DataFrame(rows, ["template", "row_code", "column_code", "value"], orient="row")


def _leaves(tables: Tables) -> Iterator[tuple[str, float]]:
    for kind in map(str.lower, Kind.__members__):
        yield f"assets.{kind}_book", float(tables["assets"].filter(kind=kind)["book_value"].sum())
    for period, (first, last) in balance_sheet.PERIODS.items():
        years = tables["cash_flows"].filter(pl.col("year").is_between(first, last))
        for _, flow in balance_sheet.FLOWS.values():
            yield f"cash_flows.{flow}.{period}", float(years[flow].sum())
