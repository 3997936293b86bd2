"""From simulated cash flows to the economic balance sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.market.scenarios import Recipe
from engine.valuation.company import Company
from engine.valuation.going_concern import GoingConcern
from engine.valuation.simulation import Simulation, simulate


@dataclass(frozen=True, eq=False)
class Appraisal:
    """One company's values. An array holds one estimate from each replicate."""

    company: Company
    simulation: Simulation
    surplus_funds: Floats

    @property
    def going_concern_reserve(self) -> float:
        return float(np.sum(self.company.experience.acquisition * self.company.prices[:-1]))

    @property
    def own_funds(self) -> Floats:
        """Before risk margin and tax."""
        return self.simulation.total("shareholders") + self.surplus_funds + self.going_concern_reserve

    @property
    def bel(self) -> Floats:
        """What is not own funds. The policies' own cash flows give the same mean with far more noise."""
        return self.company.assets_mv - self.own_funds

    @property
    def certain_bel(self) -> Floats:
        """In the certainty-equivalent scenario, but with the same surplus funds."""
        left_out = self.surplus_funds + self.going_concern_reserve
        return self.company.assets_mv - self.company.certain.present_value("shareholders") - left_out

    @property
    def bel_by_point(self) -> Floats:
        """[point, replicate], after a traced run.

        What belongs to no point (leakage, surplus funds, the last RfB) is spread by the size of their values.
        """
        values = self.simulation.by_point
        weights = abs(values.mean(axis=1, keepdims=True))
        return values + (self.bel - values.sum(axis=0)) * weights / (weights.sum() or 1)

    @property
    def time_value(self) -> Floats:
        return self.company.certain.present_value("shareholders") - self.simulation.total("shareholders")

    @property
    def leakage(self) -> Floats:
        return (
            self.company.assets_mv
            - self.simulation.total("shareholders")
            - self.simulation.total("liabilities")
        )

    @property
    def certain_leakage(self) -> float:
        run = self.company.certain
        return self.company.assets_mv - run.present_value("shareholders") - run.present_value("liabilities")


@dataclass(frozen=True)
class Valuer:
    """Values a company and its stressed versions on the same paths."""

    recipe: Recipe
    threads: int | None = None
    going_concern: GoingConcern | None = None
    surplus_funds_under_stress: Literal["fixed", "revalued", "full"] = "full"

    def on_first(self, paths: int) -> "Valuer":
        return replace(self, recipe=self.recipe.first(paths))

    def appraise(
        self,
        base: Company,
        stresses: Sequence[Company] = (),
        *,
        trace: bool = False,
        on_done: Callable[[int, int], None] | None = None,
    ) -> list[Appraisal]:
        """The base comes first."""
        companies = self._with_acquisition_costs([base, *stresses])
        simulations = simulate(companies, self.recipe, self.threads, trace=trace, on_done=on_done)
        return [
            Appraisal(company, simulation, self._surplus_funds(base, simulations[0], simulation))
            for company, simulation in zip(companies, simulations, strict=True)
        ]

    def _with_acquisition_costs(self, companies: list[Company]) -> list[Company]:
        if not self.going_concern:
            return companies
        if self.going_concern.under_stress == "fixed":
            costs = [self.going_concern.costs(companies[0])] * len(companies)
        else:
            costs = [self.going_concern.costs(company) for company in companies]
        return [
            replace(company, experience=company.experience._replace(acquisition=amounts))
            for company, amounts in zip(companies, costs, strict=True)
        ]

    def _surplus_funds(self, company: Company, base: Simulation, stressed: Simulation) -> Floats:
        """Without the first year's terminal bonuses, which are declared; and at most the nominal amount."""
        paid = (base if self.surplus_funds_under_stress == "fixed" else stressed).total("surplus_funds")
        declared = (stressed if self.surplus_funds_under_stress == "full" else base).by_year(
            "terminal_bonuses"
        )[0]
        nominal = company.opening.today("undeclared")
        funds = (paid if paid.mean() <= nominal else nominal) - declared
        return funds if company.rules.surplus_funds and funds.mean() > 0 else np.zeros_like(paid)
