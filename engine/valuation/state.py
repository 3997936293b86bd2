"""The company as the kernel holds it: records whose every field has one entry for each lane."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Record, Records, aligned
from engine.compiler import LANES, compiled

EQUITY, PROPERTY = range(2)


def lane_record(*names: str, pairs: tuple[str, ...] = ()) -> np.dtype:
    """Fixed offsets let the compiler see that fields do not overlap, and so vectorise."""
    single = [(name, np.float64, (LANES,)) for name in names]
    return np.dtype([*single, *((name, np.float64, (2, LANES)) for name in pairs)], align=True)


# One year's statutory accounts.
ACCOUNT = lane_record(
    # Flows at the start of the year
    "premiums",
    "charges",
    "expenses",
    "opening_benefits",  # annuities and instant surrenders
    # Flows at its end
    "closing_benefits",
    "claim_expenses",
    "refunds",
    "terminal_bonuses",  # the part of the benefits that came out of the RfB
    "surrenders",
    # The year's result
    "savings",
    "guaranteed_interest",
    "investment_return",
    "risk_surplus",
    "other_surplus",
    "raw_surplus",
    "policyholder_surplus",
    "policyholder_risk",
    "policyholder_other",
    "reported",  # 1 for a year whose surplus is known
    "withdrawal",
    "bonus_credited",
    # The declaration for the year after
    "risk_key",
    "premium_key",
    "declared_yield",
    "risk_bonus_rate",
    "other_bonus_rate",
    "terminal_kept",
    # The closing balance sheet
    "policies",
    "cash",
    "bonds",
    "assets_book",
    "actuarial_reserve",
    "bonus_reserve",
    "terminal_bonus_fund",
    "free_rfb",
    "interest_reserve",
    "book_equity",
    "shareholder_flow",  # paid out at the start of the year after
    "reference_rate",
    "mean_swap_rate",
    "undeclared",  # what is left of the opening RfB, for surplus funds
    pairs=("real_assets", "real_assets_book"),  # EQUITY and PROPERTY
)

# One model point. Bonuses are per policy; `value` is that of all its cash flows so far.
COHORT = lane_record("count", "bonus_reserve", "terminal_bonus", "value")

# For surplus funds: the part of a point's bonus reserve that came out of the opening RfB, and the point
# as it stood a year ago.
FUNDING = lane_record("funded", "count", "bonus_reserve")

# All bonds together in one year: what they pay, and their book value afterwards.
RUNG = lane_record("cash_flow", "book_value")


class State(NamedTuple):
    """A projection starts from one of these and leaves another."""

    accounts: Records  # `history` past years, the opening balance sheet, then a blank row for each year
    cohorts: Records
    funding: Records
    ladder: Records
    history: int

    def blank(self) -> "State":
        """Room for another state of this shape."""
        accounts, cohorts, funding, ladder = (aligned(len(records), records.dtype) for records in self[:4])
        return State(accounts, cohorts, funding, ladder, self.history)

    def after(self, years: int) -> "State":
        """This state, once projected for that many years, as the opening state of a later valuation."""
        return self._replace(accounts=self.accounts[years:], ladder=self.ladder[years:])

    @property
    def years(self) -> Records:
        """The accounts from the opening balance sheet on."""
        return self.accounts[self.history :]

    def today(self, item: str) -> float:
        """An item of the opening balance sheet, which is the same in every lane."""
        return float(self.accounts[item][self.history, 0])

    @property
    def statutory_reserves(self) -> float:
        """All that is owed to policyholders at the opening, net of the Zillmer receivable."""
        return policyholder_liabilities(self.years[0], 0)


@compiled
def policyholder_liabilities(account: Record, lane: int) -> float:
    reserves = account.actuarial_reserve[lane] + account.bonus_reserve[lane] + account.interest_reserve[lane]
    return reserves + account.terminal_bonus_fund[lane] + account.free_rfb[lane]
