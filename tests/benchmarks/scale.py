"""A full solvency run of 1,000 model points on 4,096 paths, and how it grows."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from engine.valuation.simulation import simulate
from tests import books
from tests.benchmarks import large_books
from tests.benchmarks.scenarios import cpu_seconds


def zillmer(home: Path, *arguments) -> tuple[float, float, float]:
    """Of the command in a new process: seconds, CPU seconds, and peak memory in GB."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "pipelines.cli", "--home", str(home), *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            output.seek(0)
            raise RuntimeError(output.read().decode())
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, kilobytes * 1024 / 1e9


def valuation(plan, paths=4096, threads=1):
    return lambda: simulate([plan.company], replace(plan.valuer.recipe, paths=paths), threads)


def seconds(run) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def best(timer, run, rounds=3) -> float:
    return min(timer(run) for _ in range(rounds))


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file = large_books.write(folder / "book", 1000)
        plan, tenfold = books.plan(file), books.plan(large_books.write(folder / "tenfold", 10_000))
        one = best(cpu_seconds, valuation(plan))
        threads = best(seconds, valuation(plan)) / best(seconds, valuation(plan, threads=2))
        results = {
            "one valuation, CPU seconds": one,
            "two threads, times one": threads,
            "ten times the points, times the time": cpu_seconds(valuation(tenfold)) / one,
            "ten times the paths, times the time": cpu_seconds(valuation(plan, 40_960)) / one,
        }
        keys = books.study(file)
        books.run(books.study(file, "scenarios.paths=32"))
        stages = seconds(lambda: books.run(keys))
        wall, cpu, memory = zillmer(folder / "home", "run", file, "--variant", "base")
        more = zillmer(folder / "more", "run", file, "--variant", "base", "--set", "scenarios.paths=40960")
        return results | {
            "full run, seconds": wall,
            "full run, in valuations": cpu / one,
            "full run, seconds beyond its stages": wall - stages,
            "full run, GB": memory,
            "ten times the paths, times the memory": more[2] / memory,
        }
