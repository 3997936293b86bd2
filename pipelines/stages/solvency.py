"""Solvency: turn the revaluations into figures, each with its standard error and derivation."""

import polars as pl

from engine.solvency import jackknife
from engine.solvency.ledger import Ledger
from engine.solvency.regimes import REGIMES
from pipelines.book.holdings import holdings, market_stresses, symmetric_adjustment
from pipelines.solvency import balance_sheet, charges, leaves, own_funds, requirements, review
from pipelines.solvency.risk_margin import ProjectedScr
from pipelines.stages import Progress, Tables
from pipelines.stages.calibration import curve
from pipelines.study.keys import Study
from pipelines.templates import cells, identities


def run(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    if study.kind == "forecast":
        return {}  # its kernel has aggregated on every path
    progress("Aggregating", 0, 1)
    basic = curve(tables, "basic")
    base = holdings(tables, basic)
    projected = ProjectedScr(study, tables["run_off"]) if study.kind == "solvency" else None
    ledger = Ledger(
        {
            **leaves.revaluations(tables["revaluations"]),
            **leaves.study_keys(study),
            **leaves.market_values(base),
            **(projected.leaves() if projected else {}),
        }
    )
    balance_sheet.best_estimate(ledger)
    cases, results = {"base": base}, {}

    if projected:
        regime = REGIMES[study.regime_name()]
        projected.risk_margins(ledger, regime, basic)
        balance_sheet.provisions_and_taxes(ledger)
        charges.basic_scr(ledger, regime, study.solvency.given_charges)
        requirements.scr(ledger)
        requirements.mcr(ledger)
        own_funds.available(ledger)
        own_funds.eligible(ledger)
        review.warn(study, ledger, tables["assets"], base)
        cases |= {case: stressed for case, (stressed, _) in market_stresses(study, tables).items()}
        results = {"projected_scr": projected.table(), "parameters": _parameters(study)}

    progress("Aggregating", 1, 1)
    checks, derivations = list(review.checks(ledger, cases)), _derivations(ledger)
    if projected:
        templates = cells.fill(ledger, tables)
        results["qrt_cells"] = cells.cell_table(templates)
        checks += identities.checks(results["qrt_cells"], regime, ledger.value, tables["cash_flows"])
        derivations = pl.concat([derivations, _derivations(templates)])
    return results | {"figures": _figures(ledger), "derivations": derivations, "checks": pl.DataFrame(checks)}


def _figures(ledger: Ledger) -> pl.DataFrame:
    rows = [(name, ledger.value(name), jackknife.standard_error(ledger[name])) for name in ledger.derivations]
    return pl.DataFrame(rows, schema=["figure", "value", "std_error"], orient="row")


def _derivations(ledger: Ledger) -> pl.DataFrame:
    rows = [
        (figure, derivation.formula, derivation.article, operand, ledger.value(operand))
        for figure, derivation in ledger.derivations.items()
        for operand in derivation.operands
    ]
    return pl.DataFrame(
        rows, schema=["figure", "formula", "article", "operand", "operand_value"], orient="row"
    )


def _parameters(study: Study) -> pl.DataFrame:
    regime = study.regime_name()
    rows = [
        ("symmetric_adjustment", symmetric_adjustment(study), None, f"study, within the {regime} corridor"),
        ("cost_of_capital", REGIMES[regime].cost_of_capital, None, f"Art 39, {regime} regime"),
    ]
    schema = {"parameter": pl.String, "value": pl.Float64, "std_error": pl.Float64, "source": pl.String}
    return pl.DataFrame(rows, schema=schema, orient="row")
