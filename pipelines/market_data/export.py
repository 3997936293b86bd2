"""Write a run's scenarios in the layout that `inputs.scenarios` reads."""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from engine.compiler import LANES
from engine.market.scenarios import Recipe, generate, on_curve
from pipelines.errors import Fault, InputError
from pipelines.readers.scenario_file import scenario_table
from pipelines.stages import Tables
from pipelines.stages.calibration import curve
from pipelines.stages.scenarios import recipe
from pipelines.study.keys import Study


def export_scenarios(study: Study, tables: Tables, out: Path) -> Recipe:
    """Shard by shard, so that memory stays flat. The file appears in full or not at all."""
    if study.kind == "forecast":
        raise InputError(
            [Fault(f"study {study.name}", "a forecast keeps its real-world paths in the table paths")]
        )
    if (
        out.is_dir()
        or not out.parent.is_dir()
        or out.resolve() in (path and path.resolve() for _, path in study.inputs)
    ):
        raise InputError(
            [Fault(str(out), "name a file in an existing folder, and none of the study's inputs")]
        )
    chosen, discount = recipe(tables), curve(tables, "discount")
    with TemporaryDirectory(dir=out.parent, prefix=".") as scratch:
        parts = []
        for blocks in chosen.shards():
            parts.append(Path(scratch, str(blocks.start)))
            paths = on_curve(generate(chosen, blocks), discount)
            scenario_table(paths, first_path=blocks.start * LANES + 1).write_parquet(parts[-1])
        rows, whole = pl.scan_parquet(parts, glob=False, hive_partitioning=False), Path(scratch, "whole")
        (rows.sink_parquet if out.suffix.lower() == ".parquet" else rows.sink_csv)(whole)
        whole.replace(out)
    return chosen
