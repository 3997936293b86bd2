"""Horizontal bars. The page draws them itself, so that long labels wrap."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pipelines.report.blocks import Bar, Bars


class Step(NamedTuple):
    label: str
    value: float
    total: bool = False


def waterfall(title: str, steps: Iterable[Step], show: Callable[[float], str], note: str = "") -> Bars:
    """A step starts where the last one ended, and a total at zero. Steps of nothing are left out."""
    bars, level = [], 0.0
    for label, value, total in steps:
        start = 0.0 if total else level
        level = start + value
        if total or value:
            text = show(value) if total or value < 0 else f"+{show(value)}"
            bars.append(Bar(label, text, start, level, "total" if total else "rise" if value > 0 else "fall"))
    return fitted(title, bars, note=note)


def fitted(title: str, bars: Sequence[Bar], mark: float | None = None, note: str = "") -> Bars:
    """Bars in any unit, scaled to the width of the chart."""
    ends = [0.0, mark or 0.0, *(end for bar in bars for end in (bar.start, bar.end))]
    low, width = min(ends), (max(ends) - min(ends)) or 1.0

    def place(value: float) -> float:
        return (value - low) / width

    placed = [
        bar._replace(start=place(min(bar.start, bar.end)), end=place(max(bar.start, bar.end))) for bar in bars
    ]
    return Bars(title, placed, place(0.0), None if mark is None else place(mark), note)
