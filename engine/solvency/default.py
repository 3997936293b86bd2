"""Counterparty default on cash at banks, a type 1 exposure (Regulation 2015/35, Art 199-201)."""

import numpy as np

from engine.arrays import Floats, Ints

# By credit quality step; the last is for an unrated bank that meets its solvency requirements.
_PROBABILITIES = np.array([0.002, 0.01, 0.05, 0.24, 1.2, 4.2, 4.2, 0.5]) / 100


def default_charge(*, balances: Floats, names: Ints, credit_steps: Ints) -> float:
    """`names` numbers the banks. The whole balance is lost on default, and an overdraft is no exposure."""
    held = balances > 0
    balances, name = balances[held], np.unique(names[held], return_inverse=True)[1]
    losses = np.bincount(name, balances)
    name_probabilities = np.bincount(name, balances * _PROBABILITIES[credit_steps[held]]) / losses

    # Banks of one probability are summed first, which keeps the double sum small.
    p, group = np.unique(name_probabilities.round(15), return_inverse=True)
    weighted = p * (1 - p) * np.bincount(group, losses)
    between = np.sum(np.outer(weighted, weighted) / (1.25 * np.add.outer(p, p) - np.outer(p, p)))
    within = np.sum(1.5 * p * (1 - p) / (2.5 - p) * np.bincount(group, losses**2))

    deviation, total = float(np.sqrt(between + within)), float(losses.sum())
    if deviation <= 0.07 * total:
        return 3 * deviation
    return 5 * deviation if deviation <= 0.20 * total else total
