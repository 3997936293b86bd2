"""How surrender reacts to interest rates. The band scales the table's rate; the other rules replace it."""

import math
from enum import IntEnum
from typing import NamedTuple

from engine.compiler import compiled


class SurrenderRule(IntEnum):
    NONE = 0  # the table's rates
    BAND = 1
    LOG_LOG = 2
    PROBIT = 3


class Probit(NamedTuple):
    """Kubitza, Berdin and Gründl (2019), eq. 10: a need for cash is met by surrender unless staying pays."""

    intercept: float
    value: float  # on the log of the policy's value over its surrender value
    age: float  # on the log of the policy's age plus 2


class LogLog(NamedTuple):
    """Berdin, Gründl and Kubitza (2017), eq. 8, with a normal effect for each policyholder."""

    floor: float
    mean: float
    deviation: float
    rate_gap: float  # on the guarantee less the 10-year rate, in percentage points
    age: float


@compiled
def band_multiplier(gap: float, tolerance: float, sensitivity: float) -> float:
    """Factor on the surrender rate when the market rate is `gap` above the policy's yield.

    Policyholders ignore a gap within the tolerance (Burkhart 2018, section 3.3).
    """
    excess = max(gap - tolerance, 0.0) + min(gap + tolerance, 0.0)
    return max(1.0 + sensitivity * excess, 0.0)


@compiled
def log_value_ratio(crediting_rate: float, market_rate: float, years_left: float, payout: float) -> float:
    """Of holding on at today's crediting rate, over taking the share `payout` of the account (eq. 9)."""
    return years_left * math.log((1 + crediting_rate) / (1 + market_rate)) - math.log(payout)


@compiled
def probit_rate(rule: Probit, value_ratio: float, policy_age: float) -> float:
    """`value_ratio` is a logarithm, and a policy's age is 0 in its first year."""
    score = rule.intercept + rule.value * value_ratio + rule.age * math.log(2 + policy_age)
    return 0.5 * math.erfc(score / math.sqrt(2))


@compiled
def log_log_rate(rule: LogLog, guarantee: float, market_rate: float, policy_age: float) -> float:
    """The mean over policyholders."""
    loyalty = math.exp(rule.rate_gap * 100 * (guarantee - market_rate) + rule.age * policy_age)
    return min(rule.floor + math.exp(rule.mean + rule.deviation**2 / 2 - loyalty), 1.0)
