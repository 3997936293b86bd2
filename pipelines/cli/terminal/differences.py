"""What `zillmer diff` prints."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from pipelines.audit.attribution import Step
from pipelines.audit.changes import Change, Side
from pipelines.cli.terminal.tables import printable, render

LONGEST = 44  # characters of a setting; the other formats show them all


def describe(before: Side, after: Side, changes: Sequence[Change], steps: Sequence[Step]) -> str:
    parts = ["\n".join([_title("Before:", before), _title("After: ", after)])]
    for kind, group in groupby(changes, lambda change: change.kind):
        rows = [
            (name, *(_shown(name, value) for value in (old, new)), _shown(name, change, "+"), note)
            for _, name, old, new, change, note in group
        ]
        header = (kind.capitalize(), "before", "after", "change", "note")
        used = [place for place in range(len(header)) if any(row[place] for row in rows) or place < 3]
        parts.append(render([header[at] for at in used], ([row[at] for at in used] for row in rows)))
    if not changes:
        parts.append("The software, inputs, settings and results are the same.")
    elif not any(change.kind in ("figure", "series") for change in changes):
        parts.append("No result differs.")
    return "\n\n".join([*parts, _steps(steps)] if steps else parts)


def step_changes(steps: Sequence[Step]) -> Iterator[Change]:
    for last, step in pairwise(steps):
        for name in last.figures:
            if name in step.figures:
                old, new = last.figures[name], step.figures[name]
                yield Change("step", name, old, new, new - old, step.name)


def _steps(steps: Sequence[Step]) -> str:
    """Differences of the rounded levels, so that the printed steps add up too."""
    names = [name for name in steps[0].figures if all(name in step.figures for step in steps)]

    def level(step: Step, name: str) -> float:
        return round(step.figures[name], 4 if name.endswith("_ratio") else 0)

    def row(label: str, values: Sequence[float], sign: str = "") -> list[str]:
        styles = (",.2%" if name.endswith("_ratio") else ",.0f" for name in names)
        return [label, *(f"{value:{sign}z{style}}" for value, style in zip(values, styles, strict=True))]

    moves = (
        row(f"  {step.name}", [level(step, name) - level(last, name) for name in names], "+")
        for last, step in pairwise(steps)
    )
    start, end = ([level(step, name) for name in names] for step in (steps[0], steps[-1]))
    return render(["Step by step", *names], [row("before", start), *moves, row("after", end)])


def _title(label: str, side: Side) -> str:
    record = side.run.record
    subject = f"{record['study']} at {record['valuation_date']}, variant {side.variant}"
    return printable(f"{label} {subject}, run {side.run.run_id}")


def _shown(name: str, value: object, sign: str = "") -> str:
    if isinstance(value, float):
        return (
            f"{value:{sign}z{',.2%' if name.endswith('_ratio') else ',.0f' if abs(value) >= 1e3 else '.6g'}}"
        )
    text = "" if value is None else str(value)
    return text if len(text) <= LONGEST else f"{text[: LONGEST - 3]}..."
