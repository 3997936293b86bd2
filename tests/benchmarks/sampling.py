"""The error in shareholder value on the book of Burkhart (2018), at 4,096 paths, over 30 seeds."""

from dataclasses import replace

import numpy as np

from engine.monte_carlo import standard_error
from engine.valuation.simulation import simulate
from tests import books

SEEDS = range(1, 31)


def errors(sampling: str) -> tuple[float, float]:
    """The reported standard error, as a root mean square, and the spread of the estimates."""
    plan = books.plan(books.PAPER)
    recipes = (replace(plan.valuer.recipe, sampling=sampling, seed=seed) for seed in SEEDS)
    replicates = np.array([simulate([plan.company], recipe)[0].total("shareholders") for recipe in recipes])
    return float(np.sqrt(np.mean(standard_error(replicates) ** 2))), float(
        replicates.mean(axis=1).std(ddof=1)
    )


def measure() -> dict[str, float]:
    (sobol, spread), (plain, plain_spread) = errors("sobol"), errors("plain")
    return {
        "sobol_standard_error": sobol,
        "sobol_spread_over_seeds": spread,
        "plain_standard_error": plain,
        "plain_spread_over_seeds": plain_spread,
        "times_smaller": plain / sobol,
    }
