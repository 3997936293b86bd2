"""What `zillmer run` prints for a forecast."""

from collections.abc import Iterator

from pipelines.cli.terminal.tables import render
from pipelines.summary.figures import Figures, horizons
from pipelines.summary.forecast import OPENING, OUTCOMES, cells, course
from warehouse.runs import RunFolder

IN_DETAIL = 6  # variants; the table at the end has them all


def forecast_tables(run: RunFolder, figures: Figures) -> Iterator[str]:
    variants, series = list(figures.values), run.table("series")
    first = variants[0]
    rows = [
        [label, *cells(figures, figure, first)]
        for figure, label in OPENING.items()
        if figure in figures.values[first]
    ]
    yield render(["Opening", first, "+/-"], rows)
    for variant in variants[: IN_DETAIL if len(variants) <= IN_DETAIL else 1]:
        years, rows = course(series.filter(variant=variant), figures.scale)
        yield render([f"{variant}: medians in year", *years], rows)
    header = [
        "Mean at the horizon",
        "Years",
        *(cell for label in OUTCOMES.values() for cell in (label, "+/-")),
    ]
    last = horizons(series)
    rows = [
        [name, str(last[name]), *(cell for figure in OUTCOMES for cell in cells(figures, figure, name))]
        for name in variants
    ]
    yield render(header, rows)
