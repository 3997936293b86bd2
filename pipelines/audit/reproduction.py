"""Compute a stored run again from the start, and compare every table with the stored one."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from engine.arrays import Flags
from pipelines.audit.integrity import is_pruned
from pipelines.audit.replay import restored
from pipelines.errors import InputError
from pipelines.graph.calculation import STAGES, Calculation
from pipelines.graph.provenance import table_sha256
from pipelines.stages import Progress
from warehouse.home import Home
from warehouse.runs import RunFolder
from warehouse.tables import all_tables
from warehouse.tables.projection import PATHS

SHOWN = 8  # values of one table
# Records of the run itself, and the comparison with a paper, which no stage makes.
NOT_COMPUTED = ("lineage", "warnings", "settings", "variants", "reused_stages", "replication")


@dataclass
class Reproduction:
    exact: int = 0  # tables, counted for each variant
    rounded: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)


def reproduce(home: Home, run: RunFolder, progress: Progress) -> Reproduction:
    """Nothing is reused, and nothing stored."""
    found = Reproduction()
    with restored(home, run) as study_file:
        calculation = Calculation(study_file, progress)
        try:
            for stage in STAGES:
                verdict = calculation.advance(stage)
                if failures := verdict.violations + verdict.failed_checks:
                    return Reproduction(
                        differences=[f"the {stage} stage now fails: {why}" for why in failures]
                    )
        except InputError as error:
            return Reproduction(differences=[f"an input is now refused: {fault}" for fault in error.faults])

    pruned, results, lineage = is_pruned(home, run), calculation.results, run.table("lineage")
    for name, table in all_tables().items():
        if table.scope != "variant" or name in NOT_COMPUTED:
            continue
        stored = run.table(name)
        for variant, tables in results.items():
            place, again = f"{name} (variant {variant})", tables[name]
            before = stored.filter(variant=variant).drop("run_id", "variant")
            if pruned and table is PATHS:
                # The rows are gone, but their hash is kept.
                digests = lineage.filter(variant=variant, name=name, direction="output")["sha256"]
                if table_sha256(again) in digests:
                    found.exact += 1
                elif len(digests):
                    found.unchecked.append(place)
            elif before.height or again.height:
                before, again = _comparable(name, before), _comparable(name, again)
                if before.equals(again):
                    found.exact += 1
                elif differences := list(differing(before, again, table.key)):
                    found.differences += [f"{place}: {difference}" for difference in differences]
                else:
                    found.rounded.append(place)
    return found


def differing(before: pl.DataFrame, again: pl.DataFrame, key: tuple[str, ...]) -> Iterator[str]:
    """What differs by more than rounding, in words."""
    if before.height != again.height:
        yield f"{before.height:,} rows stored, and {again.height:,} recomputed"
        return
    count = 0
    for column in before.columns:
        rows = np.flatnonzero(~_agree(before[column], again[column])).tolist()
        for row in rows[: max(SHOWN - count, 0)]:
            where = ", ".join(f"{name} {before[name][row]}" for name in key or before.columns[:1])
            yield f"{column} at {where} is stored as {before[column][row]}, and is now {again[column][row]}"
        count += len(rows)
    if count > SHOWN:
        yield f"and {count - SHOWN:,} more values"


def _agree(before: pl.Series, again: pl.Series) -> Flags:
    """Nine digits; six for a small difference of large amounts; none for what is itself only rounding."""
    same = before.eq_missing(again).to_numpy()
    if not before.dtype.is_float():
        return same
    old, new = before.to_numpy(), again.to_numpy()
    size = np.maximum(abs(old), abs(new))
    noise = 1e-13 * size.max(where=np.isfinite(size), initial=1e4)
    return same | (abs(old - new) <= 1e-9 * size + np.minimum(noise, 1e-6 * size)) | (size <= noise)


def _comparable(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Without what depends on where the files were, or on other runs. A check counts by its verdict."""
    if name == "checks":
        own = ~pl.col("check_name").str.contains("^(jump_|schema_publish$|has_results$)")
        return rows.filter(own).select("check_name", "passed")
    return rows.drop("path") if name == "input_files" else rows
