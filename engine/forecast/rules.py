"""What policyholders, management and the regulator do, as plain numbers that the kernel takes."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

from engine.life.surrender import LogLog, Probit, SurrenderRule
from engine.solvency.interest import InterestShocks
from engine.solvency.regimes import Regime

# Years in the moving average of the 10-year rate, and in the fit of the participation trend.
MEMORY = 10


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
    RANDOM_WALK = 2  # inner paths, with the drift and deviation of past rates
    RISK_NEUTRAL = 3  # inner paths of interest rates and indices


class Impairment(IntEnum):
    NONE = 0
    STRICT = 1
    MODERATE = 2
    MARKET = 3  # equity and property stand at market value, and bonds are not written down


class Rebalancing(IntEnum):
    LADDER = 0  # every maturity returns to its target share
    NEW_BONDS = 1  # every class does, by buying at one term or selling pro rata
    NEW_MONEY = 2  # cash goes to the classes below their targets, and nothing is sold but for cash
    BUY_AND_HOLD = 3  # indices return to their share of book assets as far as cash allows; bonds are held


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
    centred: bool = False  # inner paths are shifted to what the assets will earn
    mortality_share: float = 0.0  # of the profit on annuities bought at maturity
    technical_share: float = 0.0  # of the other risk and expense results


class Sales(NamedTuple):
    """New policies. Their guarantee is a share of the mean 10-year rate, rounded down to a grid."""

    policies: float = 0.0  # a year
    demand_follows_lapse: bool = False
    share: float = 0.6
    step: float = 0.005
    offset: float = 0.0025
    lowest: float = 0.0
    highest: float = 1.0
    stepwise: bool = False  # the rate follows the mean a year late, by one step at most
    temporary: bool = False  # some cohorts have their guarantee reset
    # Demand rises and falls with the guarantee less inflation, by these sensitivities.
    inflation: float = 0.02
    above_inflation: float = 0.0
    below_inflation: float = 0.0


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
    ufr_is_forward: bool = False  # or rates are a line whose forward rate reaches the UFR, and keeps it
    annuity_loading: float = 0.0  # the share of expected deaths that annuities are priced without
    annuity_bonuses: bool = False  # those to come on annuities bought at maturity are valued
    net_of_penalties: bool = False  # book reserves expect the surrender penalties
    interest_reserve: bool = False
    corridor: bool = False  # for its reference rate, in place of the moving average itself
    carried_gap: float = 0.0  # added to the opening best estimate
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
