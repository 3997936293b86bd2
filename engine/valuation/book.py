"""The contracts and the assumptions about them, as tables by [projection year, point]."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiler import inlined
from engine.life.policies import ANNUITY, TERM, Policies
from engine.life.tariff import Tariff, Terms

# How far the Zinszusatzreserve looks ahead.
TOP_UP_YEARS = 15


class Book(NamedTuple):
    """Points are sorted by falling remaining term, so that those in force come first."""

    table: Floats  # [year 0..horizon, point, field of Terms]
    live: Ints  # points in force in each year
    generation: Ints  # each point's place in `technical_rates`
    technical_rates: Floats  # rising
    savings: Floats  # what earns the technical rate in each year, and 15 years past the horizon
    survival: Floats  # first order, likewise

    @classmethod
    def from_table(cls, table: Floats, remaining: Ints, technical_rate: Floats) -> "Book":
        if np.any(np.diff(remaining) > 0):
            raise ValueError("points must be sorted by falling remaining term")
        terms = Terms(*np.moveaxis(table, -1, 0))
        rates, generation = np.unique(technical_rate, return_inverse=True)
        live = np.count_nonzero(remaining > np.arange(len(table))[:, None], axis=1)
        padding = ((0, TOP_UP_YEARS), (0, 0))
        savings = np.pad(terms.reserve + terms.premium - terms.charges - terms.annuity, padding)
        return cls(table, live, generation, rates, savings, np.pad(1 - terms.first_order, padding))

    @classmethod
    def from_tariff(cls, tariff: Tariff) -> "Book":
        policies = tariff.policies
        years = int(policies.remaining.max()) + 1
        table = np.stack([policies.from_today(field, years) for field in tariff.terms()], axis=-1)
        return cls.from_table(table, policies.remaining, policies.technical_rate)

    @property
    def horizon(self) -> int:
        return len(self.table) - 1

    @property
    def remaining(self) -> Ints:
        return np.count_nonzero(self.live[:, None] > np.arange(len(self.generation)), axis=0)

    @property
    def terms(self) -> Terms:
        return Terms(*np.moveaxis(self.table, -1, 0))

    def after(self, years: int) -> "Book":
        by_year = ("table", "live", "savings", "survival")
        return self._replace(**{name: getattr(self, name)[years:] for name in by_year})


@inlined
def terms_of(table: Floats, year: int, point: int) -> Terms:
    """As plain numbers, which the compiler can keep in registers."""
    row = table[year, point]
    first = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
    second = row[8], row[9], row[10], row[11], row[12], row[13], row[14], row[15]
    return Terms(*first + second)


@dataclass(frozen=True)
class Assumptions:
    lapse_rates: tuple[float, ...]  # by policy year; the last one holds from there on
    lump_sum_rate: float
    per_policy: float
    per_claim: float
    inflation: float


class Experience(NamedTuple):
    """What is expected to happen. A life stress is another one of these."""

    death: Floats  # [year, point]
    lapse: Floats  # [year, point]: before any reaction to interest rates
    per_policy: Floats  # [year, point]
    per_claim: Floats  # [year]
    acquisition: Floats  # [year]: costs of new business that the book bears
    lapse_change: Floats  # [point]: lasting, and relative
    added_lapse: Floats  # [point]: on top of the first year's rate
    instant_lapse: Floats  # [point]: share that leaves before the first year starts
    # For the surrender rules that replace the table
    policy_age: Floats  # [point]: in the first year
    saving_years: Floats  # [point]: left at its start; 0 for term insurance, which lapses by the table
    lump_sum: Floats  # [point]: share that takes it at the end of deferment
    inflation: float  # already in the expenses

    @classmethod
    def expected(cls, policies: Policies, assumptions: Assumptions) -> "Experience":
        years, rates = policies.policy_years, np.array(assumptions.lapse_rates, dtype=float)
        lapse = rates[np.minimum(years, len(rates) - 1)] * (years < policies.term)
        # Taking the lump sum is a surrender at the end of deferment.
        lump_sum = (policies.product == ANNUITY) * float(assumptions.lump_sum_rate)
        lapse += (years == policies.term - 1) * lump_sum * (1 - lapse)
        horizon = int(policies.remaining.max())
        price_level = (1 + assumptions.inflation) ** np.arange(horizon + 1.0)
        return cls(
            policies.from_today(policies.best_estimate, horizon),
            policies.from_today(lapse, horizon),
            assumptions.per_policy * price_level[:-1, None] * policies.from_today(np.ones(1), horizon),
            assumptions.per_claim * price_level[:-1],
            np.zeros(horizon),
            lapse_change=np.zeros_like(policies.count),
            added_lapse=np.zeros_like(policies.count),
            instant_lapse=np.zeros_like(policies.count),
            policy_age=policies.elapsed.astype(float),
            saving_years=np.where(policies.product == TERM, 0.0, policies.term - policies.elapsed),
            lump_sum=lump_sum,
            inflation=float(assumptions.inflation),
        )

    def after(self, years: int) -> "Experience":
        by_year = ("death", "lapse", "per_policy", "per_claim", "acquisition")
        older = self._replace(policy_age=self.policy_age + years, saving_years=self.saving_years - years)
        return older._replace(**{name: getattr(self, name)[years:] for name in by_year})


class Expected(NamedTuple):
    """One point's experience in one year."""

    death: float
    lapse: float
    lapse_change: float
    added_lapse: float
    per_policy: float
    per_claim: float
    policy_age: float
    saving_years: float
    lump_sum: float


@inlined
def expected_of(experience: Experience, year: int, point: int) -> Expected:
    return Expected(
        experience.death[year, point],
        experience.lapse[year, point],
        experience.lapse_change[point],
        experience.added_lapse[point] if year == 0 else 0.0,
        experience.per_policy[year, point],
        experience.per_claim[year],
        experience.policy_age[point] + year,
        experience.saving_years[point] - year,
        experience.lump_sum[point],
    )
