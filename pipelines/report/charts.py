"""Charts over years, as inline SVG. Titles and legends are left to the page, and so is all users' text."""

import io
import re
from collections.abc import Callable, Mapping

import matplotlib.style
import numpy as np
import polars as pl
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from engine.arrays import Floats
from pipelines.report.blocks import Chart, Key

# They stay apart for the colour-blind, and lines differ in their dashes too, for a grey printer.
COLOURS = ("#17406b", "#e08a1e", "#2a9d8f", "#b5475a", "#7fa8d1", "#6b7280")
DASHES = ((), (5, 1.5), (1.2, 1.2), (5, 1.2, 1.2, 1.2), (9, 1.5), (3, 3))
INK = "#111111"
FILLS = ("#8db1d8", "#eeb261", "#6cc0b5", "#b5475a")  # light enough for a line to show on them
BANDS = (
    ("99% of paths", "p005", "p995", "#e4edf6"),
    ("90%", "p05", "p95", "#bfd4ea"),
    ("50%", "p25", "p75", "#8db1d8"),
)
HALF, FULL = (4.0, 2.3), (8.2, 2.9)  # inches
STYLE = {
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.edgecolor": "#9aa3af",
    "axes.labelcolor": "#5b6573",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "grid.color": "#dde1e6",
    "grid.linewidth": 0.6,
    "xtick.color": "#5b6573",
    "ytick.color": "#5b6573",
    "ytick.major.size": 0,
}

Points = tuple[Floats, Floats]


def lines(title: str, series: Mapping[str, Points], across: str, percent: bool, mark: float | None) -> Chart:
    def draw(axes: Axes) -> None:
        for (x, y), colour, dashes in zip(series.values(), COLOURS, DASHES, strict=False):
            axes.plot(x, y, color=colour, dashes=dashes, linewidth=1.6, marker="o" if len(x) == 1 else "")

    legend = list(map(Key, series, COLOURS, DASHES))
    return Chart(title, _svg(title, draw, HALF, across, percent, mark), legend)


def fan(title: str, rows: pl.DataFrame, percent: bool, mark: float | None) -> Chart:
    """From one metric's rows of `series`."""

    def draw(axes: Axes) -> None:
        years = rows["year"].to_numpy()
        for _, low, high, colour in BANDS:
            lows, highs = rows[low].to_numpy(), rows[high].to_numpy()
            if len(years) == 1:
                axes.vlines(years, lows, highs, color=colour, linewidth=24)
            else:
                axes.fill_between(years, lows, highs, color=colour, linewidth=0)
        axes.plot(years, rows["p50"].to_numpy(), color=COLOURS[0], marker="o" if len(years) == 1 else "")

    legend = [Key("Median", COLOURS[0], ()), *(Key(label, colour) for label, *_, colour in reversed(BANDS))]
    return Chart(title, _svg(title, draw, HALF, "Year", percent, mark), legend)


def flows(title: str, years: Floats, parts: Mapping[str, Floats]) -> Chart:
    """Stacked away from zero, with their sum as a line."""

    def draw(axes: Axes) -> None:
        above, below = np.zeros(len(years)), np.zeros(len(years))
        for values, colour in zip(parts.values(), FILLS, strict=False):
            axes.bar(years, values, 0.78, np.where(values < 0, below, above), color=colour, linewidth=0)
            above, below = above + values.clip(min=0), below + values.clip(max=0)
        axes.plot(years, above + below, color=INK, linewidth=1, marker="o", markersize=2)
        axes.use_sticky_edges = False
        axes.margins(x=0.005)

    legend = [*map(Key, parts, FILLS), Key("Net", INK, ())]
    return Chart(title, _svg(title, draw, FULL, "Year", False, None), legend)


def _svg(
    title: str,
    draw: Callable[[Axes], None],
    size: tuple[float, float],
    across: str,
    percent: bool,
    mark: float | None,
) -> Markup:
    # The salt makes the ids of clip paths repeatable, and different in each chart of the page.
    with matplotlib.style.context(["default", STYLE | {"svg.hashsalt": title}]):
        figure = Figure(size)
        figure.subplots_adjust(0.58 / size[0], 0.42 / size[1], 1 - 0.14 / size[0], 0.96)
        axes = figure.subplots()
        draw(axes)
        if mark is not None:
            axes.axhline(mark, color=COLOURS[3], linewidth=0.9, linestyle=(0, (4, 2)))
        low, high = axes.get_ylim()
        if high - low < (least := 0.001 if percent else 0.1):  # or rounding errors would fill the chart
            axes.set_ylim(low - least, high + least)
        axes.set_xlabel(across)
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        step = float(np.diff(axes.get_yticks())[0]) * (100 if percent else 1)
        decimals = max(0, -int(np.floor(np.log10(step) + 1e-9)))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals) if percent else f"{{x:z,.{decimals}f}}")
        figure.savefig(text := io.StringIO(), format="svg", transparent=True)
    return _inline(text.getvalue())


def _inline(document: str) -> Markup:
    """Without what would clash in a page of many charts, and with the page's font."""
    svg = document[document.index("<svg") :]
    for clutter in (
        r"<metadata>.*?</metadata>|<style.*?</style>",
        r'(?<=<g) id="[^"]*"| xmlns(:xlink)?="[^"]*"',
        r'font-family:[^;"]*;?',
        r"(?<=\d\.\d\d)\d{4}(?=[ \n])",  # coordinates to a millionth of a point
    ):
        svg = re.sub(clutter, "", svg, flags=re.DOTALL)
    return Markup(" ".join(svg.split()))
