"""From model points to cohorts.

A cohort holds the points of one product, technical rate and number of years to maturity. Its terms are
means, chosen so that without surrenders or new bonuses it pays exactly what its points would.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.forecast.cohorts import Cohort
from engine.forecast.state import TERMS
from engine.life.policies import ANNUITY, PRODUCTS, TERM, Policies
from engine.life.tariff import Conditions, Tariff, Terms

_POINTS_AT_ONCE = 4096


@dataclass(frozen=True, kw_only=True)
class Experience:
    lapse_rates: Sequence[float]  # by policy year; the last holds from there on
    lump_sum_rate: float
    expense: float  # per policy and year
    claim_cost: float
    inflation: float


def group_into_cohorts(policies: Policies, conditions: Conditions, experience: Experience) -> list[Cohort]:
    keys = [policies.product, policies.technical_rate, np.maximum(policies.term - policies.elapsed, 0)]
    groups, group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
    years = int(policies.remaining.max())
    sums: dict[str, Floats] = {}
    for start in range(0, len(group), _POINTS_AT_ONCE):
        points = np.arange(start, min(start + _POINTS_AT_ONCE, len(group)))
        for name, table in _run_off(Tariff(policies.take(points), conditions), experience, years).items():
            np.add.at(sums.setdefault(name, np.zeros((len(groups), years))), group[points], table.T)

    cohorts = []
    for index, (product, guarantee, matures) in enumerate(groups):
        members = group == index
        totals = {name: table[index, : policies.remaining[members].max()] for name, table in sums.items()}
        cohorts.append(
            Cohort(
                product=PRODUCTS[int(product)],
                sold=-round(np.average(policies.elapsed[members], weights=policies.count[members])),
                matures=int(matures),
                terms=_mean_terms(totals, guarantee, experience),
                reacts=product != TERM,
                policies=totals["policies"][0],
                account=totals["account"][0] / totals["policies"][0],
                terminal_bonus=np.average(policies.terminal_bonus[members], weights=policies.count[members]),
                guarantee=guarantee,
            )
        )
    return cohorts


def _run_off(tariff: Tariff, experience: Experience, years: int) -> dict[str, Floats]:
    """Totals by [year, point], with best-estimate deaths. The account is the Zillmer reserve and bonuses."""
    policies = tariff.policies
    terms = Terms(*(policies.from_today(table, years) for table in tariff.terms()))
    age: Ints = policies.elapsed + np.arange(years)[:, None]
    death = policies.from_today(policies.best_estimate, years)
    chooses = (policies.product == ANNUITY) & (age + 1 == policies.term)
    leaving = np.maximum(terms.matures, chooses * experience.lump_sum_rate)

    def before(factors: Floats) -> Floats:
        return np.vstack([np.ones(len(policies.count)), np.cumprod(factors, axis=0)[:-1]])

    count = policies.count * before((1 - death) * (1 - leaving))
    bonus = (policies.bonus_reserve + policies.terminal_bonus) * before(terms.bonus_growth)
    closing_bonus = bonus * terms.bonus_growth
    closing = terms.closing_reserve + closing_bonus
    survivors = count * (1 - death)
    return {
        "policies": count,
        "account": count * (terms.reserve + bonus),
        "lapses": count * np.take(experience.lapse_rates, age, mode="clip") * terms.saving,
        "annuities": count * (terms.annuity + bonus * terms.bonus_payout),
        "premiums": count * terms.premium,
        "deaths": count * death,
        "death_benefits": count * death * (terms.death_benefit + closing_bonus * terms.saving),
        "survivors": survivors,
        "closing": survivors * closing,
        "leavers": survivors * leaving,
        "leavers_benefits": survivors * leaving * closing,
    }


def _mean_terms(totals: dict[str, Floats], guarantee: float, experience: Experience) -> Floats:
    def per(part: str, whole: str, otherwise: Floats | float = 0.0) -> Floats:
        return np.divide(
            totals[part], totals[whole], out=np.zeros(years) + otherwise, where=totals[whole] > 0
        )

    years = len(totals["policies"])
    table = np.zeros(years + 1, TERMS)
    terms, closing = table[1:], per("closing", "survivors")
    prices = (1 + experience.inflation) ** np.arange(years)
    terms["lapse"], terms["premium"] = per("lapses", "policies"), per("premiums", "policies")
    terms["drawn"] = per("annuities", "account")
    terms["expense"], terms["claim_cost"] = (
        experience.expense * prices,
        experience.claim_cost * prices,
    )
    terms["saving"] = closing / (1 + guarantee) - (1 - terms["drawn"]) * per("account", "policies")
    terms["death"], terms["cover"] = per("deaths", "policies"), per("death_benefits", "deaths") - closing
    terms["leaving"] = per("leavers", "survivors", 1.0)
    terms["payout"] = per("leavers_benefits", "closing", terms["leaving"])
    np.divide(1 - terms["payout"], 1 - terms["leaving"], out=terms["kept"], where=terms["leaving"] < 1)
    return table
