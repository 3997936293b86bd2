"""Means, standard errors and quantiles of many series over any number of paths, in bounded memory."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints
from engine.monte_carlo import REPLICATES, standard_error

# Quantiles are exact up to this many paths.
EXACT_PATHS = 4096

# Beyond, paths are counted between the first ones' quantiles at these levels, which crowd in the tails.
_GRID = (1 - np.cos(np.linspace(0, np.pi, 513))) / 2


class Summary:
    """Takes values[series, path] in path order. NaN stands for no value, and is left out."""

    def __init__(self, series: int, paths: int) -> None:
        self._held = np.empty((series, min(paths, EXACT_PATHS)))
        self._filled = 0
        self._histograms: list[_Histogram] = []
        self._sums = np.zeros((series, REPLICATES))
        self._counts = np.zeros((series, REPLICATES))

    def add(self, values: Floats) -> None:
        """The number of paths in each call but the last must divide EXACT_PATHS."""
        by_replicate = values.reshape(len(values), -1, REPLICATES)
        known = ~np.isnan(by_replicate)
        self._sums += np.sum(by_replicate, axis=1, where=known)
        self._counts += known.sum(axis=1)
        if self._filled == self._held.shape[1]:
            self._count_held()
        self._held[:, self._filled : self._filled + values.shape[1]] = values
        self._filled += values.shape[1]

    def means(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self._sums.sum(axis=1) / self._counts.sum(axis=1)

    def standard_errors(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return standard_error(self._sums / self._counts)

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """[series, level]."""
        if self._histograms:
            self._count_held()
            return np.array([histogram.quantiles(np.array(levels)) for histogram in self._histograms])
        held = self._held[:, : self._filled]
        held.sort(axis=1)  # NaN goes last
        counts = self._counts.sum(axis=1, keepdims=True)
        ranks = np.maximum(counts - 1, 0) * np.array(levels)
        below, above = (
            np.take_along_axis(held, r.astype(int), axis=1) for r in (np.floor(ranks), np.ceil(ranks))
        )
        return below + (ranks % 1) * (above - below)

    def _count_held(self) -> None:
        self._histograms = self._histograms or [_Histogram() for _ in self._held]
        for histogram, row in zip(self._histograms, self._held[:, : self._filled], strict=True):
            histogram.add(np.sort(row[~np.isnan(row)]))
        self._filled = 0


class _Histogram:
    """How many values lie below each edge, and how many up to it: the two differ where paths agree."""

    def __init__(self) -> None:
        self.edges: Floats = np.empty(0)
        self.ranks: Ints = np.empty(0, dtype=np.int64)
        self.count, self.least, self.most = 0, np.inf, -np.inf

    def add(self, ordered: Floats) -> None:
        if not len(ordered):
            return
        if not self.count:
            self.edges = np.unique(ordered[np.round(_GRID * (len(ordered) - 1)).astype(int)])
            self.ranks = np.zeros((len(self.edges), 2), dtype=np.int64)
        self.ranks[:, 0] += np.searchsorted(ordered, self.edges, side="left")
        self.ranks[:, 1] += np.searchsorted(ordered, self.edges, side="right")
        self.count += len(ordered)
        self.least, self.most = min(self.least, ordered[0]), max(self.most, ordered[-1])

    def quantiles(self, levels: Floats) -> Floats:
        if not self.count:
            return np.full(len(levels), np.nan)
        ranks = np.concatenate([[0], self.ranks.ravel(), [self.count]])
        values = np.concatenate([[self.least], np.repeat(self.edges, 2), [self.most]])
        return np.interp(levels * self.count, ranks, values)
