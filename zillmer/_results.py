"""Stored results as Polars frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.errors import Fault, InputError
from pipelines.spelling import suggestion
from warehouse.runs import RunFolder, find_run
from warehouse.tables import all_tables
from zillmer._home import home_at

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Run:
    """A stored run, from `run` or `open_run`. Its fields are columns of the table `runs`."""

    run_id: str
    study: str
    kind: str
    valuation_date: date
    status: str
    _folder: RunFolder = field(repr=False)

    def table(self, name: str) -> pl.DataFrame:
        """This run's rows of a warehouse table, for all its variants. Without rows, it is typed and empty."""
        names = [table.name for table in all_tables().values() if table.scope != "home"]
        if name not in names:
            raise InputError([Fault(name, f"a run has no such table; {suggestion(name, names)}")])
        return self._folder.table(name)


def stored_run(folder: RunFolder) -> Run:
    record = folder.record
    day = date.fromisoformat(record["valuation_date"])
    return Run(folder.run_id, record["study"], record["kind"], day, record["status"], folder)


def open_run(run_id: str = "latest", *, home: str | Path | None = None) -> Run:
    """An earlier run by its id, or the newest that succeeded. Raises CheckError if its files were changed."""
    from pipelines.audit.integrity import require_intact

    with home_at(home) as place:
        folder = find_run(place, run_id)
        require_intact(place, folder)
        return stored_run(folder)


def sql(
    query: str,
    parameters: Sequence[object] | Mapping[str, object] | None = None,
    *,
    home: str | Path | None = None,
) -> pl.DataFrame:
    """Query the warehouse, read-only. `parameters` fill each ? of the query, or by name each $name."""
    import polars as pl

    from pipelines.queries import answer

    with home_at(home) as place, answer(place, query, parameters) as rows:
        return pl.DataFrame(rows)
