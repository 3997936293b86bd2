"""What a policy held to maturity pays, if a default winds the insurer up (Kubitza and Niedrig 2015, 2.4)."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast.curves import discount_factor
from engine.forecast.investing import share_of
from engine.forecast.rules import Reserving
from engine.monte_carlo import REPLICATES, standard_error


@compiled
def record_payoffs(
    rules: Reserving, year: int, terms: Records, spot: Floats, cohorts: Records, last: Record, sheet: Record
) -> None:
    """A policy that matures gets its account. In a default the others share the assets by their accounts.

    They invest that, and the premiums that they no longer pay, free of risk until maturity.
    """
    for lane in range(LANES):
        if year and last.defaulted[lane]:
            sheet.defaulted[lane] = 1.0
            sheet.default_year[lane], sheet.recovery[lane] = last.default_year[lane], last.recovery[lane]
            continue
        fails = sheet.own_funds[lane] < 0
        estate = max(sheet.assets_mv[lane] - rules.other_market_liabilities, 0.0)
        if fails:
            sheet.defaulted[lane], sheet.default_year[lane] = 1.0, year
            sheet.recovery[lane] = share_of(estate, sheet.accounts[lane])
        for index, cohort in enumerate(cohorts):
            left = cohort.matures - year
            if year and not left:
                cohort.payoff[lane] = cohort.grown[lane]
            elif fails and left > 0 and cohort.sold <= year:
                value = sheet.recovery[lane] * cohort.account[lane]
                for years in range(left):
                    due = terms[index, year + years + 1].premium
                    due += terms[index, year + years].deposit if years else 0.0
                    value += due * discount_factor(spot[years, lane], years)
                cohort.payoff[lane] = value / discount_factor(spot[left, lane], left)


@dataclass(frozen=True, eq=False)
class Payoffs:
    """Paths on which a cohort was not sold, as the insurer had failed, are left out."""

    sums: Floats  # [power from 0 to 2, cohort, replicate], per policy

    @classmethod
    def of(cls, payoffs: Floats) -> "Payoffs":
        """From payoffs[block, cohort, lane], which are NaN where there is none."""
        values = np.moveaxis(payoffs, 1, 0).reshape(payoffs.shape[1], -1, REPLICATES)
        return cls(np.array([np.sum(values**power, axis=1, where=~np.isnan(values)) for power in range(3)]))

    def __add__(self, other: "Payoffs") -> "Payoffs":
        return Payoffs(self.sums + other.sums)

    def certainty_equivalent(self, cohort: int, paid_in: float, risk_aversion: float) -> tuple[float, float]:
        """The mean less half the risk aversion times the variance, per unit paid in; and its error."""
        count, total, squares = self.sums[:, cohort] / paid_in ** np.arange(3)[:, None]
        if not count.sum():
            return np.nan, np.nan
        mean, square = total.sum() / count.sum(), squares.sum() / count.sum()
        # By the delta method, which needs no replicate to have a payoff.
        influence = (1 + risk_aversion * mean) * (total - mean * count) - risk_aversion / 2 * (
            squares - square * count
        )
        return mean - risk_aversion / 2 * (square - mean**2), float(standard_error(influence) / count.mean())
