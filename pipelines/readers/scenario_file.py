"""Risk-neutral scenarios as a table: path, year, deflator, equity, property, spot_1, spot_2, ...

Such files are large and written by programs, so this reads them as numbers in one pass.
"""

import re
from functools import lru_cache

import numpy as np
import polars as pl

from engine.market.given import GivenPaths
from engine.market.scenarios import MarketPaths
from pipelines.errors import Fault, InputError
from pipelines.readers.source import Source
from pipelines.readers.table.parquet import read_parquet
from pipelines.spelling import fold

ALIASES = {
    "scenario": "path",
    "trial": "path",
    "simulation": "path",
    "pfad": "path",
    "jahr": "year",
    "time": "year",
}
INDICES = ("deflator", "equity", "property")
RATE_RANGE = (-0.9, 10.0)


def scenario_table(paths: MarketPaths, first_path: int) -> pl.DataFrame:
    count, years = paths.deflator.shape
    columns = {
        "path": np.repeat(np.arange(count) + first_path, years),
        "year": np.tile(np.arange(years), count),
    }
    columns |= {name: getattr(paths, name).ravel() for name in INDICES}
    columns |= {
        f"spot_{m}": rates.ravel() for m, rates in enumerate(np.moveaxis(paths.spot_rates, -1, 0), start=1)
    }
    return pl.DataFrame(columns)


@lru_cache(maxsize=1)
def read_scenarios(source: Source) -> GivenPaths:
    cells, first_row = _cells(source)
    names: dict[str, str] = {}
    for heading in cells.columns:
        name = re.sub(r"(?<=\d)y$", "", ALIASES.get(fold(heading), fold(heading)))
        known = name in ("path", "year", *INDICES) or re.fullmatch(r"spot[1-9]\d{0,2}", name)
        if known and names.setdefault(name, heading) != heading:
            raise source.refusal(f"two columns stand for {name}")
    maturities = sorted(int(name[4:]) for name in names if name.startswith("spot"))
    if missing := [name for name in ("path", "year", *INDICES, "spot1") if name not in names]:
        raise source.refusal(f"the columns {', '.join(missing).replace('spot', 'spot_')} are missing")
    rows = pl.DataFrame(
        {name: _numbers(source, cells[heading], name, first_row) for name, heading in names.items()}
    )

    rows = rows.sort("path", "year")
    count, years = rows["path"].n_unique(), rows["year"].n_unique()
    by_path = rows.group_by("path", maintain_order=True).agg(
        whole=(pl.col("year") == pl.int_range(pl.len())).all() & (pl.len() == years)
    )
    for path, _ in by_path.filter(~pl.col("whole")).iter_rows():
        raise source.refusal(f"path {path:g} does not have one row for each whole year from 0 to {years - 1}")
    deflator, equity, property_ = (rows[name].to_numpy().reshape(count, years) for name in INDICES)
    if not np.allclose(deflator[:, 0], 1, rtol=0, atol=1e-9):
        raise source.refusal("the deflator of year 0 has to be 1")
    spot = rows.select(f"spot{m}" for m in maturities).to_numpy().reshape(count, years, -1)
    paths = MarketPaths(deflator, spot, equity / equity[:, :1], property_ / property_[:, :1])
    return GivenPaths(paths, np.array(maturities))


def _cells(source: Source) -> tuple[pl.DataFrame, int]:
    """The table, and the number of its first row."""
    try:
        if source.data.startswith(b"PAR1"):
            return read_parquet(source), 1
        text = source.text().strip()
        separator = max(",;\t|", key=text.partition("\n")[0].count)
        return pl.read_csv(text.encode(), separator=separator, infer_schema=False), 2
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise source.refusal("this is not a sound table in CSV or Parquet") from None


def _numbers(source: Source, cells: pl.Series, name: str, first_row: int) -> pl.Series:
    if cells.is_empty():
        raise source.refusal("the table has no rows")
    if not cells.dtype.is_numeric() and cells.dtype != pl.String:
        raise source.refusal(f"the column {cells.name} holds {cells.dtype}, not numbers")
    plain = cells.str.strip_chars().str.replace(",", ".") if cells.dtype == pl.String else cells
    values = plain.cast(pl.Float64, strict=False)
    sound, wanted = values.is_finite(), "a number"
    if name in INDICES:
        sound, wanted = sound & (values > 0), "a number above 0"
    elif name.startswith("spot"):
        sound, wanted = values.is_between(*RATE_RANGE), "a rate as a decimal"
    for row in (~sound.fill_null(False)).arg_true():
        raise InputError([Fault(source.name, f"{cells[row]!r} is not {wanted}", row + first_row, cells.name)])
    return values
