"""What differs between a variant of one run and a variant of another."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import polars as pl

from pipelines.audit.replay import environment
from pipelines.audit.stored import choose_variant, variants_of
from pipelines.errors import Fault, InputError
from warehouse.runs import RunFolder

# Where the files are, and where the work runs, changes no result.
PLACES = r"^(inputs\.|compute\.|store\.home$)"


class Side(NamedTuple):
    run: RunFolder
    variant: str

    def table(self, name: str) -> pl.DataFrame:
        return self.run.table(name).filter(variant=self.variant).drop("run_id", "variant")


class Change(NamedTuple):
    kind: str
    name: str
    before: object  # None where that side lacks it
    after: object
    change: float | None = None
    note: str | None = None


def pairs(before: RunFolder, after: RunFolder, names: Sequence[str]) -> list[tuple[Side, Side]]:
    """The variants named; else those that the runs share; else the first of each."""
    if len(names) > 2:
        raise InputError([Fault("--variant", "give it once for both runs, or twice: once for each")])
    shared = [(name, name) for name in variants_of(before) if name in variants_of(after)]
    chosen: Sequence[tuple[str | None, str | None]] = [(names[0], names[-1])] if names else shared
    return [
        (Side(before, choose_variant(before, old)), Side(after, choose_variant(after, new)))
        for old, new in chosen or [(None, None)]
    ]


def changes(before: Side, after: Side) -> Iterator[Change]:
    """Causes first, then effects."""
    yield from _between("software", environment(before.run), environment(after.run))
    for change in _between("file", _files(before), _files(after)):
        if str(change.before)[:16] != str(change.after)[:16]:  # and not only its name
            yield change._replace(note=_rows_changed(change.name, before, after))
    for kind, read in (("setting", _settings), ("parameter", _parameters), ("figure", _figures)):
        yield from _between(kind, read(before), read(after))
    if "forecast" in (before.run.record["kind"], after.run.record["kind"]):
        yield from _series(before, after)


def _between(kind: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Change]:
    for name in {**before, **after}:
        if (old := before.get(name)) != (new := after.get(name)):
            numbers = isinstance(old, float) and isinstance(new, float)
            yield Change(kind, name, old, new, new - old if numbers else None)  # type: ignore[operator]


def _files(side: Side) -> dict[str, str]:
    files = side.table("lineage").filter(kind="file").select("name", "sha256", "path")
    return {role: f"{digest[:16]} {PureWindowsPath(path).name}" for role, digest, path in files.iter_rows()}


def _rows_changed(role: str, before: Side, after: Side) -> str | None:
    """By id, as they were read. What follows from the valuation date alone is no change."""
    if role not in ("policies", "assets"):
        return None
    old, new = (_rows(role, side) for side in (before, after))
    added, removed = new.join(old, on="id", how="anti"), old.join(new, on="id", how="anti")
    counts = f"rows: {added.height:,} added, {removed.height:,} removed"
    if "point" in (*old.columns, *new.columns):
        return f"{counts}; compressed, so changes within rows are not counted"
    changed = new.join(old, on=old.columns, how="anti", nulls_equal=True).height - added.height
    return f"{counts}, {changed:,} changed"


def _rows(role: str, side: Side) -> pl.DataFrame:
    """The table of a compressed book holds its model points, which are not the file's rows."""
    if role == "policies" and (members := side.table("compression")).height:
        return members
    return side.table(role).drop("source_row", "elapsed", "settled", "years", strict=False)


def _settings(side: Side) -> dict[str, str]:
    """The regime as applied, since the valuation date can choose it."""
    settings = dict(side.table("settings").filter(~pl.col("key").str.contains(PLACES)).iter_rows())
    return settings | {"regime": f'"{side.table("variants")["regime"][0]}"'}


def _parameters(side: Side) -> dict[str, float]:
    return dict(side.table("parameters").select("parameter", "value").iter_rows())


def _figures(side: Side) -> dict[str, float]:
    return dict(side.table("figures").select("figure", "value").iter_rows())


def _series(before: Side, after: Side) -> Iterator[Change]:
    """Each metric's mean, in the year in which it moved most."""
    both = before.table("series").join(after.table("series"), on=["metric", "year"], maintain_order="left")
    moved = both.with_columns(change=pl.col("mean_right") - pl.col("mean")).filter(pl.col("change") != 0)
    for (metric,), rows in moved.group_by("metric", maintain_order=True):
        most = rows.row(int(rows["change"].abs().to_numpy().argmax()), named=True)
        note = f"mean in year {most['year']}, where it moved most"
        yield Change("series", str(metric), most["mean"], most["mean_right"], most["change"], note)
