"""How management and policyholders behave."""

from typing import Any, NamedTuple, get_type_hints

from engine.life.surrender import LogLog, Probit, SurrenderRule


class Rules(NamedTuple):
    """The study keys of `management`, `lapse` and the switches describe each of these."""

    # Surrender
    surrender_rule: SurrenderRule
    reference_term: int  # under the probit rule, the longest that anyone watches
    tolerance: float
    sensitivity: float
    probit: Probit
    log_log: LogLog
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
        return cls(**{name: _typed(kind, values[name]) for name, kind in get_type_hints(cls).items()})

    @classmethod
    def none(cls) -> "Rules":
        """Surrender by the table, for a run-off without a company."""
        blank = {"probit": Probit._fields, "log_log": LogLog._fields}
        return cls.of(
            **dict.fromkeys(cls._fields, 0) | {name: dict.fromkeys(blank[name], 0) for name in blank}
        )

    def ignoring_rates(self) -> "Rules":
        probit, log_log = self.probit._replace(value=0.0), self.log_log._replace(rate_gap=0.0)
        return self._replace(sensitivity=0.0, probit=probit, log_log=log_log)


def _typed(kind: Any, value: Any) -> Any:
    return kind(*(float(value[field]) for field in kind._fields)) if issubclass(kind, tuple) else kind(value)
