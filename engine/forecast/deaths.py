"""Deaths on each path: those of the year, and those that a valuation expects."""

import math

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled, inlined

# Above this mean, the Cornish-Fisher expansion stands in for Poisson's law. Their distribution functions
# then differ by less than 0.0001.
_MANY_DEATHS = 30.0


@inlined
def _expm1(power: float) -> float:
    """By a short series and eight squarings: unlike the library's, that vectorises."""
    x = min(max(power, -50.0), 50.0) / 256
    small = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    for _ in range(8):
        small *= 2 + small
    return small


@inlined
def _death_rate(force: float, log_change: float) -> float:
    return -_expm1(-force * (1 + _expm1(log_change)))


@compiled
def expect_deaths(terms: Records, index: Floats, ahead: Records) -> None:
    """The index goes on at its drift, from where it stands on each path. terms[1] is next year's."""
    for years in range(1, len(terms)):
        death, force, sensitivity = terms[years].death, terms[years].force, terms[years].sensitivity
        year = ahead[years]
        if force:
            for lane in range(LANES):
                year.death[lane] = _death_rate(force, sensitivity * index[lane])
        else:
            for lane in range(LANES):
                year.death[lane] = death


@inlined
def stressed_death(rate: float, factor: float, catastrophe: float) -> float:
    return min(rate * factor + catastrophe, 1.0)


@compiled
def poisson_quantile(mean: float, normal: float) -> float:
    """The count at a standard normal's probability, so that variants can share their random numbers."""
    if mean > _MANY_DEATHS:
        deviation = math.sqrt(mean)
        shape = (2 + normal**2) * (1 / 6 - normal / (72 * deviation))
        return max(math.floor(mean + deviation * normal + shape), 0.0)
    left = math.erfc(-normal / math.sqrt(2)) / 2
    count, chance = 0.0, math.exp(-mean)
    while left > chance > 0:
        left -= chance
        count += 1
        chance *= mean / count
    return count


@compiled
def count_deaths(terms: Record, normals: Floats, cohort: Record, sheet: Record) -> None:
    """Set the share of a cohort that dies this year. With normals[lane], the number is Poisson."""
    if not terms.force:
        cohort.death_rate[:] = terms.death
        return
    for lane in range(LANES):
        change = terms.sensitivity * sheet.mortality_index[lane] + sheet.mortality_noise[lane]
        cohort.death_rate[lane] = _death_rate(terms.force, change)
    for lane in range(len(normals)):
        lives = max(cohort.policies[lane], 1.0)  # a fraction of a life would die too seldom
        dying = poisson_quantile(lives * cohort.death_rate[lane], normals[lane])
        cohort.death_rate[lane] = min(dying / lives, 1.0)


@compiled
def book_mortality_profit(loading: float, terms: Record, cohort: Record, last: Record, sheet: Record) -> None:
    """The annuity reserves that deaths free, beyond those that last year's loaded table counted on."""
    for lane in range(LANES):
        priced = (1 - loading) * _death_rate(terms.force, terms.sensitivity * last.mortality_index[lane])
        reserves = cohort.policies[lane] * cohort.account[lane]
        sheet.mortality_profit[lane] += reserves * (cohort.death_rate[lane] - priced)
