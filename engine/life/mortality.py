"""Life tables, by period or by generation."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Yearly death rates for consecutive ages, which fall at the rate `trend` from `base_year` on."""

    first_age: int
    rates: Floats
    trend: Floats
    base_year: int

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.rates) - 1

    def death_rates(self, ages: Ints, years: Ints) -> Floats:
        """At those ages in those calendar years. Nobody outlives the table."""
        if np.any(ages < self.first_age):
            raise ValueError(f"the life table starts at age {self.first_age}")
        row = np.minimum(ages, self.last_age) - self.first_age
        rates = self.rates[row] * np.exp(-self.trend[row] * (years - self.base_year))
        return np.where(ages > self.last_age, 1.0, np.minimum(rates, 1.0))
