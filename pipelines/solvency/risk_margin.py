"""The risk margin, and the projected SCR that it is the cost of."""

import polars as pl

from engine.arrays import Floats
from engine.market.curve import Curve
from engine.solvency.ledger import Ledger
from engine.solvency.regimes import Regime
from engine.solvency.risk_margin import LIFE_RISKS, capital_costs, reference_scr
from pipelines.solvency import leaves
from pipelines.solvency.charges import given_charges
from pipelines.study.keys import Study

_MARGINS = {"total": "risk_margin"} | {risk: f"risk_margin_{risk}" for risk in (*LIFE_RISKS, "lapse")}
_RISKS = (*LIFE_RISKS, "lapse", "disability", "life", "health", "operational", "total")


class ProjectedScr:
    """The reference undertaking's charges in each year of the run-off."""

    def __init__(self, study: Study, run_off: pl.DataFrame) -> None:
        keys = leaves.study_keys(study)
        given = {figure: keys[key] for figure, key in given_charges(study.solvency.given_charges).items()}
        self._scr = reference_scr(leaves.run_off(run_off), given, study.solvency.unit_linked_expenses)
        self._years = range(len(self._scr["scr_total"]))

    def leaves(self) -> dict[str, Floats]:
        """The net charges, as `projected_scr.risk.year`."""
        return {
            name: charge
            for risk in _MARGINS
            for name, charge in zip(self._names(risk), self._scr[f"scr_{risk}"], strict=True)
        }

    def risk_margins(self, ledger: Ledger, regime: Regime, basic: Curve) -> None:
        """For the whole undertaking, and for each life risk as if it were the only one."""
        costs = capital_costs(regime, basic, len(self._years))
        decay = (
            f"max({regime.margin_decay:g}^t, {regime.margin_decay_floor:g}) * "
            if regime.margin_decay < 1
            else ""
        )
        for risk, figure in _MARGINS.items():
            term = f"{decay}projected_scr.{risk}.t / (1 + basic spot rate for t + 1)^(t + 1)"
            formula = f"{regime.cost_of_capital:g} * sum over years t of {term}"
            ledger.weigh(figure, formula, "Art 37-39", self._names(risk), costs)

    def table(self) -> pl.DataFrame:
        rows = [
            (year, risk, self._scr[f"scr_{risk}_gross"][year, 0], self._scr[f"scr_{risk}"][year, 0])
            for year in self._years
            for risk in _RISKS
        ]
        return pl.DataFrame(rows, schema=["year", "risk", "gross", "net"], orient="row")

    def _names(self, risk: str) -> list[str]:
        return [f"projected_scr.{risk}.{year}" for year in self._years]
