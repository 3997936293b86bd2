"""Real-world scenarios: interest rates, a spread or an index for each asset class, and their correlations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiler import LANES
from engine.forecast.rates import RateModel, yield_loadings
from engine.market.correlations import correlation_factor
from engine.market.hull_white import duration
from engine.market.sampling import SHOCKS, Sampling, draw_shocks
from engine.market.sobol import sobol_normals


@dataclass(frozen=True, kw_only=True)
class Spread:
    """Over the risk-free rate at all maturities: Ornstein-Uhlenbeck in exact yearly steps, then floored."""

    start: float = 0.0
    mean: float = 0.0
    speed: float = 0.0
    volatility: float = 0.0
    floor: float = 0.0
    factor: int = 0  # its row of the correlation matrix


@dataclass(frozen=True, kw_only=True)
class Index:
    """Total return, as a geometric Brownian motion."""

    drift: float
    volatility: float
    over_cash: bool = False  # the drift comes on top of the one-year rate
    factor: int = 0


class Paths(NamedTuple):
    spot: Floats  # [block, year, maturity from 0, lane], compounded annually
    moves: Floats  # [block, year, class, lane]: a spread, or an index over its value a year before


@dataclass(frozen=True, eq=False)
class Economy:
    """The short rate's shock is the first row of `correlations`."""

    rates: RateModel
    processes: tuple[Spread | Index, ...]  # one for each asset class
    correlations: Floats

    @cached_property
    def _loadings(self) -> Floats:
        return correlation_factor(self.correlations)

    @cached_property
    def _yield_loadings(self) -> Floats:
        return yield_loadings(self.rates.speed)

    @cached_property
    def _steps(self) -> list[tuple[float, float]]:
        """Of the rate and then each process: the share left after a year, and the size of its shock."""
        speeds = np.array([getattr(part, "speed", 0.0) for part in (self.rates, *self.processes)])
        volatilities = np.array([part.volatility for part in (self.rates, *self.processes)])
        deviations = volatilities * np.sqrt([duration(2 * speed, 1.0) for speed in speeds])
        return list(zip(np.exp(-speeds), deviations, strict=True))

    def shocks(self, sampling: Sampling, seed: int, blocks: range) -> Floats:
        """[block, year from 1, factor, lane]. Variants of one horizon and correlations share them."""
        years, factors = self.rates.years, len(self.correlations)
        if sampling == "sobol":
            normals = sobol_normals(seed, years * factors, blocks)
        else:
            normals = draw_shocks(sampling, seed, -(-years * factors // SHOCKS), blocks)
        independent = normals.reshape(len(blocks), -1, LANES)[:, : years * factors]
        return self._loadings @ independent.reshape(len(blocks), years, factors, LANES)

    def paths(self, shocks: Floats, maturities: int) -> Paths:
        """For as many years as there are shocks."""
        blocks, years = len(shocks), shocks.shape[1] + 1
        (decay, deviation), *steps = self._steps
        factor = np.zeros((blocks, years, 1, LANES))
        for year in range(1, years):
            factor[:, year, 0] = decay * factor[:, year - 1, 0] + deviation * shocks[:, year - 1, 0]
        median = self.rates.median_yields[:years, :maturities, None]
        spot = np.zeros((blocks, years, maturities + 1, LANES))
        spot[:, :, 1:] = np.expm1(median + self._yield_loadings[:maturities, None] * factor)

        moves = np.ones((blocks, years, len(self.processes), LANES))
        for index, (process, (decay, deviation)) in enumerate(zip(self.processes, steps, strict=True)):
            move, noise = moves[:, :, index], deviation * shocks[:, :, process.factor]
            if isinstance(process, Index):
                cash = 1 + spot[:, :-1, 1] if process.over_cash else 1.0
                move[:, 1:] = cash * np.exp(process.drift - process.volatility**2 / 2 + noise)
                continue
            move[:, 0] = process.start
            for year in range(1, years):
                reverted = process.mean + decay * (move[:, year - 1] - process.mean)
                move[:, year] = np.maximum(reverted + noise[:, year - 1], process.floor)
        return Paths(spot, moves)
