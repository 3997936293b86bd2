"""From a download to a vintage of the store."""

from dataclasses import dataclass, replace

import polars as pl

from pipelines.errors import Fault, InputError
from pipelines.readers.publishers import Download, Hints, read_download
from pipelines.readers.publishers.archive import unpacked
from pipelines.readers.source import Source
from warehouse.store import KEY, Receipt, Store

# Beyond this typical gap to the stored values, a file is another series and not a revision.
LARGEST_REVISION = 0.05


@dataclass(frozen=True)
class Intake:
    file: str
    download: Download
    receipt: Receipt

    def __str__(self) -> str:
        rows, receipt = self.download.observations, self.receipt
        names = rows["series"].unique().sort()
        what = names[0] if len(names) == 1 else f"{len(names):,} series, such as {names[0]}"
        dates = " to ".join(dict.fromkeys(map(str, (rows["date"].min(), rows["date"].max()))))
        outcome = (
            "already in the store" if receipt.known else f"{receipt.added:,} new, {receipt.revised:,} revised"
        )
        units = ", ".join(rows["unit"].unique().sort())
        parts = (what, dates, units, f"{outcome}, vintage {receipt.vintage}")
        return f"{self.file} ({self.download.layout}): {'; '.join(parts)}"


def deliver(store: Store, source: Source, hints: Hints) -> tuple[list[Intake], list[Fault]]:
    """A file, or each table of a zip archive. A bad one holds up no other."""
    intakes, faults = [], []
    for member in unpacked(source):
        try:
            intakes.append(take_in(store, member, hints))
        except InputError as error:
            faults += error.faults
    return intakes, faults


def take_in(store: Store, source: Source, hints: Hints) -> Intake:
    download = _as_stored(store, read_download(source, hints))
    if download.named_after_file and (same := store.files().filter(source_sha256=source.sha256)).height:
        # A second copy of a file is not a second series.
        download = _as_stored(store, read_download(replace(source, name=same["file"][-1]), hints))
    elif download.named_after_file:
        _refuse_namesake(store, source, download.observations)
    receipt = store.add(source.data, source.name, download.layout, download.observations)
    return Intake(source.name, download, receipt)


def _as_stored(store: Store, download: Download) -> Download:
    """Another letter case does not start a second series, unless the file itself tells the two apart."""
    names = download.observations["series"].unique()
    lower = names.str.to_lowercase()
    held = store.history(pl.col("series").str.to_lowercase().is_in(lower.implode()))["series"]
    spellings, exact = {name.lower(): name for name in held.unique(maintain_order=True)}, set(held)
    renamed = {
        name: spellings[name.lower()]
        for name in names.filter(lower.is_unique())
        if name not in exact and name.lower() in spellings
    }
    rows = download.observations.with_columns(pl.col("series").replace(renamed))
    return replace(download, observations=rows)


def _refuse_namesake(store: Store, source: Source, rows: pl.DataFrame) -> None:
    """Two indices both saved as download.csv must not overwrite each other."""
    name = rows["series"][0]
    both = rows.join(store.values(pl.col("series") == name), on=KEY)
    gap = both.select((pl.col("value") / pl.col("value_right") - 1).abs().fill_nan(0).median()).item()
    if both.height > 2 and gap > LARGEST_REVISION:
        raise source.refusal(
            f"the file's name makes it {name}, but it is {gap:.0%} off the values stored under that name; "
            "rename the file, or name the series with --series"
        )
