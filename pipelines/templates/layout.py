"""Each template's rows, and the formula of each cell in the names of the ledger."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple


class Row(NamedTuple):
    code: str
    label: str
    formulas: Sequence[str | None]  # one for each column, from the left
    total: bool = False
    ratio: bool = False


class Block(NamedTuple):
    """Rows that share their columns."""

    title: str
    columns: Mapping[str, str]
    rows: Sequence[Row]


class Template(NamedTuple):
    code: str
    title: str
    note: str
    blocks: Sequence[Block]

    def cells(self) -> Iterator[tuple[str, str, str]]:
        """Row code, column code and formula."""
        for block in self.blocks:
            for row in block.rows:
                for column, formula in zip(block.columns, row.formulas, strict=False):
                    if formula:
                        yield row.code, column, formula


def row(code: str, label: str, *formulas: str | None) -> Row:
    return Row(code, label, formulas)


def total(code: str, label: str, *formulas: str | None) -> Row:
    return Row(code, label, formulas, total=True)


def cell_name(template: str, row_code: str, column_code: str) -> str:
    return f"{template}/{row_code}/{column_code}"
