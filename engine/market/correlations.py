"""A correlation matrix as loadings on independent shocks, or the reason why it has none."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats

_ROUNDING = 1e-10


def correlation_factor(correlations: ArrayLike, names: Sequence[str] = ()) -> Floats:
    """Cholesky's factor, which here may be singular. A ValueError says why a matrix is not valid."""
    matrix = np.array(correlations, dtype=float)
    names = names or [f"row {row + 1}" for row in range(len(matrix))]
    if matrix.shape != (len(names), len(names)):
        raise ValueError(f"the matrix should have {len(names)} rows and columns")
    for row, column in np.ndindex(matrix.shape):
        pair, value = f"{names[row]} with {names[column]}", matrix[row, column]
        if not abs(value) <= 1 or (row == column and value != 1):
            raise ValueError(f"{pair} is {value:g}, but should be {'1' if row == column else 'from -1 to 1'}")
        if abs(value - matrix[column, row]) > _ROUNDING:
            raise ValueError(f"{pair} is {value:g}, but {matrix[column, row]:g} the other way round")

    factor = np.zeros_like(matrix)
    for row in range(len(matrix)):
        values, vectors = np.linalg.eigh(matrix[: row + 1, : row + 1])
        if values[0] < -_ROUNDING:
            culprits = ", ".join(names[i] for i in sorted(np.argsort(-np.abs(vectors[:, 0]))[:3]))
            raise ValueError(
                f"the correlations contradict each other, most of all among {culprits}:"
                f" a mix of the factors up to {names[row]} would have a variance of {values[0]:.3g}"
            )
        rest = matrix[row:, row] - factor[row:, :row] @ factor[row, :row]
        if rest[0] > _ROUNDING:
            factor[row:, row] = rest / np.sqrt(rest[0])
    return factor


def three_factors(equity_rate: float, property_rate: float, equity_property: float) -> Floats:
    """The factor for the short rate, equity and property, in that order."""
    matrix = [
        [1, equity_rate, property_rate],
        [equity_rate, 1, equity_property],
        [property_rate, equity_property, 1],
    ]
    return correlation_factor(matrix, ("the rate", "equity", "property"))
