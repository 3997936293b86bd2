"""Premiums, Zillmerised reserves and surrender values on the first-order basis.

This is the one place that knows the products. A kernel sees only their `Terms`.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from engine.arrays import Flags, Floats
from engine.life.policies import ANNUITY, ENDOWMENT, TERM, Policies

# Surrender values spread the Zillmer charge over this many years (VVG section 169(3)).
SPREADING_YEARS = 5


class Terms(NamedTuple):
    """What a contract says about one policy year, per policy. Each is a number, or a table of them."""

    technical_rate: Any
    saving: Any  # 1 until an annuity starts; then 0: no surrender, and the bonus reserve dies with the life
    matures: Any  # 1 in the last year of cover
    first_order: Any
    # At the start of the year
    reserve: Any
    premium: Any
    charges: Any
    annuity: Any
    bonus_payout: Any  # share of the bonus reserve that is paid as a bonus annuity
    opening_surrender_value: Any
    opening_refund: Any
    # At its end
    closing_reserve: Any  # in the last year, the maturity benefit
    death_benefit: Any
    surrender_value: Any
    refund: Any  # of commission, on surrender
    bonus_growth: Any


@dataclass(frozen=True)
class Conditions:
    """What holds for every contract of a book."""

    deferred_death_benefit: Literal["premiums", "reserve", "none"]
    commission_rate: float
    clawback_years: int


class Tariff:
    """The policies priced. Tables are by [policy year, point]."""

    def __init__(self, policies: Policies, conditions: Conditions) -> None:
        self.policies, self.conditions = policies, conditions
        years, annuity = policies.policy_years, policies.product == ANNUITY
        self._covered = years < policies.cover
        self._saving = years < policies.term
        self._paying = self._covered & ~self._saving
        self._due = years < policies.premium_term
        self._last = years == policies.cover - 1
        self._maturity = self._last & (policies.product == ENDOWMENT)
        self._insured = self._covered & ~annuity

        deferred, benefit = annuity & self._saving, conditions.deferred_death_benefit
        self._reserve_back = deferred & (benefit == "reserve")
        self._premiums_back = (deferred & (benefit == "premiums")) * np.cumsum(self._due, axis=0)
        # Where death returns the reserve, mortality drops out of the price.
        death = np.where(self._reserve_back, 0.0, policies.first_order)
        self.first_order = np.where(self._last & annuity, 1.0, death)

        # A reserve is linear in the sum insured and the premium.
        outgo = policies.alpha_gamma * self._covered + self._paying
        self._per_sum_insured = self._value(outgo, self._insured, self._maturity)
        self._per_premium = self._value((policies.beta - 1) * self._due, self._premiums_back)
        self.premium = np.where(
            np.isnan(policies.annual_premium), self._fair_premium(), policies.annual_premium
        )
        # What a given premium has to spare is earned yearly. Capitalised, it would escape profit sharing.
        self._per_loading = self._value(self._due)
        spare = self.premium * self._income() - policies.sum_insured * self._per_sum_insured[0]
        derived = np.where(np.isnan(policies.annual_premium), 0.0, np.maximum(spare, 0.0))
        derived /= np.maximum(self._per_loading[0], 1.0)
        self.loading = np.where(np.isnan(policies.loading), derived, policies.loading)

        # A premium or annuity of this policy year that is already paid is in the reserve, not in the future.
        self._settled = policies.settled * (years == policies.elapsed)
        self._per_sum_insured[:-1] -= self._settled * self._paying
        self._per_premium[:-1] += self._settled * self._due

    def _value(self, at_start: Floats | Flags, on_death: Any = 0.0, at_end: Any = 0.0) -> Floats:
        """The value of yearly payments at the start of each policy year, with one more row of zeros."""
        death, discount = self.first_order, 1 / (1 + self.policies.technical_rate)
        this_year = at_start + discount * (death * on_death + (1 - death) * at_end)
        values = np.zeros((len(death) + 1, death.shape[1]))
        for year in reversed(range(len(death))):
            values[year] = this_year[year] + discount * (1 - death[year]) * values[year + 1]
        return values

    def _income(self) -> Floats:
        """What a premium of 1 leaves for the benefits, at the start."""
        return -self._per_premium[0] - self.policies.alpha * self.policies.premium_term

    def _fair_premium(self) -> Floats:
        """By the equivalence principle; NaN where the charges would eat any premium."""
        income = np.where(self._income() > 0, self._income(), np.nan)
        fair = self.policies.sum_insured * self._per_sum_insured[0] / income
        return np.where(self.policies.premium_term > 0, fair, 0.0)

    def _premium_part(self) -> Floats:
        """Of the reserve."""
        return self.premium * self._per_premium + self.loading * self._per_loading

    def terms(self) -> Terms:
        policies, conditions = self.policies, self.conditions
        sum_insured, premium_sum = policies.sum_insured, self.premium * policies.premium_term
        reserve = sum_insured * self._per_sum_insured + self._premium_part()
        maturity = sum_insured * self._maturity
        death_benefit = sum_insured * self._insured + self.premium * self._premiums_back

        spread = self._value(self._due & (policies.policy_years < SPREADING_YEARS))
        unamortised = policies.alpha * premium_sum * spread / np.maximum(spread[0], 1.0)
        surrender_value = np.maximum(reserve + unamortised, 0.0) * (policies.product != TERM)
        unearned = np.maximum(1 - np.arange(len(reserve))[:, None] / conditions.clawback_years, 0.0)
        refund = conditions.commission_rate * premium_sum * unearned

        # In payment, the bonus reserve is that of an extra annuity on the same basis.
        annuity_value = self._value(self._paying)
        bonus_payout = self._paying / np.maximum(annuity_value[:-1], 1.0)
        return Terms(
            technical_rate=policies.technical_rate,
            saving=self._saving,
            matures=self._last,
            first_order=self.first_order,
            reserve=reserve[:-1],
            premium=self.premium * self._due * (1 - self._settled),
            charges=(policies.beta * self.premium + self.loading) * self._due
            + policies.alpha_gamma * sum_insured,
            annuity=sum_insured * self._paying * (1 - self._settled),
            bonus_payout=bonus_payout,
            opening_surrender_value=surrender_value[:-1] * self._saving,
            opening_refund=refund[:-1],
            closing_reserve=reserve[1:] + maturity,
            death_benefit=death_benefit + reserve[1:] * self._reserve_back,
            surrender_value=surrender_value[1:] + maturity,
            refund=refund[1:] * ~self._last,
            bonus_growth=np.where(
                self._paying, annuity_value[1:] * bonus_payout, 1 + policies.technical_rate
            ),
        )

    def sum_insured_for(self, reserve: Floats) -> Floats:
        """The sum insured that gives today's reserve that value, with the premiums as they are."""
        today = self.policies.elapsed, np.arange(len(reserve))
        spare, price = reserve - self._premium_part()[today], self._per_sum_insured[today]
        return np.divide(np.maximum(spare, 0.0), price, out=np.zeros_like(spare), where=price > 0)

    def paid_up(self) -> "Tariff":
        """No more premiums, and the sum insured that the surrender value buys (VVG section 165)."""
        policies, terms = self.policies, self.terms()
        paying = policies.premium_term > policies.elapsed
        stopped = replace(
            policies,
            premium_term=np.minimum(policies.premium_term, policies.elapsed),
            annual_premium=self.premium,
        )
        funds = policies.from_today(np.maximum(terms.opening_surrender_value, terms.reserve), 1)[0]
        reduced = Tariff(stopped, self.conditions).sum_insured_for(funds)
        return Tariff(
            replace(stopped, sum_insured=np.where(paying, reduced, policies.sum_insured)), self.conditions
        )
