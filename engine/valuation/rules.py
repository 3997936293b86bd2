"""How management and policyholders behave."""

from typing import Any, NamedTuple, get_type_hints


class Rules(NamedTuple):
    """The study keys of `management`, `lapse` and the switches describe each of these."""

    # Surrender
    reference_term: int
    tolerance: float
    sensitivity: float
    instant_mass_lapse: bool
    # Investment
    equity_share: float
    property_share: float
    dividend_yield: float
    rent_yield: float
    bond_term: int
    gain_limit: float
    gain_realisation: float
    loss_limit: float
    realise_bond_gains: bool
    # Profit sharing
    equity_ratio: float
    target_return: float
    investment_share: float
    risk_share: float
    other_share: float
    share_return_on_capital: bool
    bonus_years: int
    free_rfb_min: float
    free_rfb_max: float
    terminal_share: float
    loss_sharing_years: int
    # Optional steps
    interest_reserve: bool
    swap_spread: float  # of swap rates over the discount curve, for the reference rate
    surplus_funds: bool

    @classmethod
    def of(cls, **values: Any) -> "Rules":
        """With each value in its declared type, since any other type would compile the kernel again."""
        return cls(**{name: kind(values[name]) for name, kind in get_type_hints(cls).items()})
