"""Metrics by [year, path] as the tables `series` and `paths`. NaN stands where a metric has no value."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from engine.arrays import Floats

QUANTILES = {"p005": 0.005, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "p995": 0.995}


def series_table(metrics: Mapping[str, Floats]) -> pl.DataFrame:
    frames = []
    for name, values in metrics.items():
        known = np.count_nonzero(~np.isnan(values), axis=1)
        years = np.flatnonzero(known)
        # One sort serves all quantiles, and puts NaN last.
        ordered = np.sort(values[years], axis=1)
        place = np.array(list(QUANTILES.values())) * (known[years, None] - 1)
        below, above = (
            np.take_along_axis(ordered, side(place).astype(int), 1) for side in (np.floor, np.ceil)
        )
        quantiles = below + (above - below) * (place % 1)
        columns = {"year": years.astype(np.int64), "mean": np.nansum(ordered, axis=1) / known[years]}
        frame = pl.DataFrame(columns | dict(zip(QUANTILES, quantiles.T, strict=True)))
        frames.append(frame.select(pl.lit(name).alias("metric"), pl.all()))
    return pl.concat(frames)


def path_table(metrics: Mapping[str, Floats], paths: int) -> pl.DataFrame:
    kept = {name: values[:, :paths].T for name, values in metrics.items()}
    path, year = np.indices(next(iter(kept.values())).shape, dtype=np.int64)
    return pl.DataFrame(
        {name: values.ravel() for name, values in ({"path": path, "year": year} | kept).items()},
        nan_to_null=True,
    )
