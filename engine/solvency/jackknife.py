"""Standard errors for figures that are not means, such as a square root of charges or a ratio.

A figure is carried as samples along the last axis: its estimate from all replicates first, then its
estimate without each replicate in turn. Any function of figures is applied to every sample.
"""

import numpy as np

from engine.arrays import Floats


def samples(replicates: Floats) -> Floats:
    """From the means of independent replicates, along the last axis."""
    mean = replicates.mean(axis=-1, keepdims=True)
    return np.concatenate([mean, mean + (mean - replicates) / (replicates.shape[-1] - 1)], axis=-1)


def standard_error(figure: Floats) -> float:
    """Exactly 0 for a figure that is the same in every replicate."""
    deviations = figure[1:] - figure[0]
    return float(np.sqrt((len(deviations) - 1) * deviations.var()))
