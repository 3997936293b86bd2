"""What `zillmer run` prints."""

import textwrap
from collections.abc import Iterator, Sequence

import polars as pl

from pipelines.cli.terminal.forecast import forecast_tables
from pipelines.cli.terminal.tables import printable, render
from pipelines.summary.bridge import rounded_steps
from pipelines.summary.figures import SIDE_BY_SIDE, Figures
from pipelines.summary.statements import HEADLINES, STATEMENTS
from warehouse.runs import RunFolder

WIDTH = 110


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
    columns = [rounded_steps(figures.values[first], figures.values[name]) for name in others]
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


def _checks(run: RunFolder) -> str:
    checks = run.table("checks")
    notes = checks.filter(pl.col("check_name").str.ends_with("_approximated"))["detail"].unique(
        maintain_order=True
    )
    warnings = run.table("warnings")["message"].n_unique()
    count = f" The table warnings has the run's {warnings} warning(s)." if warnings else ""
    lines = [line for note in notes for line in _wrapped(f"Note: {note}")]
    lines += _wrapped(_reuse(run))
    if raised := checks.filter(passed=False)["check_name"].unique(maintain_order=True).to_list():
        verdict = f"{checks['passed'].sum()} checks passed. These warn: {', '.join(raised)}."
        return "\n".join([*lines, *_wrapped(verdict + count)])
    return "\n".join([*lines, f"All {checks.height} checks passed.{count}"])


def one_line(run: RunFolder) -> str:
    """For a log: the first variant's result."""
    figures = next(iter(Figures.of(run).values.values()), {})
    ratio, bel = figures.get("solvency_ratio"), figures.get("bel")
    result = f", solvency ratio {ratio:.1%}" if ratio else f", best estimate {bel:,.0f}" if bel else ""
    return f"run {run.run_id}{result}. {_reuse(run)}".strip()


def _reuse(run: RunFolder) -> str:
    reused, variants = run.table("reused_stages"), run.table("variants").height
    stages = [
        stage if count == variants else f"{stage} ({count} of {variants} variants)"
        for stage, count in reused.group_by("asset", maintain_order=True).len().iter_rows()
    ]
    sources = ", ".join(reused["from_run_id"].unique(maintain_order=True))
    return f"Reused, as unchanged since run {sources}: {', '.join(stages)}." if stages else ""


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), WIDTH)
