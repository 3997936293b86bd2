"""Future bonuses beyond the outlook: from risk and expense results, and what only a full valuation sees."""

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast.investing import share_of
from engine.forecast.policyholders import in_force


@compiled
def reserve_technical_results(
    share: float, future: bool, terms: Records, year: int, cohorts: Records, discount: Floats, sheet: Record
) -> None:
    """Policyholders get their share of each year's positive result a year later, and it counts at face value.

    The results to come are those of the tables. They count only where `future` premiums do.
    """
    results = np.zeros((len(discount), LANES))
    for index, cohort in enumerate(cohorts):
        staying = 1.0
        for years in range(1, cohort.saving_ends - year + 1 if future and in_force(cohort, year) else 0):
            then = terms[index, year + years]
            staying *= 1 - (then.lapse if year + years <= cohort.matures else 0.0)
            remaining = (1 - then.death) * (1 - then.leaving)
            claims = then.death * then.cover + (1 - remaining) * then.claim_cost
            result = staying * (then.premium - then.expense - then.saving - claims)
            for lane in range(LANES):
                results[years, lane] += result * cohort.policies[lane]
            staying *= remaining
    for lane in range(LANES):
        sheet.bonuses_due[lane] = share * max(sheet.technical_result[lane], 0.0)
        sheet.bel[lane] += sheet.bonuses_due[lane]
    for years in range(1, len(results)):
        for lane in range(LANES):
            sheet.bel[lane] += share * max(results[years, lane], 0.0) * discount[years, lane]


@compiled
def carry_gap(amount: float, year: int, cohorts: Records, first: Record, last: Record, sheet: Record) -> None:
    """What the opening best estimate lacks of the full valuation's runs off with the opening accounts.

    It stands for bonuses, so what runs off is credited a year later.
    """
    for cohort in cohorts:
        if cohort.sold <= 0 and in_force(cohort, year):
            for lane in range(LANES):
                sheet.old_accounts[lane] += cohort.policies[lane] * cohort.account[lane]
    for lane in range(LANES):
        left = min(share_of(sheet.old_accounts[lane], first.old_accounts[lane]), last.gap_left[lane])
        sheet.gap_left[lane] = max(left, 0.0) if year else 1.0
        released = max(amount, 0.0) * (last.gap_left[lane] - sheet.gap_left[lane])
        sheet.bonuses_due[lane] += released
        sheet.bel[lane] += amount * sheet.gap_left[lane] + released
