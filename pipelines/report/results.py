"""A stored run, and its numbers as a report shows them."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, cached_property

import polars as pl

from pipelines.report.blocks import Block, Cell, Notes, Row, Table, Tile
from pipelines.summary.figures import SIDE_BY_SIDE, Figures, horizons
from pipelines.summary.statements import Line
from warehouse.runs import RunFolder

TOTALS = ("total_assets", "total_liabilities", "excess_of_assets", "bscr_net", "scr", "own_funds")


class Results:
    """Charts show the first variant, and tables the first few."""

    def __init__(self, run: RunFolder) -> None:
        self.run, self.table, self.figures = run, cache(run.table), Figures.of(run)
        self.date = date.fromisoformat(run.record["valuation_date"])
        self.is_forecast = run.record["kind"] == "forecast"
        self.regimes = dict(self.table("variants").sort("position").select("variant", "regime").iter_rows())
        self.variants: list[str] = list(self.regimes)
        self.first, self.unit = self.variants[0], self.figures.unit
        self.values = self.figures.values.get(self.first, {})

    @cached_property
    def horizons(self) -> dict[str, int]:
        return horizons(self.table("series"))

    def rows(self, table: str) -> pl.DataFrame:
        return self.table(table).filter(variant=self.first)

    def titled(self, title: str, amounts: bool = True) -> str:
        variant = f" ({self.first})" if len(self.variants) > 1 else ""
        return f"{title}{variant}, {self.unit}" if amounts else title + variant

    def amount(self, value: float) -> str:
        return f"{value / self.figures.scale:z,.1f}"

    def money(self, figure: str) -> str:
        """For a sentence: EUR 12.3 million."""
        currency, _, word = self.unit.partition(" ")
        return f"{currency} {self.amount(self.values[figure])} {word}".strip()

    def cell(self, line: Line, variant: str) -> Cell:
        text, error = self.figures.cells(line, variant)
        short = line.is_ratio and self.figures.values[variant].get(line.figure, 1) < 1
        return Cell.estimate(text, error, "alarm" if short else "")

    def tile(self, figure: str, label: str) -> Tile:
        line = Line(figure, label)
        text, error, style = self.cell(line, self.first)
        notes = (error and f"± {error}", "" if line.is_ratio else self.unit)
        return Tile(label, text, " · ".join(filter(None, notes)), bool(style))

    def statement(self, title: str, lines: Sequence[Line], note: str = "") -> Table:
        variants = self.variants if len(self.variants) <= SIDE_BY_SIDE else [self.first]
        rows = [
            Row(
                [line.label, *(self.cell(line, variant) for variant in variants)],
                f"depth{line.depth}" if line.depth else "sum" if line.figure in TOTALS else "",
            )
            for line in lines
            if self.figures.has(line, variants)
        ]
        return Table(title, [self.unit, *variants], rows, note)

    def cautions(self) -> Iterator[Block]:
        """Whatever the run warned of belongs beside its answer."""
        warnings = self.table("warnings").group_by("message", maintain_order=True).agg("variant")
        notes = [
            message if set(variants) == set(self.variants) else f"{', '.join(variants)}: {message}"
            for message, variants in warnings.iter_rows()
        ]
        if notes:
            yield Notes("Read with care", notes)
