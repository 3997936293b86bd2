"""What the kernel reads and changes, as records. A field of `LANES` numbers holds one for each path."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Records, aligned
from engine.compiler import LANES

# The curves of a year. Assets have a third loss, to the shock of their own class.
BASIC, UP, DOWN = range(3)
RATES_UP, RATES_DOWN, OWN_SHOCK = range(3)

# The charge that a class's own shock adds to. Equity takes four places, one for each type.
SPREAD, PROPERTY, EQUITY = range(2, 5)
ASSET_CHARGES = EQUITY + 4


def _record(whole: str = "", real: str = "", by_path: str = "", by_shock: str = "") -> np.dtype:
    """Fields by path come first and the size is padded, so that each of them starts on a cache line."""
    kinds = ((by_shock, (float, (3, LANES))), (by_path, (float, (LANES,))), (whole, np.int64), (real, float))
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    size = np.dtype(fields).itemsize
    names, formats = zip(*fields, strict=True)
    return np.dtype({"names": names, "formats": formats, "itemsize": size + (-size % 64 if by_path else 0)})


ASSET_CLASS = _record(
    whole="""
        first stop purchase
        is_bond kind credit_step charge charged
    """,  # its positions are first to stop - 1, shortest first; new money goes to `purchase`
    real="weight payout_share income_yield",
)

# The bonds of one class and maturity, or all of an index. Coupons are amounts.
POSITION = _record(
    real="weight",
    by_path="face coupon cost book market last_market par_coupon bought_face target",
    by_shock="held_loss bought_loss",  # per unit of market value: of what is held, and of what new money buys
)

# Policies that are alike. They were sold at the end of year `sold`, can be surrendered up to year
# `matures` and are paid for the last time in year `ends`. Unless a cohort `reacts` to interest rates,
# it lapses by the table and has no surrender value. After year `saving_ends`, what is left of it are
# life annuities: `annuity` is their amount, and until then the amount expected. Amounts are per policy.
COHORT = _record(
    whole="sold matures saving_ends ends reacts",
    real="terminal_bonus",
    by_path="""
        policies account guarantee crediting_rate surrender_rate expected_surrender
        surrenders best_estimate held_value surrender_return_market surrender_return_book
        death_rate grown annuity payoff first_worth
        value persistency annuity_value inner_account inner_guarantee final_guarantee
    """,  # the last line is that of the valuation under way
)

# One cohort's terms for one year, per policy.
TERMS = _record(
    real=" ".join(
        (
            # At its start: the table's surrender rate; the share of the account drawn as an annuity; the
            # premium, the expense, and the saving that enters the account.
            "lapse drawn premium expense saving",
            # After interest: the share of policies that die, and what they get beyond the account.
            "death cover",
            # If deaths vary by path: the force of mortality, and the rise in its log with the index.
            "force sensitivity",
            # The share of the survivors' accounts that is paid out, and the share of them that ends.
            "payout leaving",
            # The rest have `kept` times the account, and pay a deposit into it. Every exit has a cost.
            "kept deposit claim_cost",
            # 1 if they then get the guarantee of new policies; 1 if they turn the account into an annuity.
            "resets converts",
        )
    )
)

# A future year of the policy being valued: its account at the start and after interest, the discount
# factor at the start, and today's value of that year's payments and of all from then on.
AHEAD = _record(real="claim_cost", by_path="death staying account grown discount payments held")

# A future year of an inner path: the participation, and the guarantee of new policies at its end.
OUTLOOK = _record(by_path="participation guarantee")

# Its shocks: a standard random walk, and factors on the forward growth of the 10-year rate and of indices.
INNER = _record(by_path="walk long_rate index")

# Other assumptions to value the policies on. A selective one counts only the cohorts that it makes dearer.
# One without its own payments changes surrenders alone, and reuses those of the case before it.
STRESS = _record(
    whole="included selective own_payments curve",
    real="""
        lapse_change lapse_addition lapse_floor lapse_at_once
        mortality_factor catastrophe expense_factor expense_inflation
    """,
)

# One year of the insurer: flows during it, and both balance sheets at its end.
SHEET = _record(
    by_path="""
        rate_1y rate_10y regulator_rate technical_rate reference_rate participation_rate
        walk_steps walk_sum walk_squares mortality_index mortality_noise demand_noise annuitisation_noise
        annuity_result bonuses_due extra_bonus old_accounts gap_left
        deaths annuitants annuity_payments mortality_profit mortality_bonus defaulted default_year recovery
        policies new_policies exposed surrenders portfolio_surrender suspension_end suspended
        premiums benefits surrender_payments expenses
        interest_base interest_credited guaranteed_interest surrender_gains technical_result deferred_bonuses
        current_income amortisation redemptions write_downs write_ups revaluation realised_gains market_gains
        free_cash_flow dividend purchases sales cash
        assets_book accounts expected_penalties interest_reserve reserve_change book_reserves book_equity
        assets_mv assets_repriced bel be_guaranteed risk_margin own_funds
        scr bscr scr_market scr_interest_up scr_interest_down scr_equity scr_property scr_spread
        scr_life scr_lapse scr_longevity scr_operational adjustment_tp
    """
)

# Means over paths, by year and cohort. The account and the best estimate are totals here.
COHORT_RESULT = _record(
    real="""
        policies account best_estimate guarantee crediting_rate surrender_rate surrenders
        surrender_return_market surrender_return_book
    """
)


class Tables(NamedTuple):
    """What is the same on every path."""

    classes: Records  # ASSET_CLASS
    terms: Records  # [cohort, year] of TERMS
    stresses: Records  # STRESS
    volatility_adjustment: Floats  # [maturity from 0]
    trend: Floats  # [years ahead from 0, MEMORY]: weights on the last participation rates, oldest first
    inner: Records  # [inner path, years ahead from 0] of INNER


class State(NamedTuple):
    """One block of paths."""

    positions: Records  # POSITION
    cohorts: Records  # COHORT
    sheets: Records  # [year] of SHEET
    rates_10y: Floats  # [MEMORY, lane], oldest first
    participation: Floats  # the same
    death_normals: Floats  # [cohort, year, lane]; without lanes if deaths are as expected


class Workspace(NamedTuple):
    """What one year computes and the next overwrites. Years ahead and maturities count from 0."""

    spot: Floats  # [BASIC, UP or DOWN, maturity, lane]: risk-free rates, for assets and policyholders
    discount: Floats  # the same shape: prices, for liabilities
    ahead: Records  # [years ahead] of AHEAD
    losses: Floats  # [stress, lane]: the rise in the best estimate
    outlook: Records  # [inner path, years ahead] of OUTLOOK
    central: Records  # [years ahead] of OUTLOOK
    no_bonuses: Records  # as `outlook`, with one path: no participation, and resets to the lowest guarantee

    @classmethod
    def empty(cls, maturities: int, tables: Tables, lowest_guarantee: float) -> "Workspace":
        shape, (paths, years) = (3, maturities + 1, LANES), tables.inner.shape
        no_bonuses = np.zeros((1, years), OUTLOOK)
        no_bonuses["participation"], no_bonuses["guarantee"] = -1.0, lowest_guarantee
        parts = (
            *(np.zeros(shape), np.ones(shape), np.zeros(maturities + 2, AHEAD)),
            np.zeros((len(tables.stresses), LANES)),
            *(np.zeros((paths, years), OUTLOOK), np.zeros(years, OUTLOOK), no_bonuses),
        )
        return cls(*map(aligned_copy, parts))


def aligned_copy(values: Records) -> Records:
    """Copied as bytes: NumPy would copy records field by field, ten times slower."""
    copy = aligned(values.shape, values.dtype)
    copy.view(np.uint8)[:] = values.view(np.uint8)
    return copy
