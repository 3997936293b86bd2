"""How a projection proves its numbers."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy.special import stdtrit

from engine.monte_carlo import REPLICATES, standard_error
from engine.valuation.appraisal import Appraisal

ROUNDING = 1e-9
# The chance that one correct case fails, if its replicates were normal. They are skewed, and a run has many
# cases, so this lies far below the 1 in 1,000 allowed for a whole run.
FALSE_ALARM = 1e-6


def checks(cases: Mapping[str, Appraisal]) -> pl.DataFrame:
    """Each check reports its worst case."""
    base = cases["base"].company
    size = abs(base.assets_mv) + base.certain.present_value("premiums") + 1
    tests = (
        (
            "book_balance",
            ROUNDING,
            {name: case.simulation.imbalance for name, case in cases.items()},
            "Widest gap in the book balance sheet on any path in any year, over its size",
        ),
        (
            "leakage_certain",
            ROUNDING,
            {name: abs(case.certain_leakage) / size for name, case in cases.items()},
            "Leakage in the certainty-equivalent scenario, over assets and future premiums",
        ),
        (
            "leakage_simulated",
            float(stdtrit(REPLICATES - 1, 1 - FALSE_ALARM / 2)),
            {name: leakage_score(case, size) for name, case in cases.items()},
            "Simulated leakage in standard errors",
        ),
    )
    rows = []
    for name, tolerance, values, meaning in tests:
        worst = list(values)[int(np.argmax(list(values.values())))]
        value, detail = float(values[worst]), f"{meaning}; the worst of {len(values)} cases is {worst}"
        rows.append(
            {
                "check_name": name,
                "passed": value <= tolerance,
                "value": value,
                "tolerance": tolerance,
                "detail": detail,
            }
        )
    return pl.DataFrame(rows)


def leakage_score(case: Appraisal, size: float) -> float:
    return float(abs(case.leakage.mean()) / (standard_error(case.leakage) + ROUNDING * size))
