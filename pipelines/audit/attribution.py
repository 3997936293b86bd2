"""From one run to another in steps, each a full valuation, so that the steps add up to the change.

The steps exchange tables as ingest left them. Each has been placed at its own valuation date, so a policy
that matures between the two dates is no fault.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from pipelines.audit.changes import Side
from pipelines.audit.replay import Keys, environment, from_tables, ingested, restored
from pipelines.audit.stored import refusal
from pipelines.errors import CheckError, Fault, InputError
from pipelines.graph.calculation import STAGES
from pipelines.stages import Progress
from pipelines.study.keys import Study
from warehouse.home import Home

FIGURES = {"solvency": ("own_funds", "scr", "solvency_ratio"), "best_estimate": ("bel", "shareholder_value")}


class Part(NamedTuple):
    keys: tuple[str, ...]
    tables: tuple[str, ...]


def _sheet(*names: str) -> tuple[str, ...]:
    return tuple(f"balance_sheet.{name}" for name in names)


# The step "assumptions" takes all that is left but the regime.
PARTS = {
    "curve": Part(
        (
            *("valuation_date", "curve", "inputs.curve", "inputs.swaps", "inputs.scenarios"),
            *("interest_reserve.reference_rate", "interest_reserve.past_rates"),
        ),
        ("quotes", "curve_facts", "input_files"),
    ),
    "assets": Part(
        (
            "inputs.assets",
            *_sheet("other_assets", "other_liabilities"),
            *_sheet("subordinated_debt", "subordinated_debt_tier1", "subordinated_debt_tier3"),
        ),
        ("assets",),
    ),
    "policies": Part(
        (
            *("inputs.policies", "lapse.group_by"),
            *_sheet("free_rfb", "free_rfb_share", "declared_yield", "past_surplus"),
        ),
        ("policies", "tags"),
    ),
}


class Step(NamedTuple):
    name: str
    figures: dict[str, float]  # after it


@dataclass(frozen=True)
class Position:
    keys: Keys
    tables: dict[str, pl.DataFrame]

    def taking(self, part: Part, other: "Position") -> "Position":
        keys = self.keys
        for key in part.keys:
            keys = _with_key(keys, other.keys, key.split("."))
        kept = {name: rows for name, rows in self.tables.items() if name not in part.tables}
        return Position(
            keys, kept | {name: other.tables[name] for name in part.tables if name in other.tables}
        )

    def values_like(self, other: "Position") -> bool:
        """Whether it differs in nothing but the places of files."""
        return (
            self.keys | {"inputs": None} == other.keys | {"inputs": None}
            and self.tables.keys() == other.tables.keys()
            and all(rows.equals(other.tables[name]) for name, rows in self.tables.items())
        )


def attribute(home: Home, before: Side, after: Side, progress: Progress) -> list[Step]:
    """The first step is the first run as stored, and the last ends at the second."""
    kinds = [side.run.record["kind"] for side in (before, after)]
    if "forecast" in kinds:
        cause = (
            "a forecast has no one figure to attribute; compare without --steps, or change one key at a time"
        )
        raise refusal((before, after)[kinds.index("forecast")].run, cause)
    if kinds[0] != kinds[1]:
        raise refusal(
            after.run, f"it is of the kind {kinds[1]} and the other {kinds[0]}; --steps needs one kind"
        )

    def headlines(figures: pl.DataFrame) -> dict[str, float]:
        values = dict(figures.select("figure", "value").iter_rows())
        return {name: values[name] for name in FIGURES[kinds[0]] if name in values}

    steps = [Step("before", headlines(before.table("figures")))]
    with restored(home, before.run) as first, restored(home, after.run) as second:
        start, end = _position(first.variants, before), _position(second.variants, after)
        if environment(before.run) != environment():
            steps.append(Step("software, to today's", headlines(_value("software", start, progress))))
        last = start
        for name, position in _way(start, end):
            same = position.values_like(last)
            steps.append(
                Step(name, steps[-1].figures if same else headlines(_value(name, position, progress)))
            )
            last = position
    if (stored := headlines(after.table("figures"))) != steps[-1].figures:
        steps.append(
            Step(
                "software, from today's" if environment(after.run) != environment() else "unexplained", stored
            )
        )
    return steps


def _position(studies: Mapping[str, Study], side: Side) -> Position:
    study, tables = studies[side.variant], ingested(side.run, side.variant)
    if (files := tables.pop("input_files", None)) is not None and study.inputs.scenarios:
        tables["input_files"] = files.filter(input="scenarios")
    # A later valuation date must not bring the next regime with it.
    return Position(study.model_dump(exclude_unset=True) | {"regime": study.regime_name()}, tables)


def _way(start: Position, end: Position) -> Iterator[tuple[str, Position]]:
    position = start
    for name, part in PARTS.items():
        if name == "curve" and "vasicek" in (_rate_model(start), _rate_model(end)):
            part = part._replace(keys=(*part.keys, "scenarios.rates"))  # that model is the curve
        position = position.taking(part, end)
        if name == "policies":
            position = Position(position.keys, position.tables | {"mortality": _covering(start, end)})
        yield name, position
    yield "assumptions", Position(end.keys | {"regime": start.keys["regime"]}, end.tables)
    yield "regime", end


def _rate_model(position: Position) -> str:
    return Study.model_validate(position.keys).scenarios.rates.model


def _covering(start: Position, end: Position) -> pl.DataFrame:
    """The old mortality; but the new, for a product whose new policies the old tables do not cover."""
    old, new = start.tables["mortality"], end.tables["mortality"]
    if old.equals(new):
        return old
    group, age = ["product", "sex"], pl.col("age")
    ages = old.group_by(*group, "basis").agg(youngest=age.min(), oldest=age.max())
    policies = end.tables["policies"].join(ages, on=group, how="left")
    last_age = pl.col("entry_age") + pl.max_horizontal(pl.col("term") - 1, "elapsed")
    covered = (pl.col("entry_age") >= pl.col("youngest")) & (last_age <= pl.col("oldest"))
    lacking = pl.col("product").is_in(policies.filter(~covered.fill_null(False))["product"].implode())
    return pl.concat([old.filter(~lacking), new.filter(lacking)])


def _with_key(keys: Keys, source: Mapping[str, Any], path: list[str]) -> Keys:
    """Set as in `source`, or unset as there."""
    name, *rest = path
    others = {key: value for key, value in keys.items() if key != name}
    if rest:
        inner = _with_key(keys.get(name, {}), source.get(name, {}), rest)
        return others | {name: inner} if inner or name in keys else others
    return others | {name: source[name]} if name in source else others


def _value(step: str, position: Position, progress: Progress) -> pl.DataFrame:
    def on_progress(task: str, done: int, total: int) -> None:
        progress(task if task in STAGES else f"{task} ({step})", done, total)

    try:
        calculation = from_tables(Study.model_validate(position.keys), step, position.tables, on_progress)
        calculation.advance(STAGES[-1]).require()
    except InputError as error:
        raise InputError(Fault(f"the step {step}", str(fault)) for fault in error.faults) from None
    except CheckError as error:
        raise CheckError(f"The step {step} cannot be valued. {error}") from None
    return calculation.results[step]["figures"]
