"""The assumptions that policies are valued on in every year: the best estimate, and its stresses."""

from collections.abc import Collection

import numpy as np

from engine.arrays import Records
from engine.forecast.state import DOWN, STRESS, UP
from engine.solvency import life_shocks as law

(
    BEST_ESTIMATE,
    MORE_SURRENDERS,
    LAPSE_UP,
    LAPSE_DOWN,
    LAPSE_MASS,
    INTEREST_UP,
    INTEREST_DOWN,
    MORTALITY,
    LONGEVITY,
    EXPENSE,
    CATASTROPHE,
    GUARANTEED,  # without future bonuses; last, as it needs other accounts
) = CASES = range(12)

# The rise in the surrender rate for which the surrender return is measured.
SURRENDER_STEP = 0.01


def stress_table(modules: Collection[str], *, permanent_mass_lapse: bool) -> Records:
    """A permanent mass lapse holds the yearly rate at 40%; the law's takes 40% of the policies once."""
    mass = "lapse_floor" if permanent_mass_lapse else "lapse_at_once"
    cases: dict[int, tuple[str | None, dict[str, float]]] = {
        BEST_ESTIMATE: (None, {}),
        INTEREST_UP: ("interest", {"curve": UP}),
        INTEREST_DOWN: ("interest", {"curve": DOWN}),
        LAPSE_UP: ("lapse", {"selective": 1, "lapse_change": law.LAPSE_UP}),
        LAPSE_DOWN: ("lapse", {"selective": 1, "lapse_change": -law.LAPSE_DOWN}),
        LAPSE_MASS: ("lapse", {"selective": 1, mass: law.MASS_LAPSE}),
        MORTALITY: ("mortality", {"selective": 1, "mortality_factor": law.MORTALITY_FACTOR}),
        LONGEVITY: ("longevity", {"selective": 1, "mortality_factor": law.LONGEVITY_FACTOR}),
        EXPENSE: (
            "expense",
            {"expense_factor": law.EXPENSE_FACTOR, "expense_inflation": law.EXPENSE_INFLATION},
        ),
        CATASTROPHE: ("catastrophe", {"selective": 1, "catastrophe": law.CATASTROPHE}),
        MORE_SURRENDERS: (None, {"lapse_addition": SURRENDER_STEP}),
        GUARANTEED: (None, {}),
    }
    table = np.zeros(len(CASES), STRESS)
    table["mortality_factor"] = table["expense_factor"] = 1
    table["own_payments"] = [not MORE_SURRENDERS <= case <= LAPSE_MASS for case in CASES]
    for case, (module, changes) in cases.items():
        table["included"][case] = module is None or module in modules
        for field, value in changes.items():
            table[field][case] = value
    return table
