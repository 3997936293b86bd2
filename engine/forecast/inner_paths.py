"""The shocks of the valuations inside a forecast.

The models are Gaussian, so they do not depend on the outer path and are drawn once. Each lane has a set of
its own: one set for all would leave a bias that no number of outer paths removes or shows.
"""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Records
from engine.compiler import LANES
from engine.forecast.economy import Economy, Index
from engine.forecast.rules import Outlook
from engine.forecast.state import INNER, aligned_copy
from engine.market.hull_white import duration, integral_variance


def inner_shocks(
    outlook: Outlook, economy: Economy, weights: Sequence[float], *, paths: int, years: int, seed: int
) -> Records:
    """[inner path, years ahead from 0] of INNER. `weights` are those of the asset classes."""
    simulated = outlook in (Outlook.RANDOM_WALK, Outlook.RISK_NEUTRAL)
    table = np.zeros((paths if simulated else 1, years + 1), INNER)
    table["long_rate"] = table["index"] = 1
    if outlook == Outlook.RANDOM_WALK:
        table["walk"][:, 1:] = np.cumsum(_balanced_normals(paths, years, seed, 0), axis=1)
    elif outlook == Outlook.RISK_NEUTRAL:
        speed, volatility = economy.rates.speed, economy.rates.volatility
        on_rate, own = (_balanced_normals(paths, years, seed, stream) for stream in (1, 2))
        factor, step = np.zeros(table["walk"].shape), volatility * np.sqrt(duration(2 * speed, 1.0))
        for year in range(years):
            factor[:, year + 1] = np.exp(-speed) * factor[:, year] + step * on_rate[:, year]

        def over_forward(term: int) -> Floats:
            """1 plus the rate of that term, over 1 plus today's forward rate for it (Hull and White)."""
            start = np.arange(years + 1.0)[:, None]
            whole, before, after = (
                integral_variance(speed, volatility, t) for t in (start + term, start, term)
            )
            return np.exp(((whole - before - after) / 2 + duration(speed, term) * factor) / term)

        deviation, with_rate = _blended_index(economy, weights)
        noise = deviation * (with_rate * on_rate + np.sqrt(1 - with_rate**2) * own)
        table["long_rate"] = over_forward(10)
        table["index"][:, 1:] = over_forward(1)[:, :-1] * np.exp(noise - deviation**2 / 2)
    return aligned_copy(table)


def _balanced_normals(paths: int, years: int, seed: int, stream: int) -> Floats:
    """[path, year, lane], in antithetic pairs and scaled to a variance of just 1. One path is the central."""
    generator = np.random.default_rng([seed, stream, 1])
    half = generator.standard_normal((years, paths // 2, LANES)).swapaxes(0, 1)
    normals = np.concatenate([half, -half, np.zeros((paths % 2, years, LANES))])
    return normals / np.sqrt(np.mean(normals**2, axis=0)) if paths > 1 else normals


def _blended_index(economy: Economy, weights: Sequence[float]) -> tuple[float, float]:
    """The volatility of all equity and property together, and its correlation with the short rate."""
    exposure, total = np.zeros(len(economy.correlations)), 0.0
    for process, weight in zip(economy.processes, weights, strict=True):
        if isinstance(process, Index):
            exposure[process.factor] += weight * process.volatility
            total += weight
    deviation = np.sqrt(max(float(exposure @ economy.correlations @ exposure), 0.0))
    if not deviation:
        return 0.0, 0.0
    return deviation / total, np.clip(economy.correlations[0] @ exposure / deviation, -1, 1)
