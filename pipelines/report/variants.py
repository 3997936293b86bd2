"""The variants of a run, side by side."""

import json
from collections.abc import Iterator

from pipelines.report import charts, outlook
from pipelines.report.bars import Step, fitted, waterfall
from pipelines.report.blocks import Bar, Block, Cell, Chart, Grid, Row, Section, Table
from pipelines.report.results import Results
from pipelines.summary.bridge import rounded_steps
from pipelines.summary.figures import SIDE_BY_SIDE
from pipelines.summary.forecast import OUTCOMES, cells
from pipelines.summary.statements import HEADLINES, Line

RANKED = 8  # variants on the first page; with more, they come later
CHANGES_SHOWN = 8
COMPARED = ("rate_10y", "crediting_rate", "surrender_rate", "own_funds")


def comparison(results: Results) -> Section:
    return Section("Variants", _comparison(results) if len(results.variants) > 1 else ())


def shortfalls(results: Results) -> str:
    """A sentence on the other variants that miss the SCR, so that the first cannot hide them."""
    ratios = {name: results.figures.values[name].get("solvency_ratio", 1) for name in results.variants[1:]}
    short = sorted((name for name, ratio in ratios.items() if ratio < 1), key=ratios.__getitem__)
    if not short:
        return ""
    if len(short) == 1:
        return f" In the variant {short[0]} the SCR is not covered: the ratio is {ratios[short[0]]:.1%}."
    return f" The SCR is not covered in {len(short)} other variants; {short[0]} has {ratios[short[0]]:.1%}."


def ranking(results: Results, line: Line) -> Iterator[Block]:
    if 1 < len(results.variants) <= RANKED:
        yield _bars(results, line)


def medians(results: Results, metric: str) -> Iterator[Chart]:
    names = results.variants[: len(charts.COLOURS)]
    found = {name: outlook.metric_rows(results, metric, name) for name in names}
    points = {
        name: (rows["year"].to_numpy(), rows["p50"].to_numpy()) for name, rows in found.items() if rows.height
    }
    title = f"{outlook.TITLES[metric]}, medians"
    title += f" of the first {len(names)} variants" * (len(names) < len(results.variants))
    title += f", {results.unit}" * (metric in outlook.AMOUNTS)
    if points:
        yield charts.lines(title, points, "Year", metric not in outlook.AMOUNTS, outlook.MARKS.get(metric))


def outcomes(results: Results) -> Table:
    """Of a forecast."""

    def cell(figure: str, variant: str) -> Cell:
        return Cell.estimate(*cells(results.figures, figure, variant))

    rows = [
        Row([name, str(results.horizons[name]), *(cell(figure, name) for figure in OUTCOMES)])
        for name in results.variants
    ]
    note = "Means over the paths. Assets sold are forced sales, over today's assets."
    headings = ["Variant", "Years", *OUTCOMES.values()]
    return Table(f"Up to the horizon, amounts in {results.unit}", headings, rows, note)


def _comparison(results: Results) -> Iterator[Block]:
    others = results.variants[1:]
    if results.is_forecast:
        yield Grid([chart for metric in COMPARED for chart in medians(results, metric)])
        if len(results.variants) > RANKED:
            yield outcomes(results)
        yield from (outlook.course_table(results, name) for name in results.variants[:SIDE_BY_SIDE])
    else:
        lines = [line for line in HEADLINES if results.figures.has(line, results.variants)]
        rows = [Row([name, *(results.cell(line, name) for line in lines)]) for name in results.variants]
        yield Table(f"Headline figures, {results.unit}", ["Variant", *(line.label for line in lines)], rows)
        if len(results.variants) > RANKED:
            yield _bars(results, lines[-1])
        if len(results.variants) <= SIDE_BY_SIDE:
            yield from (bridge for name in others for bridge in _bridge(results, name))
    rows = [Row([name, Cell(_changes(results, name), style="prose")]) for name in others]
    yield Table(f"What each variant changes from {results.first}", [], rows, words=(0, 1))


def _bars(results: Results, line: Line) -> Block:
    bars = [
        Bar(name, (cell := results.cell(line, name)).text, 0.0, own[line.figure], cell.style or "total")
        for name, own in results.figures.values.items()
        if line.figure in own
    ]
    if line.is_ratio:
        return fitted(f"{line.label} by variant", bars, 1.0, "The dashed line is 100%.")
    return fitted(f"{line.label} by variant, {results.unit}", bars)


def _bridge(results: Results, variant: str) -> Iterator[Block]:
    before, after = results.values, results.figures.values[variant]
    if "solvency_ratio" in before and "solvency_ratio" in after:
        steps = [
            Step(results.first, before["solvency_ratio"], total=True),
            *(Step(label, tenths / 1000) for label, tenths in rounded_steps(before, after).items()),
            Step(variant, after["solvency_ratio"], total=True),
        ]
        note = "In percentage points. The steps show where the change arrives, not which rule caused it."
        yield waterfall("What moved the solvency ratio", steps, "{:.1%}".format, note)


def _changes(results: Results, variant: str) -> str:
    def settings(name: str) -> dict[str, object]:
        rows = results.table("settings").filter(variant=name).select("key", "value")
        return {key: json.loads(value) for key, value in rows.iter_rows()} | {"regime": results.regimes[name]}

    before, after = settings(results.first), settings(variant)
    changed = [key for key in before | after if before.get(key) != after.get(key) and key != "description"]
    parts = [str(after["description"])] if after["description"] not in ("", before["description"]) else []
    parts += [
        f"{key} {_setting(before.get(key))} → {_setting(after.get(key))}" for key in changed[:CHANGES_SHOWN]
    ]
    if len(changed) > CHANGES_SHOWN:
        parts.append(f"and {len(changed) - CHANGES_SHOWN} more in the table settings")
    return "; ".join(parts) or "nothing"


def _setting(value: object) -> str:
    text = "not set" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= 80 else f"{text[:38]} … {text[-38:]}"
