"""The expected profit in future premiums (Article 260): what is lost if every policy is made paid-up."""

from dataclasses import replace

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.life.tariff import Tariff
from engine.market.scenarios import Recipe
from engine.monte_carlo import REPLICATES
from engine.valuation.book import Book
from engine.valuation.company import Company
from engine.valuation.simulation import simulate


def expected_profit(
    company: Company, tariff: Tariff, groups: Ints | None, recipe: Recipe, threads: int | None
) -> Floats:
    """By replicate. With `groups`, one that makes a loss counts as 0; without, it offsets the others."""
    paying, paid_up = company.book.terms.premium.any(axis=0), Book.from_tariff(tariff.paid_up())

    def value(case: Company) -> Floats:
        return simulate([case], recipe, threads)[0].total("shareholders")

    before = value(company)
    if groups is None:
        return before - value(_made_paid_up(company, paid_up, paying))
    profits = (
        before - value(_made_paid_up(company, paid_up, paying & (groups == group)))
        for group in np.unique(groups[paying])
    )
    return sum((profit for profit in profits if profit.mean() > 0), np.zeros(REPLICATES))


def _made_paid_up(company: Company, paid_up: Book, points: Flags) -> Company:
    old = company.book
    table = np.where(points[:, None], paid_up.table, old.table)
    book = Book.from_table(table, old.remaining, old.technical_rates[old.generation])
    # The reserve jumps to the surrender value, at the cost of the first year's surplus.
    opening = company.opening._replace(accounts=company.opening.accounts.copy())
    opening.years[1]["other_surplus"] += np.sum(
        company.in_force() * (old.terms.reserve[0] - book.terms.reserve[0])
    )
    return replace(company, book=book, opening=opening)
