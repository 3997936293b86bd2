"""The valuation kernel on 1,000 mixed model points, beside lifelib's CashValue_ME_EX4.

lifelib is exported to plain Python. A cell is a live model point in one step of one path. Both sides run on
one thread and draw their own scenarios within the time taken. lifelib is not charged for system time: it
allocates much, and page faults cost far more on some virtual machines than on others.
"""

import importlib
import os
import sys
import tempfile
import warnings
from pathlib import Path
from statistics import median

from engine.valuation.simulation import simulate
from tests import books
from tests.benchmarks import large_books
from tests.benchmarks.scenarios import cpu_seconds

LIFELIB_SCENARIOS = 10_000
LIFELIB_POINTS = ("model_point_1", "model_point_moneyness")  # its two tables; the faster one counts
ROUNDS = 3


def export_lifelib(folder: Path) -> None:
    import lifelib
    import modelx

    model = Path(lifelib.__file__).parent / "libraries" / "savings" / "CashValue_ME_EX4"
    modelx.read_model(model).export(folder / "cash_value")


def lifelib_rate(points: str) -> float:
    """A fresh import, since the model remembers its results."""
    for name in [name for name in sys.modules if name.startswith("cash_value")]:
        del sys.modules[name]
    projection = importlib.import_module("cash_value").mx_model.Projection
    projection.model_point_table = getattr(projection, points)
    projection.scen_size = LIFELIB_SCENARIOS
    start = os.times().user
    projection.result_pv()
    seconds = os.times().user - start
    return float(projection.proj_len().sum()) / seconds


def our_rate(plan) -> float:
    company, recipe = plan.company, plan.valuer.recipe
    return (
        company.book.live.sum() * recipe.paths / cpu_seconds(lambda: simulate([company], recipe, threads=1))
    )


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        plan = books.plan(large_books.write(Path(folder, "book"), 1000))
        our_rate(plan)
        export_lifelib(Path(folder))
        sys.path.insert(0, folder)
        rounds = [(our_rate(plan), max(map(lifelib_rate, LIFELIB_POINTS))) for _ in range(ROUNDS)]
        sys.path.remove(folder)
    ours, theirs = map(median, zip(*rounds, strict=True))
    return {"cells_per_second": ours, "lifelib_cells_per_second": theirs, "times_lifelib": ours / theirs}
