"""Market risk concentration (Regulation 2015/35, Art 182-187)."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.assets.holdings import Kind
from engine.solvency.market_shocks import UNRATED

# A name's exposures are measured apart in each of these classes.
_GENERAL, _SOVEREIGN, _COVERED, _PROPERTY = range(4)

# By class and credit quality step: the share of assets that is free of charge, and the loss on the excess.
_BY_STEP = [0.03, 0.03, 0.03, 0.015, 0.015, 0.015, 0.015]
_THRESHOLDS = np.array([_BY_STEP, _BY_STEP, [0.15] * 7, [0.10] * 7])
_FACTORS = np.array(
    [
        [0.12, 0.12, 0.21, 0.27, 0.73, 0.73, 0.73],
        [0.00, 0.00, 0.12, 0.21, 0.27, 0.73, 0.73],
        [0.12] * 7,
        [0.12] * 7,
    ]
)


def concentration_losses(
    *, values: Floats, names: Ints, kinds: Ints, credit_steps: Ints, assets: float
) -> Floats:
    """The charge, shared among the exposures in proportion to their names' own charges.

    `names` numbers the issuers. `assets` is the calculation base, which also holds what is exempt or
    diversified.
    """
    classes = np.select(
        [
            kinds == Kind.GOVERNMENT_BOND,
            (kinds == Kind.COVERED_BOND) & (credit_steps <= 1),
            kinds == Kind.PROPERTY,
        ],
        [_SOVEREIGN, _COVERED, _PROPERTY],
        _GENERAL,
    )
    _, first, name = np.unique(names * len(_FACTORS) + classes, return_index=True, return_inverse=True)
    exposures = np.bincount(name, values)
    weights = np.divide(values, exposures[name], out=np.zeros(len(values)), where=values > 0)
    mean_steps = np.bincount(name, weights * np.where(credit_steps == UNRATED, 5, credit_steps))
    cell = classes[first], np.ceil(mean_steps - 1e-9).astype(int)  # rounded up, but not for rounding noise
    charges = _FACTORS[cell] * np.maximum(exposures - _THRESHOLDS[cell] * assets, 0)
    if not charges.any():
        return np.zeros(len(values))
    return weights * charges[name] * np.linalg.norm(charges) / charges.sum()
