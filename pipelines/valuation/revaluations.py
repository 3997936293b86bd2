"""What the solvency stage aggregates: each case's measures, and the life charges of future years."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from engine.arrays import Floats
from engine.monte_carlo import REPLICATES
from engine.valuation.appraisal import Appraisal
from engine.valuation.future_charges import FutureCharges
from engine.valuation.guarantees import guarantees
from engine.valuation.stresses import LIFE_RISKS
from pipelines.book.opening import book_equity
from pipelines.valuation.plan import Plan

Measures = dict[str, Floats | float]


def revaluations(plan: Plan) -> pl.DataFrame:
    cases = {case: _balance_sheet(appraisal) for case, appraisal in plan.cases.items()}
    cases["base"] |= _base_only(plan)
    return pl.concat(
        _rows(measures).select(pl.lit(case).alias("case"), pl.all()) for case, measures in cases.items()
    )


def run_off(future: FutureCharges) -> pl.DataFrame:
    by_year = {"bel": future.bel[:, None], "fdb": future.fdb[:, None], "premiums": future.premiums[:, None]}
    for index, risk in enumerate(LIFE_RISKS):
        by_year |= {f"scr_{risk}": future.net[:, index], f"scr_{risk}_gross": future.gross[:, index]}
    return pl.concat(
        _rows({name: values[year] for name, values in by_year.items()}).select(
            pl.lit(year, pl.Int64).alias("year"), pl.all()
        )
        for year in range(len(future.bel))
    )


def _rows(measures: Mapping[str, Floats | float]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "measure": np.repeat(list(measures), REPLICATES),
            "replicate": np.tile(np.arange(REPLICATES, dtype=np.int64), len(measures)),
            "value": np.concatenate(
                [np.broadcast_to(value, REPLICATES) for value in measures.values()], dtype=float
            ),
        }
    )


def _balance_sheet(case: Appraisal) -> Measures:
    return {
        "assets_mv": case.company.assets_mv,
        "bel": case.bel,
        "bel_ce": case.certain_bel,
        "be_guaranteed": guarantees(case.company).value,
        "leakage": case.leakage,
        "surplus_funds": case.surplus_funds,
        "going_concern_reserve": case.going_concern_reserve,
        "declared_terminal_bonuses": case.simulation.by_year("terminal_bonuses")[0],
    }


def _base_only(plan: Plan) -> Measures:
    base, tariff = plan.cases["base"], plan.insurer.tariff
    company, opening, today = base.company, base.company.opening, base.company.book.terms
    count, guaranteed = company.in_force(), guarantees(company)
    bonuses = company.in_force("bonus_reserve") + company.in_force("terminal_bonus")
    on_death = count * (today.death_benefit[0] + today.saving[0] * bonuses)
    present_values = guaranteed.present_values(company.prices).sum(axis=0)
    names = ("pv_guaranteed_benefits", "pv_expenses", "pv_premiums", "pv_commission_refunds")
    items = ("actuarial_reserve", "bonus_reserve", "terminal_bonus_fund", "interest_reserve", "free_rfb")
    measures: Measures = {
        **{item: opening.today(item) for item in items},
        **dict(zip(names, present_values, strict=True)),
        "statutory_reserves": opening.statutory_reserves,
        "book_assets": opening.today("assets_book"),
        "book_equity": book_equity(plan.study, plan.tables, opening.statutory_reserves),
        "zillmer_receivable": np.sum(
            count * np.maximum(today.opening_surrender_value[0] - today.reserve[0], 0)
        ),
        "surrender_value": np.sum(count * (today.opening_surrender_value[0] + today.saving[0] * bonuses)),
        "capital_at_risk": np.maximum(on_death - base.bel_by_point.mean(axis=1), 0)[on_death > 0].sum(),
        "first_year_premiums": np.sum(
            count * tariff.premium * (tariff.policies.premium_term > tariff.policies.elapsed)
        ),
    }
    if plan.study.time_value.split:
        measures["tvo"] = base.time_value - plan.cases["static_lapse"].time_value
    if plan.study.kind == "solvency":
        measures["epifp"] = plan.expected_profit()
    return measures
