"""The random shocks behind the scenarios: independent standard normals, by one of three samplings."""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiler import LANES, compiled
from engine.market.sobol import sobol_normals
from engine.monte_carlo import REPLICATES

Sampling: TypeAlias = Literal["sobol", "antithetic", "plain"]

# The shocks of one year: increments of three Brownian motions, and the rate's course within the year.
RATE, EQUITY, PROPERTY, WITHIN_YEAR = range(4)
SHOCKS = 4

# Sobol's first dimensions are its most even, so they go to the principal components that move an
# insurer's value most. None of these numbers changes the law of the paths, only the standard error.
_COMPONENTS = 8
_IMPORTANCE = (1.0, 0.6, 0.1)  # of the rate, equity and property
_RUN_OFF_YEARS = 9.0  # a year's weight falls by a factor of e over this time, as a book runs off
_COS, _SIN = np.cos(0.5), np.sin(0.5)  # how far the first dimension turns from the rate towards equity


def draw_shocks(sampling: Sampling, seed: int, horizon: int, blocks: range) -> Floats:
    """[block, year, shock, lane]. A block's numbers do not depend on which others are drawn with it."""
    if sampling == "sobol":
        return _sobol_shocks(seed, horizon, blocks)
    shocks = np.empty((len(blocks), horizon, SHOCKS, LANES))
    for block, drawn in zip(blocks, shocks, strict=True):
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(block,)))
        if sampling == "plain":
            generator.standard_normal(out=drawn)
        else:
            half = generator.standard_normal((horizon, SHOCKS, REPLICATES))
            np.concatenate([half, -half], axis=-1, out=drawn)
    return shocks


def _sobol_shocks(seed: int, horizon: int, blocks: range) -> Floats:
    components, dimensions = _principal_components(horizon)
    normals = sobol_normals(seed, dimensions.size + horizon * SHOCKS, blocks)
    leading = normals.take(dimensions, axis=1)
    # Guarantees bite when rates and equity fall together, so the very first dimension moves both.
    together, apart = leading[:, 0, RATE], leading[:, 0, EQUITY]
    together[:], apart[:] = _COS * together - _SIN * apart, _SIN * together + _COS * apart
    shocks = np.empty((len(blocks), horizon, SHOCKS, LANES))
    for block in range(len(blocks)):
        rest, gaps = normals[block, dimensions.size :], leading[block].reshape(_COMPONENTS, -1)
        _steer(rest.reshape(horizon, -1), components, gaps, shocks[block].reshape(horizon, -1))
    return shocks


@lru_cache(maxsize=256)
def _principal_components(horizon: int) -> tuple[Floats, Ints]:
    """The leading components of a Brownian path weighted by run-off, and the Sobol dimension of each.

    The components are orthonormal patterns of increments [component, year]; the dimensions are
    [component, Brownian motion].
    """
    from scipy.linalg import eigh_tridiagonal  # slow to import

    # With L summing increments to a path and W the weights, these are the eigenvectors of L'WL, whose
    # inverse is tridiagonal.
    inverse_weights = np.exp(np.arange(horizon) / _RUN_OFF_YEARS)
    diagonal = inverse_weights + np.append(0.0, inverse_weights[:-1])
    count = min(_COMPONENTS, horizon)
    precisions, vectors = eigh_tridiagonal(
        diagonal, -inverse_weights[:-1], select="i", select_range=(0, count - 1)
    )
    components = np.zeros((_COMPONENTS, horizon))  # a short horizon has fewer
    components[:count] = (vectors * np.sign(vectors[0])).T  # the solver's signs differ between platforms
    importance = np.outer(np.pad(precisions**-0.5, (0, _COMPONENTS - count)), _IMPORTANCE)
    ranks = np.argsort(np.argsort(-importance, axis=None, kind="stable"))
    return components, ranks.reshape(importance.shape)


@compiled
def _steer(normals: Floats, components: Floats, leading: Floats, shocks: Floats) -> None:
    """Fill shocks[year, shock and lane] with `normals`, but with `leading` as their principal components.

    Replacing a projection of independent normals by another normal leaves them independent normals, and
    costs far less than building the path from all its components. leading[component, Brownian motion and
    lane] is overwritten.
    """
    width = len(_IMPORTANCE) * LANES
    for year in range(len(shocks)):
        for component in range(_COMPONENTS):
            weight = components[component, year]
            for i in range(width):
                leading[component, i] -= weight * normals[year, i]
    for year in range(len(shocks)):
        for i in range(width):
            shock = normals[year, i]
            for component in range(_COMPONENTS):
                shock += components[component, year] * leading[component, i]
            shocks[year, i] = shock
        for i in range(width, SHOCKS * LANES):
            shocks[year, i] = normals[year, i]
