"""The assets. Each advances the run by one stage, and reports the verdict as two blocking checks."""

from collections.abc import Iterator
from typing import NamedTuple

import dagster as dg
import polars as pl

from pipelines.errors import InputError
from pipelines.graph.calculation import STAGES, Verdict
from pipelines.graph.headlines import headlines, markdown
from pipelines.graph.instance import GROUPS
from pipelines.graph.partitions import PARTITIONS
from pipelines.graph.run import PUBLISH, Run

MARKET_DATA = "market_data"
DATA, ASSUMPTIONS, VALUATION, REPORTING = GROUPS


class Label(NamedTuple):
    group: str
    kinds: set[str]  # the only words of ours that a node shows by default
    description: str  # a node has room for its first few words
    proof: str  # what the asset's own checks prove


LABELS = {
    "ingest": Label(
        DATA,
        {"policies", "assets", "mortality"},
        "The book and its market data: policies, assets, life tables and rates, checked row by row.",
        "Any checks on the inputs beyond those that refuse a file.",
    ),
    "calibration": Label(
        ASSUMPTIONS,
        {"curves", "volatilities", "lapses"},
        "Curves and fitted models: the risk-free curve to 150 years with its volatility adjustment and "
        "interest shocks, and the study's fits to market, lapse and mortality data.",
        "The curve gives back the market rates that it was built from.",
    ),
    "scenarios": Label(
        ASSUMPTIONS,
        {"rates", "equity", "property"},
        "Economic scenarios for interest rates, equity and property, from a seed or a vendor's file.",
        "Martingale tests: deflated bonds and indices are worth today's prices. Fitted swaptions reprice.",
    ),
    "projection": Label(
        VALUATION,
        {"best-estimate", "stresses"},
        "Cash flows and best estimate, with profit sharing and surrender, unstressed and under each stress.",
        "The statutory balance sheet balances on every path, and no value leaks.",
    ),
    "solvency": Label(
        VALUATION,
        {"own-funds", "SCR", "MCR"},
        "Own funds, SCR and ratio: the economic balance sheet, the standard formula and the risk margin.",
        "The figures reconcile with the assets, the cash flows and book equity.",
    ),
    PUBLISH: Label(
        REPORTING,
        {"duckdb", "parquet"},
        "Results in the warehouse, and the run folder with their inputs and lineage.",
        "Every variant has results.",
    ),
}
WARNINGS_CHECK = (
    "No parameter jumped since the last run, no correlation was repaired, and the fits are close."
)
SCHEMA_CHECK = "Every table has the columns, types, ranges and keys of its pandera schema."


def _asset(name: str, upstream: str) -> dg.AssetsDefinition:
    group, kinds, description, proof = LABELS[name]

    @dg.asset(
        name=name,
        description=description,
        group_name=group,
        kinds=kinds,
        deps=[upstream],
        partitions_def=PARTITIONS,
        required_resource_keys={"run"},
        output_required=False,
        check_specs=[
            dg.AssetCheckSpec("schema", asset=name, description=SCHEMA_CHECK, blocking=True),
            dg.AssetCheckSpec("proofs", asset=name, description=proof, blocking=True),
            *[dg.AssetCheckSpec("warnings", asset=name, description=WARNINGS_CHECK)]
            * (name == "calibration"),
        ],
    )
    def stage(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        run: Run = context.resources.run
        try:
            verdict = run.step(name)
        except InputError as error:
            raise dg.Failure(f"Bad input:\n{error}", allow_retries=False) from None
        # What failed a check is not materialised, so its figures never show as results.
        if not run.error:
            yield dg.MaterializeResult(metadata=headlines(run, verdict))
        yield from _check_results(verdict)

    return stage


def _check_results(verdict: Verdict) -> Iterator[dg.AssetCheckResult]:
    rows = markdown(("table", "rows"), verdict.rows.items())
    yield dg.AssetCheckResult(
        check_name="schema",
        passed=not verdict.violations,
        description="\n".join(verdict.violations) or None,
        metadata={"Tables": rows},
    )
    is_warning = pl.col("severity").is_not_null()
    proofs, warnings = (verdict.checks.filter(kind).drop("severity") for kind in (~is_warning, is_warning))
    if verdict.stage == "calibration":
        yield dg.AssetCheckResult(
            check_name="warnings",
            passed=warnings["passed"].all(),
            severity=dg.AssetCheckSeverity.WARN,
            description="\n".join(warnings.filter(passed=False)["detail"].unique(maintain_order=True))
            or None,
            metadata={"Checks": markdown(warnings.columns, warnings.iter_rows())},
        )
    yield dg.AssetCheckResult(
        check_name="proofs",
        passed=not verdict.failed_checks,
        description="\n".join(verdict.failed_checks) or None,
        metadata={"Checks": markdown(proofs.columns, proofs.iter_rows())},
    )


ASSETS = [
    _asset(name, upstream) for name, upstream in zip((*STAGES, PUBLISH), (MARKET_DATA, *STAGES), strict=True)
]
STUDY_JOB = dg.define_asset_job(
    "run_study",
    selection=ASSETS,
    description="Value a study at one date, from its input files to the warehouse.",
    # A process for each step would import everything six times over.
    executor_def=dg.in_process_executor,
)
