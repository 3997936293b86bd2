"""Sorting many policies into few groups of like ones."""

import heapq
from itertools import count

import numpy as np

from engine.arrays import Floats, Ints


def cluster(features: Floats, weights: Floats, strata: Ints, groups: int) -> Ints:
    """Each row's group. Groups never cross strata, and there are fewer if rows are all alike.

    The group with the largest weighted variance is cut in two, along its widest feature, until there are
    enough. `features` is [row, feature], and the weights are positive.
    """
    order = np.argsort(strata, kind="stable")
    queue: list[tuple[float, int, Ints, Ints]] = []
    tickets = count()

    def push(rows: Ints) -> None:
        values, weight = features[rows], weights[rows]
        centred = values - np.average(values, axis=0, weights=weight)
        spread = np.sum(weight[:, None] * centred**2, axis=0)
        upper = centred[:, np.argmax(spread)] > 0
        divisible = upper.any() and not upper.all()
        heapq.heappush(
            queue, (-spread.sum() if divisible else np.inf, next(tickets), rows[upper], rows[~upper])
        )

    for rows in np.split(order, np.flatnonzero(np.diff(strata[order])) + 1):
        push(rows)
    while len(queue) < groups and queue[0][0] < np.inf:
        for half in heapq.heappop(queue)[2:]:
            push(half)

    result = np.empty(len(strata), dtype=np.int64)
    for group, (_, _, upper, lower) in enumerate(sorted(queue, key=lambda entry: entry[1])):
        result[upper] = result[lower] = group
    return result
