"""The forecast of the 2019 study's sharp rise, over 10 years on one thread, with its scenarios and quantiles.

Memory is the peak of a process of its own.
"""

import sys
from collections.abc import Callable
from statistics import median

from engine.forecast.projection import forecast
from pipelines.forecast.setup import Setup
from tests import books
from tests.benchmarks.commands import metered
from tests.benchmarks.scenarios import cpu_seconds

ROUNDS = 9


def sharp_rise() -> Callable[[int], object]:
    study = books.study("liquidity-risk-2019", variant="sharp")
    setup = Setup(study, books.run(study, books.STAGES[:2]))
    return lambda paths: forecast(
        setup.insurer,
        setup.economy,
        paths=paths,
        seed=1,
        fire_sales=setup.fire_sales,
        kept_paths=32,
        threads=1,
    )


def peak_megabytes(paths: int) -> float:
    return 1000 * metered("tests.benchmarks.forecast", str(paths)).gigabytes


def measure() -> dict[str, float]:
    run = sharp_rise()
    run(1000)
    return {
        "cpu_seconds_for_1000_paths": median(cpu_seconds(lambda: run(1000)) for _ in range(ROUNDS)),
        "peak_megabytes_for_1000_paths": peak_megabytes(1000),
        "peak_megabytes_for_100000_paths": peak_megabytes(100_000),
    }


if __name__ == "__main__":
    sharp_rise()(int(sys.argv[1]))
