"""What the book will pre-finance of future acquisition costs (Burkhart 2018, sections 3.8.2 and 4.4.1)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.life.tariff import Tariff, Terms
from engine.solvency import life_shocks as shocks
from engine.valuation.book import Book, Experience
from engine.valuation.company import Company
from engine.valuation.guarantees import guarantees
from engine.valuation.state import COHORT, State


@dataclass(frozen=True, eq=False)
class GoingConcern:
    new_business: Tariff  # one point, at its start: a year's sales
    experience: Experience  # of that point
    uncovered_cost: float  # per policy sold
    conclusion_rate: float
    under_stress: Literal["fixed", "in_force", "combined"]
    amortisation: Floats  # the yearly charge per policy of each point of today's book

    def costs(self, company: Company) -> Floats:
        """By year. Policies sold in earlier years bear the uncovered costs in the ratio of their charges."""
        sales = self._sales(company)
        whole, origin = self._with_new_business(company, sales)
        in_force = np.empty((whole.book.horizon, len(origin)))
        in_force[:, origin] = guarantees(whole).in_force
        old, new = np.hsplit(in_force[: len(sales)], [len(self.amortisation)])
        policy = self.new_business.policies
        from_book = np.sum(old * self.amortisation, axis=1)
        income = from_book + np.tril(new, -1).sum(axis=1) * policy.alpha_gamma * policy.sum_insured
        return (
            sales
            * self.uncovered_cost
            * np.divide(from_book, income, out=np.zeros(len(sales)), where=income > 0)
        )

    def _hits_new_business(self, company: Company, risk: str) -> bool:
        return self.under_stress == "combined" and company.stress == risk

    def _sales(self, company: Company) -> Floats:
        sales = np.full(company.book.horizon, self.new_business.policies.count[0])
        if self._hits_new_business(company, "lapse_mass"):
            sales[0] *= 1 - shocks.MASS_LAPSE
        if self._hits_new_business(company, "lapse_up"):
            # The shock to an option to conclude is on its non-exercise (Article 142).
            sales *= (
                1 - shocks.shocked_lapse(1 - self.conclusion_rate, shocks.LAPSE_UP)
            ) / self.conclusion_rate
        return sales

    def _with_new_business(self, company: Company, sales: Floats) -> tuple[Company, np.ndarray]:
        """With a point for each year's sales, idle until then; and where each point came from."""
        policy, years = self.new_business.policies, len(sales)
        term = int(policy.term[0])
        horizon = max(years - 1 + term, years)
        remaining = np.concatenate([company.book.remaining, np.arange(years) + term])
        origin = np.argsort(-remaining, kind="stable")

        def joined(old: Floats, new: Floats, rows: int) -> Floats:
            both = np.zeros((rows, len(remaining), *old.shape[2:]))
            both[: len(old), : old.shape[1]] = old
            for year in range(years):
                both[year : year + term, old.shape[1] + year] = new[:term, 0]
            return np.ascontiguousarray(both[:, origin])

        def extended(old: Floats, new: Floats | float = 0.0) -> Floats:
            return np.concatenate([old, np.broadcast_to(new, years)])[origin]

        def lasting(by_year: Floats) -> Floats:
            return np.pad(by_year, (0, horizon - years), mode="edge")

        # The Zillmer charge is income of the first year, and goes out again as acquisition cost.
        table = Book.from_tariff(self.new_business).table
        terms = Terms(*np.moveaxis(table, -1, 0))
        zillmer = -terms.reserve[0, 0]
        terms.charges[0] += zillmer
        terms.reserve[0] = 0.0
        rates = extended(company.book.technical_rates[company.book.generation], policy.technical_rate)
        book = Book.from_table(joined(company.book.table, table, horizon + 1), remaining[origin], rates)

        old, new = company.experience, self.experience
        change = shocks.LAPSE_UP if self._hits_new_business(company, "lapse_up") else 0.0
        price_level = (1 + new.inflation) ** np.arange(years, dtype=float)
        experience = Experience(
            death=joined(old.death, new.death, horizon),
            lapse=joined(old.lapse, new.lapse, horizon),
            per_policy=joined(old.per_policy, new.per_policy, horizon)
            * extended(np.ones(len(self.amortisation)), price_level),
            per_claim=lasting(old.per_claim),
            acquisition=np.pad(sales * (zillmer + self.uncovered_cost), (0, horizon - years)),
            lapse_change=extended(old.lapse_change, change),
            added_lapse=extended(old.added_lapse),
            instant_lapse=extended(old.instant_lapse),
            policy_age=extended(old.policy_age, -np.arange(years, dtype=float)),
            saving_years=extended(old.saving_years, np.arange(years, dtype=float) + term),
            lump_sum=extended(old.lump_sum),
            inflation=old.inflation,
        )
        newcomers = np.zeros(years, COHORT)
        newcomers["count"] = sales[:, None]
        opening = _longer(company.opening, horizon - years)
        opening = opening._replace(cohorts=np.concatenate([opening.cohorts, newcomers])[origin])
        rules = company.rules._replace(surplus_funds=False)
        return replace(company, book=book, experience=experience, opening=opening, rules=rules), origin


def _longer(state: State, years: int) -> State:
    accounts, ladder = (
        np.concatenate([rows, np.zeros(years, rows.dtype)]) for rows in (state.accounts, state.ladder)
    )
    return state._replace(accounts=accounts, ladder=ladder)
