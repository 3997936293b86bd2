"""A variant's tables and keys as the engine's company."""

import logging
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from engine.assets.holdings import Holdings, Kind
from engine.life.mortality import LifeTable
from engine.life.policies import ANNUITY, PRODUCTS, Policies
from engine.life.surrender import LogLog, Probit, SurrenderRule
from engine.life.tariff import Conditions, Tariff
from engine.market.curve import Curve
from engine.valuation import reference_rates
from engine.valuation.book import Assumptions, Book, Experience
from engine.valuation.company import Company
from engine.valuation.going_concern import GoingConcern
from engine.valuation.opening import Past, open_assets, open_liabilities
from engine.valuation.rules import Rules
from engine.valuation.state import State
from pipelines.book.holdings import holdings
from pipelines.errors import Fault, InputError
from pipelines.stages import Tables
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")

_WHOLE = ("elapsed", "term", "premium_term", "cover")
_AMOUNTS = ("count", "sum_insured", "technical_rate", "annual_premium", "bonus_reserve", "terminal_bonus")
_CHARGES = ("alpha", "alpha_gamma", "beta", "loading", "settled")


class Insurer:
    """`points` has a row for each of the engine's model points, in their order."""

    def __init__(self, study: Study, tables: Tables) -> None:
        self.study, self.tables = study, tables
        points = _with_cover(tables["policies"], tables)
        self.points = points.sort(pl.col("elapsed") - pl.col("cover"), maintain_order=True)
        self.tariff = self._priced(self.points)

    @cached_property
    def book(self) -> Book:
        return Book.from_tariff(self.tariff)

    @cached_property
    def experience(self) -> Experience:
        return self._expected(self.tariff)

    @cached_property
    def liabilities(self) -> State:
        sheet = self.study.balance_sheet
        surplus = tuple((year.raw, year.policyholders, year.risk, year.other) for year in sheet.past_surplus)
        past = Past(sheet.free_rfb, sheet.free_rfb_share, surplus, *_reference_rates(self.study))
        return open_liabilities(self.tariff.policies, self.book, past)

    def company(self, assets: Holdings, curve: Curve, va: float = 0.0) -> Company:
        """`va` is the part of the curve that swaps do not pay."""
        study, lapse = self.study, self.study.lapse
        shares = {
            name: float(assets.market_value[assets.kind == kind].sum() / (assets.market_value.sum() or 1))
            for name, kind in (("equity_share", Kind.EQUITY), ("property_share", Kind.PROPERTY))
        }
        rules = Rules.of(
            **shares | study.management.model_dump(exclude_none=True),
            surrender_rule=SurrenderRule[lapse.dynamic.upper()],
            reference_term=watched_term(study, self.tables),
            tolerance=lapse.tolerance,
            sensitivity=lapse.sensitivity if lapse.dynamic == "band" else 0,
            probit=_coefficients(study, "probit", Probit._fields),
            log_log=_coefficients(study, "log_log", LogLog._fields),
            instant_mass_lapse=lapse.mass == "immediate",
            interest_reserve=study.interest_reserve.enabled,
            swap_spread=study.curve.cra - va,
            surplus_funds=study.surplus_funds.enabled,
        )
        declared = study.balance_sheet.declared_yield
        declared = float(curve.spot_rates[lapse.reference_term - 1]) if declared is None else declared
        opening = open_assets(self.liabilities, assets.portfolio(curve), rules, declared)
        return Company(self.book, self.experience, rules, opening, curve)

    def in_market(self, company: Company, assets: Holdings, curve: Curve) -> Company:
        """After a market stress, which leaves the rules and the declared yield as they were."""
        declared = company.opening.today("declared_yield")
        opening = open_assets(self.liabilities, assets.portfolio(curve), company.rules, declared)
        return replace(company, opening=opening, curve=curve)

    def going_concern(self) -> GoingConcern | None:
        keys = self.study.going_concern
        if not keys.enabled:
            return None
        new = keys.new_business
        row = new.model_dump() | {
            "product": "endowment",
            "elapsed": 0,
            "premium_term": new.term,
            "cover": new.term,
        }
        tariff = self._priced(
            pl.DataFrame(
                [
                    row
                    | {
                        "annual_premium": None,
                        "loading": 0,
                        "settled": 0,
                        "bonus_reserve": 0,
                        "terminal_bonus": 0,
                    }
                ]
            )
        )
        policies = self.tariff.policies
        amortisation = policies.alpha_gamma * policies.sum_insured
        if not amortisation.any():
            log.warning(
                "No policy has an alpha_gamma charge to pre-finance from: the going concern reserve is 0."
            )
        return GoingConcern(
            tariff,
            self._expected(tariff),
            new.uncovered_cost,
            new.conclusion_rate,
            keys.under_stress,
            amortisation,
        )

    def _priced(self, points: pl.DataFrame) -> Tariff:
        study = self.study
        whole = {name: points[name].cast(pl.Int64).to_numpy() for name in _WHOLE}
        amounts = {name: points[name].cast(pl.Float64).to_numpy() for name in (*_AMOUNTS, *_CHARGES)}
        policies = Policies(
            product=points["product"].replace_strict(PRODUCTS, range(len(PRODUCTS))).to_numpy(),
            first_order=self._death_rates(points, "first_order"),
            best_estimate=self._death_rates(points, "best_estimate"),
            **whole,
            **amounts,
        )
        expenses = study.expenses
        return Tariff(
            policies,
            Conditions(study.annuities.death_benefit, expenses.commission_rate, expenses.clawback_years),
        )

    def _death_rates(self, points: pl.DataFrame, basis: str) -> np.ndarray:
        """[policy year, point]. The first projection year counts as the calendar year of its middle."""
        years = np.arange(points["cover"].to_numpy().max())[:, None]
        first_year = (_book_date(self.study) + timedelta(days=183)).year
        rates = np.empty((len(years), len(points)))
        for (product, sex), group in points.with_row_index("point").group_by("product", "sex"):
            rows = self.tables["mortality"].filter(product=product, sex=sex, basis=basis).sort("age")
            table = LifeTable(
                rows["age"][0], rows["q"].to_numpy(), rows["trend"].to_numpy(), rows["base_year"][0]
            )
            ages, calendar = (
                group["entry_age"].to_numpy() + years,
                first_year - group["elapsed"].to_numpy() + years,
            )
            rates[:, group["point"].to_numpy()] = table.death_rates(ages, calendar)
        return rates

    def _expected(self, tariff: Tariff) -> Experience:
        study, costs = self.study, self.study.expenses
        assumptions = Assumptions(
            study.lapse.rates,
            study.annuities.lump_sum_rate,
            costs.per_policy,
            costs.per_claim,
            costs.inflation,
        )
        return Experience.expected(tariff.policies, assumptions)


def _book_date(study: Study) -> date:
    return study.book_date or study.valuation_date


def _with_cover(policies: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    """An annuity runs to the last age of its first-order table."""
    first_order = tables["mortality"].filter(basis="first_order")
    ends = first_order.group_by("product", "sex").agg(last_age=pl.col("age").max())
    for_life = pl.col("last_age") + 1 - pl.col("entry_age")
    cover = pl.when(product=PRODUCTS[ANNUITY]).then(for_life).otherwise("term")
    return (
        policies.join(ends, on=["product", "sex"], maintain_order="left")
        .with_columns(cover=cover)
        .drop("last_age")
    )


def _reference_rates(study: Study) -> tuple[float | None, tuple[float, ...]]:
    keys = study.interest_reserve
    if not keys.enabled:
        return None, ()
    year = (_book_date(study) + timedelta(days=1)).year - 1
    rate, means = reference_rates.at_end_of(year)
    rate, means = rate if keys.reference_rate is None else keys.reference_rate, keys.past_rates or means
    if rate is None or means is None:
        cause = f"Zillmer has no published rates for the end of {year}; give reference_rate and past_rates"
        raise InputError([Fault("the study", cause, column="interest_reserve")])
    return rate, means


def horizon(tables: Tables) -> int:
    """Years until the last policy ends."""
    return int(
        _with_cover(tables["policies"], tables).select((pl.col("cover") - pl.col("elapsed")).max()).item()
    )


def _coefficients(study: Study, rule: str, names: tuple[str, ...]) -> dict[str, float]:
    """Those of a rule that is not in use stay unread, and so out of the run's trace."""
    if study.lapse.dynamic != rule:
        return dict.fromkeys(names, 0.0)
    return {name: getattr(getattr(study.lapse, rule), name) for name in names}


def watched_term(study: Study, tables: Tables) -> int:
    """The longest spot rate that the surrender rule looks at."""
    if study.lapse.dynamic == "probit":
        return max(1, tables["policies"].select((pl.col("term") - pl.col("elapsed")).max()).item())
    return 10 if study.lapse.dynamic == "log_log" else study.lapse.reference_term


def statutory_reserves(study: Study, tables: Tables) -> float:
    return Insurer(study, tables).liabilities.statutory_reserves


def spread_sensitivities(study: Study, tables: Tables, basic: Curve, notional: Curve) -> tuple[float, float]:
    """The fall in bonds, and in the best estimate, when a notional VA is added to the curve.

    The cash flows are those of the certainty-equivalent scenario, so the assets' loss does not reach bonuses.
    """
    assets = holdings(tables, basic)
    accounts = Insurer(study, tables).company(assets, basic).certain.accounts[1:]
    at_start = accounts["expenses"] + accounts["opening_benefits"] - accounts["premiums"]
    at_end = accounts["closing_benefits"] + accounts["claim_expenses"] - accounts["refunds"]
    fall = basic.prices(len(accounts)) - notional.prices(len(accounts))
    bonds = assets.market_value.sum() - assets.repriced(basic, notional).market_value.sum()
    return float(bonds), float(np.sum(at_start[:, 0] * fall[:-1] + at_end[:, 0] * fall[1:]))
