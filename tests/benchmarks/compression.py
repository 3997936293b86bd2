"""Compression to 1,000 model points: its error on 20,000 rows, and a run of a million with 20,000 assets."""

import tempfile
from pathlib import Path

from tests import books
from tests.benchmarks import large_books
from tests.benchmarks.commands import zillmer

COMPRESS = "compression.points=1000"
# Both books see the same paths, so few are needed to compare them.
FEW_PATHS = ("scenarios.paths=256", "lapse.search_paths=64", "risk_margin.paths=64")


def errors(file: Path) -> dict[str, float]:
    whole, keys = books.run(books.study(file, *FEW_PATHS)), books.study(file, *FEW_PATHS, COMPRESS)
    # A book with another horizon would draw other paths.
    compressed = books.run(
        keys, books.STAGES[3:], books.run(keys, books.STAGES[:3]) | {"recipe": whole["recipe"]}
    )
    before, after = books.figures(whole), books.figures(compressed)
    gap = compressed["checks"].filter(check_name="compression_cash_flows")["value"].item()
    names = ("be_guaranteed", "bel", "scr", "own_funds")
    return {"error in cash flows, %": 100 * gap} | {
        f"error in {name}, %": 100 * (after[name] / before[name] - 1) for name in names
    }


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        results = errors(large_books.write(folder / "book", 20_000))
        file = large_books.write(folder / "million", 1_000_000, assets=20_000)
        run = zillmer(folder / "home", "run", file, "--variant", "base", "--set", COMPRESS)
    return results | {"a million rows, seconds": run.seconds, "a million rows, GB": run.gigabytes}
