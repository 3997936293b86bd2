"""All that one valuation needs but its scenarios. A stress or a later date is another `Company`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Records
from engine.life.surrender import SurrenderRule
from engine.market.curve import Curve
from engine.market.scenarios import Scenarios
from engine.valuation.book import Book, Experience
from engine.valuation.kernel import VALUE, project
from engine.valuation.markets import Markets, certain, quote
from engine.valuation.rules import Rules
from engine.valuation.state import State


class CertainRun(NamedTuple):
    """The certainty-equivalent scenario, by year. Each field of each record has one entry for each lane."""

    accounts: Records
    quotes: Records
    spot: Floats
    values: Records

    def present_value(self, item: str) -> float:
        return float(self.values[item][:, 0].sum())


@dataclass(frozen=True, eq=False)
class Company:
    book: Book
    experience: Experience
    rules: Rules
    opening: State
    curve: Curve
    stress: str = ""  # the life risk that it stands under

    @property
    def maturities(self) -> int:
        return len(self.opening.ladder) - len(self.opening.years)

    @property
    def prices(self) -> Floats:
        return self.curve.prices(self.book.horizon)

    @cached_property
    def assets_mv(self) -> float:
        """Without what shareholders are about to take out or pay in, which is outside every valuation."""
        today, cash_flows = self.opening.years[0], self.opening.ladder["cash_flow"][1:, 0]
        bonds = np.sum(cash_flows * self.curve.prices(len(cash_flows))[1:])
        return float(
            bonds + today["real_assets"][:, 0].sum() + today["cash"][0] - today["shareholder_flow"][0]
        )

    def in_force(self, item: str = "count") -> Floats:
        """A field of the opening cohorts, by point."""
        return self.opening.cohorts[item][:, 0].copy()

    @property
    def view(self) -> tuple[Curve, int, int, int, bool]:
        """Companies with one view of the scenarios can share their markets."""
        whole_curve = self.rules.surrender_rule in (SurrenderRule.LOG_LOG, SurrenderRule.PROBIT)
        return self.curve, self.book.horizon, self.maturities, self.rules.reference_term, whole_curve

    def markets(self, scenarios: Scenarios) -> Markets:
        return quote(scenarios, *self.view)

    def project(self, markets: Markets, values: Records) -> State:
        """Add the paths' present values to `values`, and return the state that the last block ends in."""
        state = self.opening.blank()
        project(self.opening, self.book, self.experience, self.rules, markets, state, values)
        return state

    def _run_certain(self, years: int) -> tuple[State, Markets, Records]:
        markets, values = self.markets(certain(self.book.horizon, self.maturities)), np.zeros(years, VALUE)
        return self.project(markets, values), markets, values

    @cached_property
    def certain(self) -> CertainRun:
        state, markets, values = self._run_certain(self.book.horizon)
        return CertainRun(state.years, markets.quotes[0], markets.spot[0], values)

    def after(self, years: int) -> "Company":
        """Rolled forward through the certainty-equivalent scenario, and facing the forward curve."""
        if not years:
            return self
        return replace(
            self,
            book=self.book.after(years),
            experience=self.experience.after(years),
            opening=self._run_certain(years)[0].after(years),
            curve=self.curve.after(years),
        )

    def without_dynamic_lapse(self) -> "Company":
        return replace(self, rules=self.rules.ignoring_rates())
