"""The tree behind a figure, as text. It is the view trace_edges, read from the run's own folder."""

import glob
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import duckdb

from pipelines.audit.stored import refusal
from pipelines.spelling import nearest
from pipelines.study.outline import sections
from pipelines.study.section import WHOLE
from pipelines.templates.layout import cell_name
from warehouse import catalog
from warehouse.index import SETTINGS
from warehouse.runs import RunFolder
from warehouse.tables import all_tables
from warehouse.tables.audit import TRACE_EDGES

DIGITS = 16  # of a hash
WIDTH = 110
PARAMETERS, STUDY = "table parameters", "settings study"


class Edge(NamedTuple):
    source: str
    kind: str
    value: float | None = None
    detail: str | None = None
    sha256: str | None = None
    formula: str | None = None  # that of the node which it feeds
    article: str | None = None


class Tree:
    """Every node is opened once, where it first appears."""

    def __init__(self, run: RunFolder, variant: str, depth: int | None = None) -> None:
        self.run, self.variant, self.depth = run, variant, depth
        self.edges = _edges(run, variant)
        figures = run.table("figures").filter(variant=variant)
        self.errors = dict(figures.select("figure", "std_error").iter_rows())
        self.values = dict(figures.select("figure", "value").iter_rows())
        for *place, value in run.table("qrt_cells").filter(variant=variant).drop("run_id", "variant").rows():
            self.values[cell_name(*place)] = value
        self._seen: set[str] = set()
        self._tables: dict[str, Edge] = {}

    def lines(self, name: str) -> Iterator[str]:
        yield from self._root(name.strip())
        if self.depth is not None or not self._tables:
            return
        yield from ("", "The tables behind these, with their SHA-256, and what went into each stage")
        for table in self._tables.values():
            yield from self._branch(table)
        if parameters := self.edges[PARAMETERS]:
            yield from ("", "Parameters")
            for edge in sorted(parameters, key=lambda edge: edge.source):
                yield f"{edge.source.removeprefix('parameter ')} = {edge.value:.8g}  [{edge.detail}]"
        yield from ("", "Assumptions: the keys of the study that these stages read")
        yield from self._assumptions()

    def _root(self, name: str) -> Iterator[str]:
        for spelling in (name.lower(), name.upper()):
            if spelling in self.values:
                yield from self._branch(Edge(spelling, "figure", self.values[spelling]))
                return
        series = self.run.table("series").filter(variant=self.variant)
        if (metric := series.filter(metric=name.lower())).height:
            yield f"{name.lower()} is computed on every path inside the projection, with no formula between."
            for year, mean in metric[sorted({0, metric.height - 1})].select("year", "mean").rows():
                yield f"Its mean in year {year} is {_number(mean)}."
            self._tables = {"series": Edge("table series", "table", sha256=self._digest("series"))}
            return
        close = nearest(name, [*self.values, *series["metric"].unique()])
        hint = f"did you mean {close}?" if close else "the tables figures, qrt_cells and series list them"
        if "/" in name and self.run.record["kind"] != "solvency":
            hint = "only a study of the kind solvency fills the templates"
        raise refusal(self.run, f"it has no figure, filled cell or metric {name!r}; {hint}")

    def _digest(self, table: str) -> str:
        lineage = self.run.table("lineage")
        return str(lineage.filter(variant=self.variant, name=table, direction="output")["sha256"][0])

    def _branch(self, edge: Edge, lead: str = "", indent: str = "", level: int = 0) -> Iterator[str]:
        sources = (
            [] if edge.kind == "assumption" or edge.source in (PARAMETERS, STUDY) else self.edges[edge.source]
        )
        label = lead + self._label(edge)
        # A revaluation, or a forecast's figure, comes from the kernel and has no formula.
        if edge.kind in ("result", "figure") and sources and sources[0].kind == "table":
            self._tables |= {table.source: table for table in sources}
            yield label + "".join(f"  [{table.source}]" for table in sources)
            return
        if sources and sources[0].article:
            label += f"  [{sources[0].article}]"
        if edge.source in (PARAMETERS, STUDY):
            label += "  (see below)"
        if not sources or level == self.depth:
            yield label
            return
        if edge.source in self._seen:
            yield label + "  (see above)"
            return
        self._seen.add(edge.source)
        yield label
        if formula := sources[0].formula:
            yield f"{indent}|  = {formula}"
            sources = sorted(sources, key=lambda source: _place(source.source, formula))
        for place, source in enumerate(sources, start=1):
            below = indent + ("   " if place == len(sources) else "|  ")
            yield from self._branch(source, f"{indent}+- ", below, level + 1)

    def _label(self, edge: Edge) -> str:
        if edge.value is None:
            return "  ".join(filter(None, (edge.source, (edge.sha256 or "")[:DIGITS], edge.detail)))
        error = self.errors.get(edge.source)
        label = f"{edge.source} = {_number(edge.value)}" + (f" +/- {_number(error)}" if error else "")
        return label + ("  [assumption]" if edge.kind == "assumption" else "")

    def _assumptions(self) -> Iterator[str]:
        traces = self.run.manifest["traces"][self.variant]
        reads = {key for stage in traces if f"stage {stage}" in self._seen for key in traces[stage]["keys"]}
        edges = (
            edge
            for edge in self.edges[STUDY]
            if edge.detail not in ("null", "{}") and _was_read(edge.source, reads)
        )
        for section, keys in groupby(edges, lambda edge: edge.source.rpartition(".")[0]):
            pairs = (f"{edge.source.rpartition('.')[2]}={edge.detail}" for edge in keys)
            text = f"[{section}] " * bool(section) + ", ".join(pairs)
            yield from textwrap.wrap(text, WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _edges(run: RunFolder, variant: str) -> dict[str, list[Edge]]:
    edges = defaultdict(list)
    with duckdb.connect(config=SETTINGS) as connection:
        for name in ("derivations", "figures", "lineage", "observations", "parameters", "settings"):
            table = all_tables()[name]
            file = run.path / table.file_name
            rows = catalog.parquet_rows(table, [glob.escape(file.as_posix())] if file.exists() else [])
            connection.execute(f"CREATE TABLE {name} AS {rows}")
        query = f"SELECT node, {', '.join(Edge._fields)} FROM ({TRACE_EDGES.sql}) WHERE variant = ?"
        for node, *edge in connection.execute(query, [variant]).fetchall():
            edges[node].append(Edge(*edge))
    for sources in edges.values():
        sources.sort(key=lambda edge: (edge.source.rpartition(".")[0], edge.source))
    return edges


def _was_read(key: str, reads: set[str]) -> bool:
    """Reads are recorded as Section.field. A whole section can be read at once."""
    path, known = tuple(key.split(".")), sections()
    tables = [known[path[:size]].__name__ for size in range(len(path)) if path[:size] in known]
    return f"{tables[-1]}.{path[len(tables) - 1]}" in reads or any(
        f"{name}.{WHOLE}" in reads for name in tables
    )


def _place(operand: str, formula: str) -> tuple[int, int]:
    """In the order of the formula; the terms of a sum over years, by year."""
    words = formula.translate(str.maketrans("(),^", "    ")).split()
    return words.index(operand) if operand in words else len(words), len(operand)


def _number(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1e4 else f"{value:z,.6g}"
