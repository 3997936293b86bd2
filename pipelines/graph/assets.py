"""The assets. Each advances the run by one stage, and reports the verdict as two blocking checks."""

from collections.abc import Iterator

import dagster as dg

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
        "The risk-free curve to 150 years, with its volatility adjustment and interest shocks.",
        "The curve gives back the market rates that it was built from.",
    ),
    "scenarios": (
        "Scenarios for interest rates, equity and property, as a seeded recipe.",
        "Martingale tests: deflated bonds and indices are worth today's prices.",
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
SCHEMA_CHECK = "Every table has the columns, types, ranges and keys of its pandera schema."


def _asset(name: str, upstream: str | None) -> dg.AssetsDefinition:
    description, proof = DESCRIPTIONS[name]

    @dg.asset(
        name=name,
        description=description,
        group_name="valuation",  # one group, or the UI would fold the chain away
        deps=[upstream] if upstream else [],
        partitions_def=PARTITIONS,
        required_resource_keys={"run"},
        output_required=False,
        check_specs=[
            dg.AssetCheckSpec("schema", asset=name, description=SCHEMA_CHECK, blocking=True),
            dg.AssetCheckSpec("proofs", asset=name, description=proof, blocking=True),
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
    yield dg.AssetCheckResult(
        check_name="proofs",
        passed=not verdict.failed_checks,
        description="\n".join(verdict.failed_checks) or None,
        metadata={"Checks": markdown(verdict.checks.columns, verdict.checks.iter_rows())},
    )


ASSETS = [_asset(name, upstream) for name, upstream in zip((*STAGES, PUBLISH), (None, *STAGES), strict=True)]
