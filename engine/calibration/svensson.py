"""Svensson's yield curve, in which the Bundesbank publishes the term structure of federal bonds."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from engine.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Svensson:
    """The betas are decimals, and the taus years."""

    beta0: float
    beta1: float
    beta2: float
    beta3: float
    tau1: float
    tau2: float

    def __post_init__(self) -> None:
        if not (self.tau1 > 0 and self.tau2 > 0):
            raise ValueError("Svensson's tau1 and tau2 have to be above zero")

    def spot_rates(self, maturities: Floats) -> Floats:
        """In the compounding that the parameters were fitted in: the Bundesbank's is annual."""
        first, second = -maturities / self.tau1, -maturities / self.tau2
        return (
            self.beta0
            + self.beta1 * exprel(first)
            + self.beta2 * (exprel(first) - np.exp(first))
            + self.beta3 * (exprel(second) - np.exp(second))
        )
