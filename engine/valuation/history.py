"""A path's accounts as the metrics that users see."""

import numpy as np

from engine.arrays import Floats, Records

_BALANCES = (
    "policies",
    "assets_book",
    "actuarial_reserve",
    "bonus_reserve",
    "terminal_bonus_fund",
    "free_rfb",
    "interest_reserve",
    "reference_rate",
    "book_equity",
)


def metrics(accounts: Records, quotes: Records, assets_mv: float) -> dict[str, Floats]:
    """Each as [year, lane]. A flow carries the year in which it ends; NaN stands where there is none."""
    last, now = accounts[:-1], accounts[1:]
    market_value = accounts["cash"] + accounts["bonds"] + accounts["real_assets"].sum(axis=1)
    market_value[0] = assets_mv
    interest = now["guaranteed_interest"] - (now["interest_reserve"] - last["interest_reserve"])
    flows = {
        "return_on_assets": _ratio(now["investment_return"], last["assets_book"]),
        "crediting_rate": np.where(last["policies"] > 0, last["declared_yield"], np.nan),
        "average_guarantee": _ratio(interest, now["savings"]),
        "surrender_rate": _ratio(now["surrenders"], last["policies"]),
        "premiums": now["premiums"],
        "benefits": now["opening_benefits"] + now["closing_benefits"],
        "expenses": now["expenses"] + now["claim_expenses"] - now["refunds"],
        "raw_surplus": now["raw_surplus"],
        "policyholder_surplus": now["policyholder_surplus"],
        "shareholder_flow": now["shareholder_flow"],
    }
    none = np.full((1, market_value.shape[1]), np.nan)
    return (
        {"rate_10y": quotes["rate_10y"], "deflator": quotes["deflator"], "assets_mv": market_value}
        | {name: accounts[name].copy() for name in _BALANCES}
        | {name: np.concatenate([none, flow]) for name, flow in flows.items()}
    )


def _ratio(amount: Floats, base: Floats) -> Floats:
    return np.divide(amount, base, out=np.full(amount.shape, np.nan), where=base > 0)
