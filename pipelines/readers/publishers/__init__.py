"""Market and mortality data as their publishers serve them, recognised by content."""

from dataclasses import replace

import polars as pl

from pipelines.readers.publishers import central_banks, life_tables
from pipelines.readers.publishers.download import Download, Hints
from pipelines.readers.publishers.plain import plain
from pipelines.readers.publishers.prices import prices
from pipelines.readers.publishers.sheet import sheets
from pipelines.readers.publishers.supervisor import eiopa_extract, eiopa_workbook
from pipelines.readers.source import Source

__all__ = ["Download", "Hints", "read_download"]

# Each returns None for a layout that is not its own. The least particular comes last.
READERS = (
    life_tables.hmd,
    life_tables.destatis,
    life_tables.dav,
    central_banks.bundesbank,
    central_banks.ecb_portal,
    central_banks.ecb_warehouse,
    central_banks.sdmx,
    eiopa_extract,
    prices,
    plain,
)


def read_download(source: Source, hints: Hints) -> Download:
    """One row for each series and date, in that order."""
    download = _recognise(source, hints)
    rows = download.observations.unique(["series", "date", "value"]).sort("series", "date")
    if rows.is_empty():
        raise source.refusal(f"it is laid out as from {download.layout}, but holds no values")
    for series, day in rows.select("series", "date").filter(pl.struct(pl.all()).is_duplicated()).iter_rows():
        raise source.refusal(f"it gives {series} two different values on {day}")
    for series, day, *_ in rows.filter(~pl.col("value").is_finite()).iter_rows():
        raise source.refusal(f"{series} is not a number on {day}")
    if hints.series and not rows["series"][0].startswith(f"HMD.{'_'.join(hints.series.split())}."):
        if (count := rows["series"].n_unique()) > 1:
            raise source.refusal(f"--series names one series, but the file holds {count:,}")
        rows = rows.with_columns(series=pl.lit(hints.series))
    return replace(
        download, observations=rows, named_after_file=download.named_after_file and not hints.series
    )


def _recognise(source: Source, hints: Hints) -> Download:
    if source.data.startswith(b"PK\x03\x04") and (download := eiopa_workbook(source, hints)):
        return download
    for sheet in sheets(source, hints):
        for reader in READERS if sheet.rows else ():
            if download := reader(sheet):
                return download
    raise source.refusal(
        "its layout is not that of EIOPA, the Bundesbank, the ECB, FRED, Yahoo Finance, Stooq, "
        "Investing.com, the Human Mortality Database, Destatis or the DAV, "
        "nor a table with the headings date and value"
    )
