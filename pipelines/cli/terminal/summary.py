"""What `zillmer run` prints."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from pipelines.cli.terminal.forecast import forecast_tables
from pipelines.cli.terminal.tables import printable, render
from pipelines.summary.bridge import ratio_steps
from pipelines.summary.statements import HEADLINES, STATEMENTS, Line
from warehouse.runs import RunFolder

SIDE_BY_SIDE = 4  # variants; more get a row each
WIDTH = 110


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


def summary(run: RunFolder) -> str:
    record, figures = run.record, Figures.of(run)
    variants = list(figures.values)
    title = f"{printable(record['study'])}: {record['kind'].replace('_', ' ')} at {record['valuation_date']}"
    parts = ["\n".join([title, *_wrapped(run.table("variants")["description"][0])])]
    if record["kind"] == "forecast":
        parts[0] += f"\nAmounts in {figures.unit}. The columns +/- hold Monte Carlo standard errors."
        return "\n\n".join([*parts, *forecast_tables(run, figures), _checks(run)])
    if variants:
        parts[0] += f"\nAmounts in {figures.unit}. The columns +/- hold Monte Carlo standard errors."
        parts += _statements(figures, variants if len(variants) <= SIDE_BY_SIDE else variants[:1])
    if len(variants) > SIDE_BY_SIDE:
        parts.append(_variant_rows(figures, variants))
    parts += _bridge(run, figures)
    return "\n\n".join([*parts, _checks(run)])


def _statements(figures: Figures, variants: Sequence[str]) -> Iterator[str]:
    statements = {
        title: [line for line in lines if figures.has(line, variants)] for title, lines in STATEMENTS.items()
    }
    # One table, cut into parts, so that the columns of all statements line up.
    rows = [
        ["  " * line.depth + line.label, *(cell for name in variants for cell in figures.cells(line, name))]
        for lines in statements.values()
        for line in lines
    ]
    width = max(map(len, statements))
    header, rule, *body = render(
        [" " * width, *(cell for name in variants for cell in (name, "+/-"))], rows
    ).split("\n")
    for title, lines in statements.items():
        if lines:
            yield "\n".join([title + header[len(title) :], rule, *body[: len(lines)]])
            body = body[len(lines) :]


def _variant_rows(figures: Figures, variants: Sequence[str]) -> str:
    lines = [line for line in HEADLINES if figures.has(line, variants)]
    if any(line.figure == "own_funds" for line in lines):
        lines = [line for line in lines if line.figure not in ("shareholder_value", "tvfog")]
    header = ["Variant", *(cell for line in lines for cell in (line.label, "+/-"))]
    rows = ([name, *(cell for line in lines for cell in figures.cells(line, name))] for name in variants)
    return render(header, rows)


def _bridge(run: RunFolder, figures: Figures) -> Iterator[str]:
    """From the first variant to those under another regime."""
    regimes = dict(run.table("variants").select("variant", "regime").iter_rows())
    rated = [name for name, values in figures.values.items() if "solvency_ratio" in values]
    others = [name for name in rated if regimes[name] != regimes[rated[0]]][:SIDE_BY_SIDE]
    if not others:
        return
    first = rated[0]
    columns = [_steps(figures.values[first], figures.values[name]) for name in others]
    labels = [label for label in columns[0] if any(column[label] for column in columns)]
    start = f"{100 * figures.values[first]['solvency_ratio']:.1f}%"
    rows = [
        [f"Ratio of {first}, {regimes[first]} regime", *(start for _ in others)],
        *([f"  {label}", *(f"{column[label] / 10:+.1f}%" for column in columns)] for label in labels),
        [
            f"Ratio under the {regimes[others[0]]} regime",
            *(f"{100 * figures.values[name]['solvency_ratio']:.1f}%" for name in others),
        ],
    ]
    yield render(["What moved the ratio", *others], rows)


def _steps(before: dict[str, float], after: dict[str, float]) -> dict[str, int]:
    """In tenths of a point, rounded so that the printed steps add up too."""
    steps = {label: 1000 * step for label, step in ratio_steps(before, after).items()}
    rounded = {label: round(step) for label, step in steps.items()}
    start, end = (round(10 * round(100 * figures["solvency_ratio"], 1)) for figures in (before, after))
    while gap := end - start - sum(rounded.values()):
        direction = 1 if gap > 0 else -1
        rounded[max(steps, key=lambda label: direction * (steps[label] - rounded[label]))] += direction
    return rounded


def _checks(run: RunFolder) -> str:
    checks = run.table("checks")
    notes = checks.filter(pl.col("check_name").str.ends_with("_approximated"))["detail"].unique(
        maintain_order=True
    )
    warnings = run.table("warnings")["message"].n_unique()
    count = f" The table warnings has the run's {warnings} warning(s)." if warnings else ""
    lines = [line for note in notes for line in _wrapped(f"Note: {note}")]
    return "\n".join([*lines, f"All {checks.height} checks passed.{count}"])


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), WIDTH)
