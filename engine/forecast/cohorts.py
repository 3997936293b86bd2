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
    policies: float = 0.0  # these four are for one in force
    account: float = 0.0  # per policy
    terminal_bonus: float = 0.0  # the part of that which is not guaranteed
    guarantee: float = 0.0
    annuitises: bool = False  # its terms go on after maturity, for the annuities bought then
    past_premiums: float | None = None  # per policy, up to year 0; by default the account stands for them

    @property
    def ends(self) -> int:
        return len(self.terms) - 1

    @property
    def saving_ends(self) -> int:
        return self.matures if self.annuitises else self.ends

    @property
    def paid_in(self) -> float:
        """By a policy that is held to maturity."""
        terms = self.terms[1 : self.matures + 1]
        past = self.account if self.past_premiums is None else self.past_premiums
        return float(past + terms["premium"].sum() + terms["deposit"].sum())

    def resetting(self, years: int) -> "Cohort":
        """With a temporary guarantee: that often, it becomes the guarantee of new policies."""
        terms = self.terms.copy()
        terms["resets"][self.sold + years : self.matures : years] = 1
        return replace(self, terms=terms)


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
            opening = {"policies": policies, "account": account, "guarantee": guarantee}
            paid = self.deposit * min(age + 1, self.deposits)
            cohorts.append(replace(self.cohort(-age), **opening, past_premiums=paid))
        return cohorts[::-1]


def lay_out(cohorts: Sequence[Cohort], participation: float) -> tuple[Records, Records]:
    """The kernel's opening cohorts, credited with today's participation rate, and terms[cohort, year]."""
    records = np.zeros(len(cohorts), COHORT)
    terms = np.zeros((len(cohorts), max(cohort.ends for cohort in cohorts) + 1), TERMS)
    for record, row, cohort in zip(records, terms, cohorts, strict=True):
        row[: len(cohort.terms)] = cohort.terms
        for name in ("sold", "matures", "saving_ends", "ends", "reacts", "policies", "account", "guarantee"):
            record[name] = getattr(cohort, name)
        record["terminal_bonus"], record["payoff"] = cohort.terminal_bonus, np.nan
        record["held_value"] = cohort.account  # until the first valuation
        record["crediting_rate"] = max(cohort.guarantee, participation)
        record["expected_surrender"] = row["lapse"][max(cohort.sold, 0) + 1]
    return records, terms
