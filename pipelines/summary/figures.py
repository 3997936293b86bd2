"""A run's figures, ready to show."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from pipelines.summary.statements import Line
from warehouse.runs import RunFolder

SIDE_BY_SIDE = 4  # variants; more get a row each


@dataclass(frozen=True)
class Figures:
    """A run's figures by variant, and the unit that suits their size."""

    values: dict[str, dict[str, float]]
    errors: dict[str, dict[str, float | None]]
    scale: float
    unit: str

    @classmethod
    def of(cls, run: RunFolder) -> "Figures":
        operands = run.table("derivations").select("variant", figure="operand", value="operand_value")
        table = pl.concat([run.table("figures"), operands], how="diagonal")
        table = table.unique(["variant", "figure"], keep="first", maintain_order=True)
        parts = {str(name): rows for (name,), rows in table.group_by("variant", maintain_order=True)}
        values, errors = (
            {name: dict(rows.select("figure", column).iter_rows()) for name, rows in parts.items()}
            for column in ("value", "std_error")
        )
        size = max((abs(own.get("assets_mv", 0)) for own in values.values()), default=0)
        scale, word = (1e6, " million") if size >= 1e8 else (1e3, " thousand") if size >= 1e5 else (1, "")
        currency = json.loads(run.table("settings").filter(key="curve.currency")["value"][0])
        return cls(values, errors, scale, currency + word)

    def has(self, line: Line, variants: Sequence[str]) -> bool:
        found = [self.values[name][line.figure] for name in variants if line.figure in self.values[name]]
        return any(found) if line.optional else bool(found)

    def cells(self, line: Line, variant: str) -> tuple[str, str]:
        """The value and its standard error. A figure that is not simulated has none."""
        if (value := self.values[variant].get(line.figure)) is None:
            return "", ""
        factor, sign = (100, "%") if line.is_ratio else (1 / self.scale, "")
        error = (self.errors[variant][line.figure] or 0) * factor
        shown = f"{error:,.{1 if error >= 0.095 else 2}f}{sign}" if error > 1e-7 else ""
        return f"{value * factor:z,.1f}{sign}", shown


def horizons(series: pl.DataFrame) -> dict[str, int]:
    """The last year of each variant."""
    return dict(series.group_by("variant").agg(pl.max("year")).iter_rows())
