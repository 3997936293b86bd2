"""A run as one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterator

import jinja2

from pipelines.report import evidence, forecast, outlook, valuation, variants
from pipelines.report.blocks import Section
from pipelines.report.results import Results
from warehouse.runs import RunFolder
from warehouse.tables.provenance import SUCCEEDED

TITLES = {"best_estimate": "Best estimate", "solvency": "Solvency position", "forecast": "Forecast"}


def render(run: RunFolder) -> str:
    """From the run's folder alone, so the same run gives the same bytes."""
    results = Results(run)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "layout"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    answer, *sections = (section for section in _sections(results) if section.blocks)
    return templates.get_template("report.html").render(
        run=run.record,
        title=TITLES[run.record["kind"]],
        day=f"{results.date.day} {results.date:%B %Y}",
        description=results.table("variants")["description"][0],
        answer=answer,
        sections=sections,
    )


def _sections(results: Results) -> Iterator[Section]:
    if results.run.record["status"] != SUCCEEDED:
        yield evidence.failure(results)
    else:
        kind = forecast if results.is_forecast else valuation
        yield from kind.sections(results)
        yield outlook.curves(results)
        yield outlook.fans(results)
        yield variants.comparison(results)
        yield evidence.replication(results)
    yield evidence.checks(results)
    yield evidence.provenance(results)
