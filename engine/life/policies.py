"""Model points: the contracts as they were written, and the lives behind them."""

from dataclasses import dataclass, fields

import numpy as np

from engine.arrays import Flags, Floats, Ints

PRODUCTS = ("endowment", "term", "annuity")
ENDOWMENT, TERM, ANNUITY = range(len(PRODUCTS))


@dataclass(frozen=True, eq=False)
class Policies:
    """One entry for each model point. Amounts are per policy."""

    product: Ints
    elapsed: Ints  # policy years run at the valuation date
    term: Ints  # for an annuity, the deferment
    premium_term: Ints
    cover: Ints  # policy years in all: the term, or for an annuity to the end of the life table
    count: Floats
    sum_insured: Floats  # for an annuity, the yearly amount
    technical_rate: Floats
    annual_premium: Floats  # NaN where it follows from the equivalence principle
    loading: Floats  # a further charge on each premium; NaN where it is what a given premium has to spare
    settled: Floats  # share of the current policy year's premium or annuity that is already paid
    alpha: Floats  # Zillmer charge, on the sum of premiums
    alpha_gamma: Floats  # yearly charge on the sum insured
    beta: Floats  # charge on each premium
    bonus_reserve: Floats
    terminal_bonus: Floats
    first_order: Floats  # death rates by [policy year, point]
    best_estimate: Floats  # likewise

    @property
    def remaining(self) -> Ints:
        return self.cover - self.elapsed

    @property
    def policy_years(self) -> Ints:
        """The rows of a table by [policy year, point], counted from 0."""
        return np.arange(len(self.first_order))[:, None]

    def take(self, points: Ints | Flags) -> "Policies":
        return Policies(*(getattr(self, field.name)[..., points] for field in fields(self)))

    def from_today(self, table: Floats, years: int) -> Floats:
        """A table by policy year as one by projection year, with zeros once the cover has ended."""
        rows = self.elapsed + np.arange(years)[:, None]
        whole = np.broadcast_to(table, self.first_order.shape)
        return np.where(
            rows < self.cover, np.take_along_axis(whole, np.minimum(rows, len(whole) - 1), 0), 0.0
        )
