"""The life stresses of the standard formula, as other experience for some of the points."""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats
from engine.solvency import life_shocks as shocks
from engine.valuation.company import Company
from engine.valuation.guarantees import stand_alone_guarantees

LAPSE_RISKS = ("lapse_up", "lapse_down", "lapse_mass")
LIFE_RISKS = ("mortality", "longevity", "expense", "catastrophe", *LAPSE_RISKS)


def stressed(company: Company, risk: str, points: Flags) -> Company:
    base = company.experience
    if risk in ("mortality", "longevity"):
        factor = shocks.MORTALITY_FACTOR if risk == "mortality" else shocks.LONGEVITY_FACTOR
        experience = base._replace(death=np.minimum(base.death * np.where(points, factor, 1.0), 1.0))
    elif risk == "catastrophe":
        death = base.death.copy()
        death[0] = np.minimum(death[0] + shocks.CATASTROPHE * points, 1.0)
        experience = base._replace(death=death)
    elif risk == "expense":
        growth = 1 + shocks.EXPENSE_INFLATION / (1 + base.inflation)
        rise = shocks.EXPENSE_FACTOR * growth ** np.arange(len(base.per_claim))
        experience = base._replace(
            per_policy=base.per_policy * rise[:, None], per_claim=base.per_claim * rise
        )
    elif risk == "lapse_mass":
        leavers = shocks.MASS_LAPSE * points * company.book.terms.saving[0]
        instant = company.rules.instant_mass_lapse
        experience = base._replace(instant_lapse=leavers) if instant else base._replace(added_lapse=leavers)
    else:
        change = {"lapse_up": shocks.LAPSE_UP, "lapse_down": -shocks.LAPSE_DOWN}[risk]
        experience = base._replace(lapse_change=np.where(points, change, 0.0))
    return replace(company, experience=experience, stress=risk)


def guarantee_changes(company: Company) -> dict[str, Floats]:
    """For each life risk, how its stress changes each point's guaranteed obligations."""
    before = stand_alone_guarantees(company)
    everyone = np.ones(len(before), dtype=bool)
    changes = {
        risk: stand_alone_guarantees(stressed(company, risk, everyone)) - before for risk in LIFE_RISKS
    }
    # A stress that does nothing to a point, such as surrender in its last year, must not pick it by rounding.
    return {
        risk: np.where(abs(change) > 1e-12 * abs(before), change, 0.0) for risk, change in changes.items()
    }
