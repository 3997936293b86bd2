"""One path in full: its accounts, and each model point's part in them. The kernel computes every number."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.market.scenarios import Recipe, generate
from engine.valuation.book import Book, Experience
from engine.valuation.company import Company
from engine.valuation.history import metrics
from engine.valuation.kernel import VALUE
from engine.valuation.markets import Markets
from engine.valuation.policy_year import run_policies
from engine.valuation.rules import Rules
from engine.valuation.state import ACCOUNT, EQUITY, PROPERTY, State

# The fields of the accounts that policies add to.
FLOWS = (
    *("premiums", "opening_benefits", "closing_benefits", "terminal_bonuses", "expenses", "claim_expenses"),
    *("refunds", "surrenders", "guaranteed_interest", "risk_surplus", "other_surplus"),
)
# Points are taken in batches, since each needs a whole account.
BATCH = 1024


class Explanation(NamedTuple):
    metrics: dict[str, Floats]  # [year], as in the full run
    accounts: dict[str, Floats]  # [year]
    points: list[dict[str, Floats]]  # for each year, by the points that were in force during it


def explain(company: Company, recipe: Recipe, path: int) -> Explanation:
    block, lane = divmod(path, LANES)
    markets = company.markets(generate(recipe, range(block, block + 1)))
    quotes, book, state = markets.quotes[0], company.book, company.opening
    points = [_balances(book, state, 0, book.live[0], lane)]
    bonds = [state.ladder["book_value"][0, lane]]
    # The kernel keeps only the latest state of the points, so it is stopped after each year in turn.
    for year in range(book.horizon):
        flows = _flows(company, state, markets, year, lane)
        state = company.project(markets, np.zeros(year + 1, VALUE))
        points.append(flows | _balances(book, state, year + 1, book.live[year], lane))
        bonds.append(state.ladder["book_value"][year + 1, lane])
    points[0] |= {name: np.zeros(book.live[0]) for name in FLOWS}

    years = state.years
    accounts = {name: years[name][..., lane].copy() for name in ACCOUNT.names or ()}
    for name in ("raw_surplus", "policyholder_surplus"):
        accounts[name][0] = 0.0  # the kernel keeps last year's there, for its rules
    real_assets = accounts["real_assets_book"]
    accounts |= {
        "bonds_book": np.array(bonds),
        "equity_book": real_assets[:, EQUITY],
        "property_book": real_assets[:, PROPERTY],
    }
    shown = {name: values[:, lane] for name, values in metrics(years, quotes, company.assets_mv).items()}
    return Explanation(shown, accounts, points)


def _balances(book: Book, state: State, year: int, points: int, lane: int) -> dict[str, Floats]:
    cohorts = state.cohorts[:points]
    count = cohorts["count"][:, lane].copy()
    return {
        "policies": count,
        "actuarial_reserve": count * book.terms.reserve[year, :points],
        "bonus_reserve": count * cohorts["bonus_reserve"][:, lane],
        "terminal_bonus_fund": count * cohorts["terminal_bonus"][:, lane],
    }


def _flows(company: Company, state: State, markets: Markets, year: int, lane: int) -> dict[str, Floats]:
    """`state` stands at the start of `year`."""
    book, cohorts, batches = company.book, state.cohorts.copy(), []
    # What the book bears of new business belongs to no point.
    experience = company.experience._replace(acquisition=np.zeros(book.horizon))
    market = (
        state.years[year],
        markets.quotes[0, year],
        markets.quotes[0, year + 1],
        markets.spot[0, year + 1],
    )
    for first in range(0, book.live[year], BATCH):
        accounts = np.zeros(min(BATCH, book.live[year] - first), ACCOUNT)
        _run_alone(year, first, book, experience, company.rules, cohorts, accounts, *market)
        batches.append(np.array([accounts[name][:, lane] for name in FLOWS]))
    return dict(zip(FLOWS, np.hstack(batches), strict=True))


@compiled
def _run_alone(
    year: int,
    first: int,
    book: Book,
    experience: Experience,
    rules: Rules,
    cohorts: Records,
    accounts: Records,
    last: Record,
    before: Record,
    market: Record,
    spot: Floats,
) -> None:
    """Run the year for each point from `first` on, as a book of its own with its own row of `accounts`."""
    one, then = np.ones(1, np.int64), slice(year, year + 1)
    for place in range(len(accounts)):
        own = slice(first + place, first + place + 1)
        savings, survival = book.savings[then, own].copy(), book.survival[then, own].copy()
        alone = Book(
            book.table[then, own].copy(), one, book.generation[own], book.technical_rates, savings, survival
        )
        expected = Experience(
            experience.death[then, own].copy(),
            experience.lapse[then, own].copy(),
            experience.per_policy[then, own].copy(),
            experience.per_claim[then],
            experience.acquisition[then],
            experience.lapse_change[own],
            experience.added_lapse[own] * (year == 0),
            experience.instant_lapse[own],
            experience.policy_age[own] + year,
            experience.saving_years[own] - year,
            experience.lump_sum[own],
            experience.inflation,
        )
        run_policies(0, alone, expected, rules, cohorts[own], last, accounts[place], before, market, spot)
