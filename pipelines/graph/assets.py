"""The assets. Each advances the run by one stage, and reports the verdict as two blocking checks."""

from collections.abc import Iterator

import dagster as dg
import polars as pl

from pipelines.errors import InputError
from pipelines.graph.calculation import STAGES, Verdict
from pipelines.graph.headlines import headlines, markdown
from pipelines.graph.partitions import PARTITIONS
from pipelines.graph.run import PUBLISH, Run

# What each asset does, and what its own checks prove.
DESCRIPTIONS = {
    "ingest": (
        "The policies, assets, life tables and market rates, read and checked row by row.",
        "Any checks on the inputs beyond those that refuse a file.",
    ),
    "calibration": (
        "The risk-free curve to 150 years with its volatility adjustment and interest shocks, "
        "and the models that the study fits to market, lapse and mortality data.",
        "The curve gives back the market rates that it was built from.",
    ),
    "scenarios": (
        "Scenarios for interest rates, equity and property, as a seeded recipe.",
        "Martingale tests: deflated bonds and indices are worth today's prices. Fitted swaptions reprice.",
    ),
    "projection": (
        "The book projected with profit sharing and surrender, unstressed and under each stress.",
        "The statutory balance sheet balances on every path, and no value leaks.",
    ),
    "solvency": (
        "The economic balance sheet, the standard formula, the risk margin, own funds and the ratio.",
        "The figures reconcile with the assets, the cash flows and book equity.",
    ),
    PUBLISH: (
        "The run folder, with inputs, results and lineage, and its rows in the DuckDB warehouse.",
        "Every variant has results.",
    ),
}
GROUP = "valuation"  # one for all, or the UI would fold the chain away
MARKET_DATA = "market_data"
WARNINGS_CHECK = (
    "No parameter jumped since the last run, no correlation was repaired, and the fits are close."
)
SCHEMA_CHECK = "Every table has the columns, types, ranges and keys of its pandera schema."


def _asset(name: str, upstream: str) -> dg.AssetsDefinition:
    description, proof = DESCRIPTIONS[name]

    @dg.asset(
        name=name,
        description=description,
        group_name=GROUP,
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
