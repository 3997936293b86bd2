"""The policies, as cohorts: savings policies sold in past and future years, and their terms year by year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Records
from engine.forecast.state import COHORT, TERMS


@dataclass(frozen=True, eq=False, kw_only=True)
class Cohort:
    """Years count from the valuation date, so one in force was sold in year 0 or before."""

    product: str = "savings"
    sold: int
    matures: int  # the last year in which it can be surrendered
    terms: Records  # [year from 0 to its last] of TERMS
    reacts: bool = True  # to interest rates; otherwise it lapses by the table
    policies: float = 0.0  # these three are for one in force
    account: float = 0.0  # per policy
    guarantee: float = 0.0

    @property
    def ends(self) -> int:
        return len(self.terms) - 1


@dataclass(frozen=True, kw_only=True)
class SavingsPolicy:
    """Deposits at the end of each year, the first on sale, and the account at maturity. Fees match costs."""

    term: int
    deposit: float
    deposits: int  # in all; 1 is a single premium
    lapse_rates: tuple[float, ...]  # by policy year; the last holds from there on

    def cohort(self, sold: int) -> Cohort:
        terms = np.zeros(sold + self.term + 1, TERMS)
        age = np.arange(len(terms)) - sold
        terms["lapse"] = np.take(self.lapse_rates, age - 1, mode="clip")
        terms["deposit"] = self.deposit * ((age >= 0) & (age < min(self.deposits, self.term)))
        terms["kept"] = age < self.term
        terms["payout"] = terms["leaving"] = age == self.term
        return Cohort(sold=sold, matures=sold + self.term, terms=terms)

    def back_book(self, count: float, guarantees: Floats, participation: Floats) -> list[Cohort]:
        """What is left of `count` policies sold in each year of `guarantees`, which end with year 0.

        `participation` ends with year 0 too. Past surrenders were those of the table.
        """
        cohorts = []
        for age, guarantee in enumerate(guarantees[::-1][: self.term]):
            policies, account = count, self.deposit
            for year, rate in enumerate(participation[len(participation) - age :], start=1):
                policies *= 1 - self.lapse_rates[min(year, len(self.lapse_rates)) - 1]
                account = account * (1 + max(guarantee, rate)) + self.deposit * (year < self.deposits)
            cohorts.append(
                replace(self.cohort(-age), policies=policies, account=account, guarantee=guarantee)
            )
        return cohorts[::-1]


def lay_out(cohorts: Sequence[Cohort], participation: float) -> tuple[Records, Records]:
    """The kernel's opening cohorts, credited with today's participation rate, and terms[cohort, year]."""
    records = np.zeros(len(cohorts), COHORT)
    terms = np.zeros((len(cohorts), max(cohort.ends for cohort in cohorts) + 1), TERMS)
    for record, row, cohort in zip(records, terms, cohorts, strict=True):
        row[: len(cohort.terms)] = cohort.terms
        for name in ("sold", "matures", "ends", "reacts", "policies", "account", "guarantee"):
            record[name] = getattr(cohort, name)
        record["held_value"] = cohort.account  # until the first valuation
        record["crediting_rate"] = max(cohort.guarantee, participation)
        record["expected_surrender"] = row["lapse"][max(cohort.sold, 0) + 1]
    return records, terms
