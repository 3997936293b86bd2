"""Companies projected over the same paths, shard by shard, so that memory does not grow with paths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.arrays import Floats, Records
from engine.compiler import LANES
from engine.market.scenarios import Recipe, generate
from engine.monte_carlo import by_replicate, map_shards
from engine.valuation.company import Company
from engine.valuation.history import metrics
from engine.valuation.kernel import VALUE
from engine.valuation.markets import Markets

# Year-by-year metrics are kept for this many paths at most.
TRACED_PATHS = 4096


@dataclass
class Simulation:
    """Sums over the blocks run so far. `by_point` and `histories` are filled only when tracing."""

    values: Records
    blocks: int
    point_sums: Floats | float = 0.0
    histories: list[dict[str, Floats]] = field(default_factory=list)

    def add(self, other: "Simulation") -> None:
        for item in set(VALUE.names or ()) - {"imbalance"}:
            self.values[item] += other.values[item]
        self.values["imbalance"] = np.maximum(self.values["imbalance"], other.values["imbalance"])
        self.blocks += other.blocks
        self.point_sums = self.point_sums + other.point_sums
        self.histories += other.histories

    def by_year(self, item: str) -> Floats:
        """Present values by [year, replicate]."""
        return by_replicate(self.values[item], self.blocks)

    def total(self, item: str) -> Floats:
        return self.by_year(item).sum(axis=0)

    @property
    def imbalance(self) -> float:
        """The widest gap in the book balance sheet on any path in any year, over its size."""
        return float(self.values["imbalance"].max())

    @property
    def by_point(self) -> Floats:
        """The present value of each point's cash flows, by [point, replicate]."""
        return by_replicate(np.asarray(self.point_sums), self.blocks)

    def history(self) -> dict[str, Floats]:
        """Each metric by [year, path]."""
        return {name: np.hstack([block[name] for block in self.histories]) for name in self.histories[0]}


def simulate(
    companies: Sequence[Company],
    recipe: Recipe,
    threads: int | None = None,
    *,
    trace: bool = False,
    on_done: Callable[[int, int], None] | None = None,
) -> list[Simulation]:
    """With `trace`, the first company also keeps its values by point and its metrics by path."""
    shards = map_shards(partial(_run_shard, companies, recipe, trace), recipe.shards(), threads, on_done)
    totals = next(shards)
    for parts in shards:
        for total, part in zip(totals, parts, strict=True):
            total.add(part)
    return totals


def _run_shard(companies: Sequence[Company], recipe: Recipe, trace: bool, blocks: range) -> list[Simulation]:
    scenarios = generate(recipe, blocks)
    quoted: dict[object, Markets] = {}
    results = []
    for index, company in enumerate(companies):
        key = company.view
        if key not in quoted:
            quoted[key] = company.markets(scenarios)
        result = Simulation(np.zeros(company.book.horizon, VALUE), len(blocks))
        if trace and index == 0:
            _trace(company, quoted[key], blocks, result)
        else:
            company.project(quoted[key], result.values)
        results.append(result)
    return results


def _trace(company: Company, markets: Markets, blocks: range, result: Simulation) -> None:
    for index, block in enumerate(blocks):
        state = company.project(markets.block(index), result.values)
        result.point_sums = result.point_sums + state.cohorts["value"]
        if block * LANES < TRACED_PATHS:
            result.histories.append(metrics(state.years, markets.quotes[index], company.assets_mv))
