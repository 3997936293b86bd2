"""Single policies as a chosen number of model points, with the same counts, reserves and premiums."""

from pathlib import Path

import numpy as np
import polars as pl

from engine.arrays import Floats
from engine.life.clustering import cluster
from engine.valuation.guarantees import BENEFITS, contractual_flows
from pipelines.book.insurer import Insurer, horizon
from pipelines.book.opening import check_premiums
from pipelines.errors import Fault, InputError
from pipelines.readers import limits
from pipelines.spelling import suggestion
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Study

# Policies are priced this many at a time, which keeps their tables in the processor's cache.
CHUNK = 2000
# Cash flows are compared at several flat rates, so that an error in their timing shows too.
TEST_RATES = (0.0, 0.02, 0.04, 0.06)

_AGE = pl.col("entry_age") + pl.col("elapsed")
_YEARS_LEFT = pl.col("term") - pl.col("elapsed")
_PREMIUMS_LEFT = (pl.col("premium_term") - pl.col("elapsed")).clip(0)
_STRATA = ("product", "technical_rate", "sex", "in_payment", "paying")
# A year's difference in each matters about this much, against one in the remaining term.
_FEATURES = (_YEARS_LEFT.clip(0), 0.5 * _AGE, 0.7 * _PREMIUMS_LEFT, 0.25 * pl.col("elapsed"))


def compress(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    """Replaces `policies` and `tags`. Nothing is done to a book that is small enough."""
    wanted = study.compression.points
    if wanted is None and len(tables["policies"]) > limits.MODEL_POINTS:
        cause = f"it has more than {limits.MODEL_POINTS:,} rows to value; set compression.points, say to 1000"
        raise InputError([Fault(Path(study.inputs.policies or "").name, cause)])
    if wanted is None or len(tables["policies"]) <= wanted:
        return {}
    kept = _kept_tags(study, tables)
    priced, flows = _priced(study, tables, progress)
    check_premiums(study, priced, priced["premium"].to_numpy())
    policies = priced.with_columns(
        in_payment=_YEARS_LEFT <= 0,
        paying=_PREMIUMS_LEFT > 0,
        size=pl.col("count")
        * (pl.col("reserve").abs() + pl.col("bonus_reserve") + pl.col("premium") * _PREMIUMS_LEFT + 1),
        labels=_labels(tables["tags"], kept, priced["id"]),
    )
    strata = policies.select(pl.struct(*_STRATA, "labels").rank("dense")).to_series()
    if (needed := strata.n_unique()) > wanted:
        cause = f"products, technical rates, sexes, phases and kept tags need {needed:,} points or more"
        raise InputError([Fault("the study", cause, column="compression.points")])
    features = np.column_stack([policies.select(feature).to_series() for feature in _FEATURES])
    groups = cluster(features, policies["size"].to_numpy(), strata.to_numpy(), wanted)
    policies = policies.with_columns(point=pl.format("point {}", pl.Series(groups + 1)), order=groups)

    points = _with_reserves_kept(study, tables, _representatives(policies))
    firsts = policies.group_by("point", maintain_order=True).agg(pl.col("id").first())
    tags = tables["tags"].filter(pl.col("tag").is_in(kept)).join(firsts, on="id", maintain_order="left")
    compressed = {
        "policies": points.select(tables["policies"].columns),
        "tags": tags.select(pl.col("point").alias("id"), "tag", "value"),
    }
    return compressed | {
        "compression": policies.sort("source_row").select("id", "source_row", "point"),
        "checks": _checks(
            study, priced, flows, *_priced(study, {**tables, **compressed}, progress, len(flows))
        ),
    }


def _kept_tags(study: Study, tables: Tables) -> list[str]:
    tags = tables["tags"]["tag"].unique().sort().to_list()
    if unknown := [tag for tag in study.compression.keep if tag not in tags]:
        causes = (f"{tag!r} is not a tag of the policies; {suggestion(tag, tags)}" for tag in unknown)
        raise InputError(Fault("the study", cause, column="compression.keep") for cause in causes)
    return [tag for tag in tags if tag in (*study.compression.keep, study.lapse.group_by)]


def _labels(tags: pl.DataFrame, kept: list[str], ids: pl.Series) -> pl.Series:
    """The same number for policies that agree in the kept tags."""
    labels = ids.to_frame("id").with_columns(label=0)
    for tag in kept:
        values = labels.join(tags.filter(tag=tag), on="id", how="left", maintain_order="left")
        labels = values.select("id", label=pl.struct("label", "value").rank("dense"))
    return labels["label"]


def _priced(study: Study, tables: Tables, progress: Progress, years: int = 0) -> tuple[pl.DataFrame, Floats]:
    """The policies with premium and reserve, and their guaranteed cash flows by [year, flow]."""
    alike = tables["policies"].sort("product", "term", "entry_age", "source_row")
    parts, flows = [], np.zeros((max(years, horizon(tables)), 4))
    for start in range(0, len(alike), CHUNK):
        progress("Pricing the policies", start, len(alike))
        insurer = Insurer(study, {"policies": alike.slice(start, CHUNK), "mortality": tables["mortality"]})
        book, policies = insurer.book, insurer.tariff.policies
        undiscounted = np.ones(book.horizon + 1)
        paid = contractual_flows(
            book, insurer.experience, undiscounted, policies.count, policies.bonus_reserve
        )
        flows[: book.horizon] += paid.at_start + paid.at_end
        parts.append(
            insurer.points.with_columns(
                premium=insurer.tariff.premium,
                loading=insurer.tariff.loading,
                reserve=book.terms.reserve[0].copy(),
            )
        )
    return pl.concat(parts, rechunk=True), flows


def _representatives(policies: pl.DataFrame) -> pl.DataFrame:
    """Amounts are means over the policies. Ages and terms are means by the amount that they time.

    Any other weight would be correlated with the term, and bias the cash flows of every point the same way.
    """

    def mean(value: pl.Expr | str, weight: pl.Expr | str) -> pl.Expr:
        value, weight = (pl.col(each) if isinstance(each, str) else each for each in (value, weight))
        return ((value * weight).sum() / weight.sum()).fill_nan(value.mean())

    count, premiums = pl.col("count"), pl.col("count") * pl.col("premium")
    sums = count * pl.col("sum_insured")

    def typical(value: pl.Expr, weight: pl.Expr = sums) -> pl.Expr:
        return mean(value, weight).round().cast(pl.Int64)

    amounts = ("sum_insured", "bonus_reserve", "terminal_bonus", "reserve", "loading")
    means = policies.group_by("order").agg(
        pl.col("point").first().alias("id"),
        pl.col(*_STRATA).first(),
        pl.col("source_row").min(),
        count.sum(),
        *(mean(name, count).alias(name) for name in amounts),
        annual_premium=mean("premium", count),
        alpha=mean("alpha", premiums * pl.col("premium_term")),
        settled=mean("settled", count * pl.when("in_payment").then("sum_insured").otherwise("premium")).clip(
            0, 1
        ),
        beta=mean("beta", premiums),
        alpha_gamma=mean("alpha_gamma", sums),
        start=pl.col("start").sort().get(pl.len() // 2),
        years_left=typical(_YEARS_LEFT),
        premiums_left=typical(_PREMIUMS_LEFT, premiums),
        premiums_paid=typical(pl.col("premium_term"), premiums),
        age=pl.min_horizontal(
            typical(_AGE), (pl.col("entry_age") + pl.col("term")).max() - typical(_YEARS_LEFT)
        ),
        elapsed=typical(pl.col("elapsed")),
        youngest=pl.col("entry_age").min(),
    )
    elapsed = pl.max_horizontal(
        pl.min_horizontal("elapsed", pl.col("age") - pl.col("youngest")), -pl.col("years_left")
    )
    # Once premiums have ended, what counts is their sum, which a deferred annuity returns on death.
    premium_term = (
        pl.when("paying")
        .then(pl.col("elapsed") + pl.col("premiums_left"))
        .otherwise(pl.min_horizontal("premiums_paid", "elapsed"))
    )
    return (
        means.sort("order")
        .with_columns(elapsed=elapsed)
        .with_columns(
            entry_age=pl.col("age") - pl.col("elapsed"), term=pl.col("elapsed") + pl.col("years_left")
        )
        .with_columns(premium_term=premium_term.clip(0, "term"))
    )


def _with_reserves_kept(study: Study, tables: Tables, points: pl.DataFrame) -> pl.DataFrame:
    """The sum insured gives way, so that each point's reserve is that of its policies."""
    insurer = Insurer(study, {"policies": points, "mortality": tables["mortality"]})
    sums = pl.Series(insurer.tariff.sum_insured_for(insurer.points["reserve"].to_numpy()))
    return insurer.points.with_columns(
        sum_insured=pl.when(sums > 0).then(sums).otherwise("sum_insured")
    ).sort("order")


def _checks(
    study: Study, policies: pl.DataFrame, flows: Floats, points: pl.DataFrame, approximate: Floats
) -> pl.DataFrame:
    due = pl.col("premium") * (_PREMIUMS_LEFT > 0)
    totals = [
        (pl.col("count") * each).sum().alias(name)
        for name, each in (("n", 1), ("v", pl.col("reserve")), ("p", due))
    ]
    before, after = (table.select(totals).to_numpy()[0] for table in (policies, points))
    gap = (approximate - np.pad(flows, ((0, len(approximate) - len(flows)), (0, 0)))) * [1, 1, -1, -1]
    discount = (1 + np.array(TEST_RATES)[:, None]) ** -np.arange(len(gap))
    benefits = discount[:, : len(flows)] @ flows[:, BENEFITS]
    rows = [
        (
            "compression_totals",
            np.max(abs(after - before) / (abs(before) + 1)),
            1e-6,
            f"Relative change in count, reserve and premium, from {len(policies):,} rows to {len(points):,}",
        ),
        (
            "compression_cash_flows",
            np.max(abs(discount @ gap.sum(axis=1)) / (benefits + 1)),
            study.compression.tolerance,
            "Worst error in the value of guaranteed cash flows at 0% to 6%; more points lower it",
        ),
    ]
    table = pl.DataFrame(rows, ["check_name", "value", "tolerance", "detail"], orient="row")
    return table.with_columns(passed=pl.col("value") <= pl.col("tolerance"))
