"""Lee-Carter mortality and the option to annuitise, as cohorts' terms; and risks outside the markets."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Records
from engine.compiler import LANES
from engine.forecast.cohorts import Cohort
from engine.forecast.state import TERMS


@dataclass(frozen=True, eq=False, kw_only=True)
class LeeCarter:
    """The population's force of mortality is exp(level + sensitivity * index), linear between the ages.

    The insured are a selection: their log force is intercept + (slope + slope_trend * year) * that log.
    """

    ages: Floats
    level: Floats
    sensitivity: Floats
    index: float  # in year 0
    drift: float
    intercept: float = 0.0
    slope: float = 1.0
    slope_trend: float = 0.0
    last_age: int = 105  # annuities end there

    def expected(self, age: ArrayLike, year: ArrayLike) -> tuple[Floats, Floats]:
        """The force in that year at the age of its start, and the rise in its log per unit of the index."""
        level, sensitivity = (
            np.interp(np.array(age), self.ages, by) for by in (self.level, self.sensitivity)
        )
        slope = self.slope + self.slope_trend * np.array(year)
        population = level + sensitivity * (self.index + self.drift * np.array(year))
        return np.exp(self.intercept + slope * population), slope * sensitivity

    def age_with(self, force: float, year: int) -> float:
        """The adult age at which the model expects that force. A table's cohort mixes ages and sexes."""
        forces = self.expected(self.ages, year)[0]
        adult = np.argmin(forces)
        return float(
            np.interp(np.log(force), np.log(np.maximum.accumulate(forces[adult:])), self.ages[adult:])
        )

    def insuring(self, cohort: Cohort, entry_age: int) -> Cohort:
        """A savings cohort whose holders can die, and get the account if they do."""
        terms, first = cohort.terms.copy(), max(cohort.sold, 0) + 1
        self._fill(terms, first, entry_age + first - 1 - cohort.sold)
        past = np.arange(cohort.sold, 0)
        survival = np.exp(-self.expected(entry_age + past - cohort.sold, past + 1)[0].sum())
        return replace(cohort, terms=terms, policies=cohort.policies * survival)

    def moving(self, cohort: Cohort) -> Cohort:
        """A cohort that keeps its table's death rates, which move with surprises in the index."""
        terms = cohort.terms.copy()
        for year in map(int, np.flatnonzero((terms["death"] > 0) & (terms["death"] < 1))):
            terms["force"][year] = force = -np.log1p(-terms["death"][year])
            terms["sensitivity"][year] = self.expected(self.age_with(force, year), year)[1]
        return replace(cohort, terms=terms)

    def annuitising(self, cohort: Cohort, share: float, inflation: float = 0.0) -> Cohort:
        """That share of those who reach maturity is expected to buy a life annuity with the account."""
        final = cohort.terms[cohort.matures]
        if not final["force"]:
            return cohort
        age = min(round(self.age_with(final["force"], cohort.matures)) + 1, self.last_age - 1)
        return self.annuitising_at(age, cohort, share, inflation)

    def annuitising_at(self, age: int, cohort: Cohort, share: float, inflation: float = 0.0) -> Cohort:
        matures, years = cohort.matures, self.last_age - age
        terms = np.concatenate([cohort.terms, np.zeros(years, TERMS)])
        terms["payout"][matures] = terms["leaving"][matures] = 1 - share
        terms["kept"][matures] = terms["converts"][matures] = 1
        terms["expense"][matures:] = terms["expense"][matures] * (1 + inflation) ** np.arange(years + 1)
        self._fill(terms, matures + 1, age)
        return replace(cohort, terms=terms, annuitises=True)

    def _fill(self, terms: Records, first: int, age: int) -> None:
        years, rest = np.arange(first, len(terms)), terms[first:]
        rest["force"], rest["sensitivity"] = self.expected(age + years - first, years)
        rest["death"] = -np.expm1(-rest["force"])


class Surprises(NamedTuple):
    by_year: dict[str, Floats]  # fields of SHEET, as [block, year, lane]
    deaths: Floats  # standard normals [block, cohort, year, lane]; without lanes if deaths are as expected


@dataclass(frozen=True, kw_only=True)
class Risks:
    """Standard deviations for a year. Each has its own random stream, so variants share the others'."""

    trend: float = 0.0  # of the mortality index's step
    longevity_shock: bool = False  # every surprise in the index is a fall
    selection: float = 0.0  # of the log force at all ages, in that year alone
    poisson_deaths: bool = False
    demand: float = 0.0  # over the usual number of new policies
    annuitisation: float = 0.0  # of the share that annuitises

    def draw(self, seed: int, blocks: range, years: int, cohorts: int) -> Surprises:
        def normals(stream: int, *shape: int) -> Floats:
            seeds = (np.random.SeedSequence(seed, spawn_key=(block, stream)) for block in blocks)
            return np.array([np.random.default_rng(each).standard_normal(shape) for each in seeds])

        sizes = {
            "mortality_index": self.trend,
            "mortality_noise": self.selection,
            "demand_noise": self.demand,
            "annuitisation_noise": self.annuitisation,
        }
        by_year = {
            field: size * normals(stream, years + 1, LANES) * (np.arange(years + 1) > 0)[:, None]
            for stream, (field, size) in enumerate(sizes.items())
            if size
        }
        if self.trend:
            steps = by_year["mortality_index"]
            by_year["mortality_index"] = np.cumsum(-np.abs(steps) if self.longevity_shock else steps, axis=1)
        shape = (cohorts, years + 1)
        return Surprises(
            by_year,
            normals(len(sizes), *shape, LANES) if self.poisson_deaths else np.empty((len(blocks), *shape, 0)),
        )
