"""Whether a parameter has jumped since the study last ran."""

import logging
from collections.abc import Sequence

import polars as pl

from pipelines.market_data.findings import warning_check
from pipelines.spelling import nearest
from pipelines.study.keys import Study
from warehouse.frames import frame
from warehouse.runs import RunFolder
from warehouse.tables.provenance import CHECKS

log = logging.getLogger("zillmer")

# There are hundreds, and the index is rebased every year.
BY_AGE_OR_YEAR = r"^lee_carter\.\w+\.\d+$"


def last_run(study: Study, variant: str, runs: Sequence[RunFolder]) -> RunFolder | None:
    """Of the latest earlier valuation date, else of this one, so that running again does not hide a jump."""
    day = str(study.valuation_date)
    earlier = [
        run for run in runs if run.record["study"] == study.name and run.record["valuation_date"] <= day
    ]
    earlier.sort(
        key=lambda run: (run.record["valuation_date"] < day, run.record["valuation_date"], run.run_id)
    )
    return next((run for run in reversed(earlier) if variant in run.table("variants")["variant"]), None)


def jump_checks(
    study: Study, variant: str, parameters: pl.DataFrame, runs: Sequence[RunFolder]
) -> pl.DataFrame:
    """One for each estimate, and each parameter with a limit of its own, that the last run had too."""
    keys = study.calibration
    known = parameters["parameter"].to_list()
    for name in sorted(keys.jump_limits.keys() - known):
        hint = f" Did you mean {close}?" if (close := nearest(name, known)) else ""
        log.warning(
            "calibration.jump_limits watches nothing with %s: the calibration has none.%s", name, hint
        )
    watched = parameters.filter(
        (pl.col("std_error").is_not_null() & ~pl.col("parameter").str.contains(BY_AGE_OR_YEAR))
        | pl.col("parameter").is_in(list(keys.jump_limits))
    )
    rows = []
    if watched.height and (run := last_run(study, variant, runs)):
        before = run.table("parameters").filter(variant=variant).select("parameter", before="value")
        both = watched.join(before, on="parameter", maintain_order="left")
        for name, value, old in both.select("parameter", "value", "before").iter_rows():
            limit = keys.jump_limits.get(name, keys.jump_limit * (1 if "correlation" in name else abs(old)))
            detail = (
                f"{name} moved from {old:.4g} to {value:.4g} since the run for "
                f"{run.record['valuation_date']}; the limit is {limit:.2g}."
            )
            rows.append(warning_check(f"jump_{name}", abs(value - old), limit, detail))
    return pl.DataFrame(rows, frame(CHECKS.columns).schema)
