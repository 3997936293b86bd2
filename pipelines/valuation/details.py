"""The tables that explain a valuation: by group, by year, by path and by lapse segment."""

import numpy as np
import polars as pl

from engine.arrays import Floats
from engine.monte_carlo import standard_error
from engine.valuation.appraisal import Appraisal
from engine.valuation.company import Company
from engine.valuation.guarantees import guarantees, stand_alone_guarantees
from engine.valuation.life_risks import Exposure
from engine.valuation.opening import interest_reserve_of
from pipelines.book.insurer import Insurer
from pipelines.valuation.groups import as_label, column, describe
from pipelines.valuation.series import path_table, series_table


def breakdown(insurer: Insurer, base: Appraisal) -> pl.DataFrame:
    """Within each dimension, the rows add up to the totals."""
    company, bel = base.company, base.bel_by_point
    count, guaranteed = company.in_force(), guarantees(company).by_point
    reserve = _reserves(company) + count * company.in_force("terminal_bonus")
    rows = []
    for name in ("product", "technical_rate", *insurer.tables["tags"]["tag"].unique(maintain_order=True)):
        groups = (
            column(insurer, name).to_frame("value").with_row_index("point").group_by("value").agg("point")
        )
        for value, points in groups.sort("value").iter_rows():
            total = bel[points].sum(axis=0)
            rows.append(
                {
                    "dimension": name,
                    "label": as_label(name, value),
                    "policies": count[points].sum(),
                    "statutory_reserve": reserve[points].sum(),
                    "interest_reserve": interest_reserve_of(company.book, company.opening, points),
                    "be_guaranteed": guaranteed[points].sum(),
                    "fdb": total.mean() - guaranteed[points].sum(),
                    "bel": total.mean(),
                    "std_error": float(standard_error(total)),
                }
            )
    return pl.DataFrame(rows)


def _reserves(company: Company) -> Floats:
    return company.in_force() * (company.book.terms.reserve[0] + company.in_force("bonus_reserve"))


def cash_flows(company: Company) -> pl.DataFrame:
    guaranteed, accounts = guarantees(company), company.certain.accounts[1:]
    benefits, expenses, premiums, refunds = (guaranteed.at_start + guaranteed.at_end).T
    all_benefits = (accounts["opening_benefits"] + accounts["closing_benefits"])[:, 0]
    return pl.DataFrame(
        {
            "year": np.arange(1, len(benefits) + 1, dtype=np.int64),
            "guaranteed_benefits": benefits,
            "discretionary_benefits": np.maximum(all_benefits - benefits, 0.0),
            "expenses": expenses,
            "premiums": premiums,
            "commission_refunds": refunds,
        }
    )


def histories(metrics: dict[str, Floats], paths: int) -> dict[str, pl.DataFrame]:
    return {"series": series_table(metrics), "paths": path_table(metrics, paths)}


def segments(insurer: Insurer, year: int, exposure: Exposure) -> pl.DataFrame:
    company = exposure.company
    count, margins = company.in_force(), _reserves(company) - stand_alone_guarantees(company)
    rows = [
        (
            *(risk, year, describe(insurer, band.points, year), rank),
            *(values[band.points].sum() for values in (count, margins, exposure.changes[risk])),
            *(band.stand_alone, band.cumulative, band.chosen),
        )
        for risk, bands in exposure.bands.items()
        for rank, band in enumerate(bands, 1)
    ]
    amounts = dict.fromkeys(("policies", "margin", "guarantee_change", "stand_alone", "cumulative"), float)
    return pl.DataFrame(
        rows, {"stress": str, "year": int, "band": str, "rank": int, **amounts, "chosen": bool}, orient="row"
    )
