"""A parsed table that can still point at the cell that a value came from."""

from dataclasses import dataclass, field, replace

import polars as pl

from pipelines.errors import Fault
from pipelines.readers import limits


@dataclass
class Rows:
    """`values` has `source_row` and every declared column, null where a cell is empty or at fault.

    A rule that meets a null does not fire, so one mistake is reported once. `cells` has the same columns as
    they were typed, `headings` the file's names for them, and `others` the columns that were not declared.
    """

    file: str
    values: pl.DataFrame
    cells: pl.DataFrame
    headings: dict[str, str]
    others: dict[str, pl.Series] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def copy(self) -> "Rows":
        return replace(self, faults=list(self.faults), warnings=list(self.warnings))

    def empty(self, column: str) -> pl.Expr:
        return pl.lit(self.cells[column].is_null())

    def refuse(self, where: pl.Expr | pl.Series, column: str, cause: str, *operands: pl.Expr | str) -> None:
        """Add a fault for each row where the condition holds. Operands fill the {} of the cause."""
        hit = self.values.with_columns(_hit=where)["_hit"].fill_null(False)
        if not hit.any():
            return
        named = {f"_{number}": operand for number, operand in enumerate(operands)}
        listed = self.values.with_columns(**named).filter(hit).head(limits.LISTED_ROWS)
        heading = self.headings.get(column, column)
        for row, *filling in listed.select("source_row", *named).rows():
            self.faults.append(Fault(self.file, cause.format(*map(_short, filling)), row, heading))
        if more := int(hit.sum()) - listed.height:
            first = listed["source_row"][0]
            self.faults.append(
                Fault(self.file, f"{more:,} more rows have the fault of row {first}", None, heading)
            )

    def refuse_cell(self, where: pl.Expr | pl.Series, column: str, cause: str) -> None:
        """The same, quoting the cell and taking its value out."""
        escaped = cause.replace("{", "{{").replace("}", "}}")
        self.refuse(where, column, "{!r} " + escaped, pl.lit(self.cells[column]))
        self.values = self.values.with_columns(pl.when(where).then(None).otherwise(column).alias(column))


def _short(value: object) -> object:
    return f"{value[:60]}..." if isinstance(value, str) and len(value) > 60 else value
