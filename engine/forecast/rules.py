"""What policyholders, management and the regulator do, as plain numbers that the kernel takes."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

from engine.life.surrender import LogLog, Probit
from engine.solvency.interest import InterestShocks
from engine.solvency.regimes import Regime

# Years in the moving average of the 10-year rate, and in the fit of the participation trend.
MEMORY = 10


class SurrenderRule(IntEnum):
    NONE = 0  # the table's rates
    BAND = 1
    LOG_LOG = 2
    PROBIT = 3


class ExpectedSurrender(IntEnum):
    """The rate that a valuation assumes for a cohort's remaining years."""

    TABLE = 0
    COHORT = 1  # its own last rate
    PORTFOLIO = 2  # the last rate of all policies


class Base(IntEnum):
    """How income becomes a rate of participation."""

    ACCOUNTS = 0  # all of it, over the accounts
    BOOK_ASSETS = 1  # over those
    LIABILITIES = 2  # the part not earned on book equity, over the accounts (MindZV section 3)


class Outlook(IntEnum):
    """The participation that a valuation expects."""

    TREND = 0  # of past rates
    ASSETS = 1  # what the assets will earn


class Impairment(IntEnum):
    NONE = 0
    STRICT = 1
    MODERATE = 2


class Rebalancing(IntEnum):
    LADDER = 0  # every maturity returns to its target share
    NEW_BONDS = 1  # every class does, by buying at one term or selling pro rata


class Surrender(NamedTuple):
    rule: SurrenderRule = SurrenderRule.NONE
    probit: Probit = Probit(0.0, 0.0, 0.0)
    log_log: LogLog = LogLog(0.0, 0.0, 0.0, 0.0, 0.0)
    band_term: int = 5
    band_tolerance: float = 0.0
    band_sensitivity: float = 0.0
    payout: float = 1.0  # share of the account
    market_adjusted: bool = False  # pay no more than the policy is worth if held
    suspend_from: int = 0  # a year; 0 for none
    suspend_above: float = math.inf  # a rate of all policies
    suspension_years: int = 1


class Participation(NamedTuple):
    share: float = 0.9
    base: Base = Base.ACCOUNTS
    statutory_income: bool = False  # with write-ups, and last year's realised gains and interest reserve
    smoothing_years: int = 1  # at most MEMORY
    outlook: Outlook = Outlook.TREND


class Sales(NamedTuple):
    """New policies. Their guarantee is a share of the mean 10-year rate, rounded down to a grid."""

    policies: float = 0.0  # a year
    demand_follows_lapse: bool = False
    share: float = 0.6
    step: float = 0.005
    offset: float = 0.0025
    lowest: float = 0.0
    highest: float = 1.0


class Investing(NamedTuple):
    rebalancing: Rebalancing = Rebalancing.LADDER
    impairment: Impairment = Impairment.STRICT
    impair_bonds: bool = True
    impairment_threshold: float = 0.9  # of book value
    moderate_share: float = 0.75  # of the fall that moderate impairment writes off


class Reserving(NamedTuple):
    expected_surrender: ExpectedSurrender = ExpectedSurrender.COHORT
    future_premiums: bool = False
    risk_margin: float = 0.0  # over the best estimate
    # Beyond this maturity, rates are at least a line that reaches the UFR at `ufr_reached`.
    last_liquid: int = 1000
    ufr: float = 0.0
    ufr_reached: int = 1001
    net_of_penalties: bool = False  # book reserves expect the surrender penalties
    interest_reserve: bool = False
    corridor: bool = False  # for its reference rate, in place of the moving average itself
    other_book_liabilities: float = 0.0
    other_market_liabilities: float = 0.0


class Capital(NamedTuple):
    regime: Regime
    interest_shocks: InterestShocks
    interest: bool = True
    operational: bool = False
    loss_absorption: float = 0.0  # share of the basic SCR, as far as future bonuses reach


class Dividends(NamedTuple):
    solvency_floor: float = 1.0
    cap: float = math.inf  # over last year's own funds
    from_free_cash: bool = True
    from_book_profit: bool = False


class Rules(NamedTuple):
    capital: Capital
    surrender: Surrender = Surrender()
    participation: Participation = Participation()
    sales: Sales = Sales()
    investing: Investing = Investing()
    reserving: Reserving = Reserving()
    dividends: Dividends = Dividends()


def plain(value: Any, kind: Any = Rules) -> Any:
    """With every number of its declared type, and codes as ints.

    An int in place of a float would make numba compile the kernel again, and an enum slows every call.
    """
    if isinstance(value, tuple):
        return kind(*map(plain, value, kind.__annotations__.values()))
    if isinstance(kind, type) and issubclass(kind, IntEnum):
        return int(value)
    return kind(value) if kind in (bool, int, float) else value
