"""Forecasts with inner simulation, on one thread; and what inner noise does to the default probability.

The latter is for the 2015 study's U-shaped rates and fixed guarantee, on the same 2,048 outer paths.
"""

from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from engine.forecast.projection import forecast
from pipelines.forecast.setup import Setup
from tests import books
from tests.benchmarks.scenarios import cpu_seconds

ROUNDS, PATHS, REFERENCE = 3, 2048, 1024


def setup_of(source: str, variant: str) -> Setup:
    study = books.study(source, variant=variant)
    return Setup(study, books.run(study, books.STAGES[:2]))


def measure() -> dict[str, float]:
    figures = {}
    for source, variant in (
        ("longevity-2016", "scenario2_spec6"),
        ("guarantee-trap-2015", "u_shaped_temporary"),
    ):
        setup = setup_of(source, variant)
        run = partial(forecast, setup.insurer, setup.economy, paths=1000, seed=1, kept_paths=32, threads=1)
        run()
        figures[f"{source}_cpu_seconds_for_1000_paths"] = median(cpu_seconds(run) for _ in range(ROUNDS))

    setup = setup_of("guarantee-trap-2015", "u_shaped_fixed")
    for inner in (REFERENCE, 64, 16, 2, 1):
        insurer = replace(setup.insurer, inner_paths=inner)
        paths = forecast(insurer, setup.economy, paths=PATHS, seed=1, kept_paths=PATHS).paths
        figures[f"{inner}_inner_paths:_default_%"] = 100 * paths["defaulted"][:, -1].mean()
        if inner == REFERENCE:
            reference = paths
            continue
        changed = (paths["defaulted"] - reference["defaulted"])[:, -1].reshape(-1, 16).mean(axis=0)
        errors = 1e4 * (paths["bel"] / reference["bel"] - 1)
        figures[f"{inner}_inner_paths:_standard_error_of_the_bias"] = 100 * changed.std(ddof=1) / 4
        figures[f"{inner}_inner_paths:_mean_error_of_bel,_bp"] = errors.mean()
        figures[f"{inner}_inner_paths:_rms_error_of_bel,_bp"] = np.sqrt(np.mean(errors**2))
    return figures
