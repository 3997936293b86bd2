"""The opening state: the statutory balance sheet at the valuation date, and the years before it."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Ints
from engine.assets.holdings import Portfolio
from engine.life.policies import Policies
from engine.valuation.book import Book
from engine.valuation.interest_reserve import PAST_MEANS, set_interest_reserve
from engine.valuation.markets import SWAP_TERM
from engine.valuation.rules import Rules
from engine.valuation.state import ACCOUNT, COHORT, EQUITY, FUNDING, PROPERTY, RUNG, State


@dataclass(frozen=True)
class Past:
    """What earlier years left behind."""

    free_rfb: float | None  # if not known, `free_rfb_share` of the reserves
    free_rfb_share: float
    surplus: tuple[
        tuple[float, float, float, float], ...
    ]  # oldest first: raw, allocated, its risk and other parts
    reference_rate: float | None  # None without a Zinszusatzreserve
    swap_rates: tuple[float, ...]  # yearly means, oldest first


def open_liabilities(policies: Policies, book: Book, past: Past) -> State:
    history = max(len(past.surplus), PAST_MEANS)
    accounts, cohorts = np.zeros(history + book.horizon + 1, ACCOUNT), np.zeros(len(policies.count), COHORT)
    saving = book.terms.saving[0]
    terminal_bonus = saving * policies.terminal_bonus
    bonus_reserve = policies.bonus_reserve + (1 - saving) * policies.terminal_bonus
    funding = np.zeros(len(cohorts), FUNDING)
    cohorts["count"] = funding["count"] = policies.count[:, None]
    cohorts["bonus_reserve"] = funding["bonus_reserve"] = bonus_reserve[:, None]
    cohorts["terminal_bonus"] = terminal_bonus[:, None]

    known = accounts[history + 1 - len(past.surplus) : history + 1]
    sources = ("raw_surplus", "policyholder_surplus", "policyholder_risk", "policyholder_other")
    for name, amounts in zip(sources, np.reshape(past.surplus, (-1, 4)).T, strict=True):
        known[name] = amounts[:, None]
    known["reported"] = 1.0

    today = accounts[history]
    today["policies"] = policies.count.sum()
    today["actuarial_reserve"] = reserve = np.sum(policies.count * book.terms.reserve[0])
    today["bonus_reserve"] = bonuses = np.sum(policies.count * bonus_reserve)
    today["terminal_bonus_fund"] = np.sum(policies.count * terminal_bonus)
    today["free_rfb"] = (
        past.free_rfb_share * max(reserve + bonuses, 0) if past.free_rfb is None else past.free_rfb
    )
    today["undeclared"] = today["free_rfb"] + today["terminal_bonus_fund"]
    if past.reference_rate is not None:
        today["reference_rate"] = past.reference_rate
        accounts["mean_swap_rate"][history + 1 - PAST_MEANS : history + 1] = np.array(past.swap_rates)[
            :, None
        ]
        set_interest_reserve(0, book, cohorts, today)
    return State(accounts, cohorts, funding, np.zeros(0, RUNG), history)


def interest_reserve_of(book: Book, opening: State, points: Ints) -> float:
    """The part of the opening Zinszusatzreserve that those points need."""
    if not opening.today("interest_reserve"):
        return 0.0
    cohorts, account = np.zeros_like(opening.cohorts), np.zeros(1, ACCOUNT)[0]
    cohorts[points] = opening.cohorts[points]
    account["reference_rate"] = opening.today("reference_rate")
    set_interest_reserve(0, book, cohorts, account)
    return float(account["interest_reserve"][0])


def open_assets(liabilities: State, portfolio: Portfolio, rules: Rules, declared_yield: float) -> State:
    """Shareholders' capital is what the book value of the assets leaves over."""
    # Blank years in front let the rules look back without asking how far the records go.
    blank = max(rules.bonus_years, rules.loss_sharing_years, liabilities.history) - liabilities.history
    accounts = np.concatenate([np.zeros(blank, ACCOUNT), liabilities.accounts])
    longest = len(portfolio.bond_cash_flows)
    maturities = max(longest - 1, rules.bond_term, rules.reference_term, SWAP_TERM)
    ladder = np.zeros(len(liabilities.years) + maturities, RUNG)
    ladder["cash_flow"][:longest] = portfolio.bond_cash_flows[:, None]
    ladder["book_value"][:longest] = portfolio.bond_book_values[:, None]
    state = liabilities._replace(accounts=accounts, ladder=ladder, history=liabilities.history + blank)

    today = state.years[0]
    today["declared_yield"] = declared_yield
    today["cash"] = portfolio.cash
    for kind, value, book_value in (
        (EQUITY, portfolio.equity, portfolio.equity_book),
        (PROPERTY, portfolio.property, portfolio.property_book),
    ):
        today["real_assets"][kind], today["real_assets_book"][kind] = value, book_value
    book_values = portfolio.bond_book_values[0] + portfolio.equity_book + portfolio.property_book
    today["assets_book"] = book_values + portfolio.cash_book
    today["book_equity"] = today["assets_book"] - state.statutory_reserves
    # Cash is carried at its value, so a stress on it is a loss of the first year.
    state.years[1]["investment_return"] = portfolio.cash - portfolio.cash_book
    return state
