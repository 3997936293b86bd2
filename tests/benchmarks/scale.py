"""A full solvency run of 1,000 model points on 4,096 paths, and how it grows."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

from engine.valuation.simulation import simulate
from tests import books
from tests.benchmarks import large_books
from tests.benchmarks.commands import zillmer
from tests.benchmarks.scenarios import cpu_seconds
from warehouse.home import Home
from warehouse.runs import find_run

ROUNDS = 9


def valuation(plan, paths=4096, threads=1):
    return lambda: simulate([plan.company], replace(plan.valuer.recipe, paths=paths), threads)


def seconds(run) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file = large_books.write(folder / "book", 1000)
        plan, tenfold = books.plan(file), books.plan(large_books.write(folder / "tenfold", 10_000))
        valuation(plan)()
        one = median(cpu_seconds(valuation(plan)) for _ in range(ROUNDS))
        # In pairs, so that a change in the machine's pace hits both sides.
        threads = median(
            seconds(valuation(plan)) / seconds(valuation(plan, threads=2)) for _ in range(ROUNDS)
        )
        results = {
            "one valuation, CPU seconds": one,
            "two threads, times one": threads,
            "ten times the points, times the time": cpu_seconds(valuation(tenfold)) / one,
            "ten times the paths, times the time": cpu_seconds(valuation(plan, 40_960)) / one,
        }
        run = "run", file, "--variant", "base"
        zillmer(folder / "warm", *run, "--set", "scenarios.paths=32")
        full = zillmer(folder / "home", *run)
        record = find_run(Home.locate(folder / "home"), "latest").record
        more = zillmer(folder / "more", *run, "--set", "scenarios.paths=40960")
        return results | {
            "full run, seconds": full.seconds,
            "full run, CPU seconds": full.cpu_seconds,
            "full run, in valuations": full.cpu_seconds / one,
            "full run, seconds outside its stages": full.seconds - record["calculation_seconds"],
            "full run, GB": full.gigabytes,
            "ten times the paths, times the memory": more.gigabytes / full.gigabytes,
        }
