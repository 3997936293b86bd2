"""Each risk margin method: its error against the explicit one in per cent, and its cost in valuations."""

from functools import partial

from engine.valuation.simulation import simulate
from pipelines.stages import solvency
from pipelines.valuation import details, revaluations
from tests import books
from tests.benchmarks.scenarios import cpu_seconds

METHODS = ("explicit", "interpolated", "driver_a", "driver_b", "driver_c")
BOOKS = {
    "demo": ("demo",),
    "2018 book": (books.PAPER, "risk_margin.paths=512", "lapse.search_paths=512", "lapse.bands=12"),
}


def margin_and_cost(plan, tables, method):
    keys = plan.study.risk_margin.model_copy(update={"method": method, "grid": None})
    plan.study = plan.study.model_copy(update={"risk_margin": keys})
    found = []
    seconds = cpu_seconds(lambda: found.extend(plan.future_charges()))
    tables = tables | {"run_off": revaluations.run_off(found[0])}
    return books.figures(solvency.run(plan.study, tables, books.quiet))["risk_margin"], seconds


def measure() -> dict[str, float]:
    results = {}
    for name, arguments in BOOKS.items():
        plan = books.plan(*arguments, "compute.threads=1")
        tables = plan.tables | {
            "revaluations": revaluations.revaluations(plan),
            "cash_flows": details.cash_flows(plan.company),
        }
        valuation = cpu_seconds(partial(simulate, [plan.company], plan.valuer.recipe, 1))
        found = {method: margin_and_cost(plan, tables, method) for method in METHODS}
        for method, (margin, seconds) in found.items():
            results[f"{name}, {method}: error"] = 100 * (margin / found["explicit"][0] - 1)
            results[f"{name}, {method}: cost"] = seconds / valuation
    return results
