"""How a table is described. Its schema check, its SQL, its comments and its reference all follow."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

Type = Literal["VARCHAR", "BIGINT", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP"]


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    type: Type
    unit: str
    nullable: bool = False
    within: tuple[float | None, float | None] = (None, None)  # both ends included
    among: tuple[str, ...] = ()
    finite: bool = True

    @property
    def comment(self) -> str:
        choices = f" One of {', '.join(self.among)}." if self.among else ""
        return f"{self.meaning}{choices} Unit: {self.unit}."


text = partial(Column, type="VARCHAR", unit="text")
whole = partial(Column, type="BIGINT", unit="whole number")
years = partial(Column, type="BIGINT", unit="years")
number = partial(Column, type="DOUBLE", unit="number")
amount = partial(Column, type="DOUBLE", unit="currency")
rate = partial(Column, type="DOUBLE", unit="decimal (0.01 is 1%)")
flag = partial(Column, type="BOOLEAN", unit="true or false")
day = partial(Column, type="DATE", unit="date")

NOT_NEGATIVE = (0, None)
SHARE = (0, 1)

RUN_ID = text("run_id", "The run, as in the table runs.")
VARIANT = text("variant", "The variant of the study; the study itself is base.")
STUDY = text("study", "The name in the study file.")
VALUATION_DATE = day("valuation_date", "The date of the policies, the assets and the curve.")


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    columns: tuple[Column, ...]
    # No two rows of one variant agree in all of these.
    key: tuple[str, ...] = ()
    # What a row belongs to. That decides the leading columns.
    scope: Literal["variant", "run", "home"] = "variant"
    # Too big to copy into the database: it is a view on the Parquet files.
    detail: bool = False
    # Holds no result, so a failed run keeps it.
    diagnostic: bool = False
    # For the scope "home": the pattern of its Parquet files, from the home folder.
    files: str | None = None

    @property
    def stored_columns(self) -> tuple[Column, ...]:
        return {"variant": (RUN_ID, VARIANT), "run": (RUN_ID,), "home": ()}[self.scope] + self.columns

    @property
    def file_name(self) -> str:
        return f"{self.name}.parquet"

    @property
    def pattern(self) -> str | None:
        """Where the rows are, if not in the database."""
        return f"runs/*/{self.file_name}" if self.detail and not self.files else self.files


@dataclass(frozen=True)
class View:
    """A query on tables and `latest_` views, by their plain names. It must give these columns."""

    name: str
    comment: str
    sql: str
    columns: tuple[Column, ...]
