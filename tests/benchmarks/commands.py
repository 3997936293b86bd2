"""What a user waits for, in seconds, once the engine is compiled."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import polars as pl

from tests import books
from warehouse.home import Home
from warehouse.runs import find_run, write_run
from warehouse.tables import all_tables

# A process inherits its parent's peak memory, so a small one stands between.
METER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status)
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float
    output: str


def zillmer(home: Path, *arguments, **environment: str) -> Usage:
    return metered("pipelines.cli", "--home", home, *arguments, **environment)


def metered(module: str, *arguments, **environment: str) -> Usage:
    command = [sys.executable, "-m", module, *arguments]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", METER, *command],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(done.stderr)
    cpu_seconds, peak = map(float, done.stdout.split())
    return Usage(seconds, cpu_seconds, peak / 1e9, done.stderr)


def fill(home: Home, runs: int) -> None:
    """Copies of the latest run, under ten study names."""
    run = find_run(home, "latest")
    stored = {
        name: run.table(name)
        for name, table in all_tables().items()
        if (run.path / table.file_name).is_file()
    }
    for copy in range(1, runs):
        tables = {
            name: rows.with_columns(run_id=pl.lit(f"{run.run_id}{copy:04}")) for name, rows in stored.items()
        }
        tables["runs"] = tables["runs"].with_columns(study=pl.lit(f"study {copy % 10}"))
        write_run(home, tables, {}, {})


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        many = folder / "many"
        zillmer(many, "run", books.write(folder / "small"))
        zillmer(folder / "warm", "run", "demo", "--set", "scenarios.paths=32")
        demo = zillmer(folder / "demo", "run", "demo", NUMBA_DEBUG_CACHE="1")
        fill(Home.locate(many), 1000)
        zillmer(many, "publish")
        query = "select study, value from latest_figures where figure = 'solvency_ratio'"
        return {
            "run demo": demo.seconds,
            "functions that it loads compiled": demo.output.count("data loaded"),
            "functions that it compiles": demo.output.count("data saved"),
            "replicate surrender-risk-2018": zillmer(folder / "paper", "replicate", books.PAPER).seconds,
            "--help": min(zillmer(many, "--help").seconds for _ in range(5)),
            "sql on 1,000 runs": min(zillmer(many, "sql", query).seconds for _ in range(5)),
        }
