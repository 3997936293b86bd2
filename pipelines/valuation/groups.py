"""Groups of model points, by a column or a tag, and their labels."""

import polars as pl

from engine.arrays import Ints
from pipelines.book.insurer import Insurer


def column(insurer: Insurer, name: str) -> pl.Series:
    """A column of the policies, or a tag, for each of the engine's points."""
    if name in insurer.tables["policies"].columns:
        return insurer.points[name]
    tags = insurer.tables["tags"].filter(tag=name)
    return (
        insurer.points.select("id")
        .join(tags, on="id", how="left", maintain_order="left")["value"]
        .alias(name)
    )


def risk_groups(insurer: Insurer) -> list[pl.Series]:
    if name := insurer.study.lapse.group_by:
        return [column(insurer, name)]
    points = insurer.points
    return [points["product"], points["technical_rate"], points["term"] - points["elapsed"]]


def as_label(name: str, value: object) -> str:
    return f"{value:.2%}" if name == "technical_rate" else str(value)


def describe(insurer: Insurer, points: Ints, year: int) -> str:
    """A band in words, as it stands in that year: "endowment; 0.90% to 1.25%; 12 to 30 years left"."""
    if name := insurer.study.lapse.group_by:
        return ", ".join(as_label(name, value) for value in column(insurer, name)[points].unique().sort())
    products, rates, remaining = (values[points].unique().sort() for values in risk_groups(insurer))

    def span(labels: list[str]) -> str:
        return labels[0] if len(labels) == 1 else f"{labels[0]} to {labels[-1]}"

    terms = span([str(years - year) for years in remaining])
    rate = span([as_label("technical_rate", value) for value in rates])
    return f"{', '.join(products)}; {rate}; {terms} {'year' if terms == '1' else 'years'} left"
