"""Correlations between fitted diffusions, and the repair of a matrix that is put together pair by pair."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.calibration.diffusions import FEWEST_STEPS, Diffusion
from engine.calibration.fit import CalibrationError, Estimate, Fit
from engine.market.hull_white import duration

# A repaired matrix keeps this much in every direction, so that it has a Cholesky factor.
SMALLEST_EIGENVALUE = 1e-6


def fit_correlation(first: Diffusion, second: Diffusion) -> tuple[Fit, Floats]:
    """Of the two Brownian motions, from residuals between the times that both series have; and the times."""
    times = np.intersect1d(first.times, second.times)
    if len(times) <= FEWEST_STEPS:
        raise CalibrationError(
            f"they share {len(times)} dates, which are too few; it takes {FEWEST_STEPS + 1}"
        )
    residuals = [
        replace(model, times=times, values=model.values[np.isin(model.times, times)]).residuals()
        for model in (first, second)
    ]
    seen = np.asarray(np.corrcoef(residuals))[0, 1]
    # Two speeds weigh the shocks within a step differently, which hides part of their correlation.
    steps = np.diff(times)
    alone = duration(2 * first.speed, steps) * duration(2 * second.speed, steps)
    visible = np.mean(duration(first.speed + second.speed, steps) / np.sqrt(alone))
    std_error = (1 - seen**2) / np.sqrt(len(steps) - 1) / visible
    found = Estimate(float(np.clip(seen / visible, -1, 1)), float(std_error))
    return Fit({"correlation": found}, len(times), "r_squared", float(seen**2)), times


def fill_gaps(matrix: Floats) -> Floats:
    """Replace NaNs: a pair without an estimate is related only through the variables known to both."""
    filled = matrix.copy()
    for row, column in np.argwhere(np.isnan(np.tril(matrix))):
        links: list[int] = []
        for link in np.flatnonzero(~np.isnan(filled[row] + filled[column])).tolist():
            links += [] if np.isnan(filled[link, links]).any() else [link]
        weights = np.linalg.pinv(filled[np.ix_(links, links)]) @ filled[links, column]
        filled[row, column] = filled[column, row] = np.clip(filled[row, links] @ weights, -1, 1)
    return filled


def nearest_correlation(matrix: Floats) -> Floats:
    """The nearest valid matrix in the Frobenius norm, by alternating projections (Higham 2002).

    A matrix that is valid already comes back as it is.
    """
    if np.linalg.eigvalsh(matrix)[0] >= 0:
        return matrix
    unit, correction = matrix, np.zeros_like(matrix)
    for _ in range(10_000):
        values, vectors = np.linalg.eigh(unit - correction)
        positive = (vectors * np.maximum(values, SMALLEST_EIGENVALUE)) @ vectors.T
        correction = positive - (unit - correction)
        before, unit = unit, (positive + positive.T) / 2
        np.fill_diagonal(unit, 1.0)
        if max(np.abs(unit - positive).max(), np.abs(unit - before).max()) < 1e-11:
            return unit
    raise CalibrationError("the repair of the correlation matrix did not converge")
