"""A variant's keys and tables as the engine's insurer and economy."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.forecast import rules
from engine.forecast.cohorts import Cohort, SavingsPolicy
from engine.forecast.economy import Economy
from engine.forecast.fire_sales import FireSales
from engine.forecast.grouping import Experience, group_into_cohorts
from engine.forecast.projection import Insurer, opening_sheet, with_book_equity, with_solvency_ratio
from engine.forecast.rules import MEMORY
from engine.life.policies import TERM
from engine.solvency.interest import INTEREST_SHOCKS
from engine.solvency.regimes import REGIMES
from pipelines.book.insurer import Insurer as PricedBook
from pipelines.forecast import assets, lives, markets
from pipelines.forecast.faults import blaming
from pipelines.forecast.history import last_years, past_rates_10y, reference_rate
from pipelines.forecast.surrender import surrender_rules
from pipelines.spelling import suggestion
from pipelines.stages import Tables
from pipelines.stages.calibration import curve
from pipelines.study.keys import Study

# Future sales are by default like those of this many past years.
RECENT_YEARS = 5
LAST_LIQUID, UFR_REACHED = 20, 60


class Setup:
    def __init__(self, study: Study, tables: Tables) -> None:
        self.study, self.keys, self.tables = study, study.forecast, tables
        self.today = curve(tables, "basic")
        self.invested = assets.invested(study, tables, self.today)

    @cached_property
    def economy(self) -> Economy:
        factors, matrix = markets.correlations(self.study)
        known = ["spread", "equity", "property", *self.invested.classes, *self.keys.classes]
        for name in factors[1:]:
            if name not in known:
                with blaming(self.study, "forecast.correlations.factors"):
                    raise ValueError(f"there is no asset class {name!r}; {suggestion(name, known)}")
        processes = (
            assets.process(self.study, name, self.invested, factors) for name in self.invested.classes
        )
        return Economy(markets.rate_model(self.study, self.today), tuple(processes), matrix)

    @cached_property
    def insurer(self) -> Insurer:
        keys = self.keys
        sold = [
            self._as_new(self.new_policy.cohort(year)) for year in range(1, keys.years + 1) if self.sales[0]
        ]
        stepwise, guarantees = keys.new_business.rate_rule == "steps", keys.history.guarantees
        insurer = Insurer(
            rules=self._rules(),
            classes=tuple(self.invested.classes.values()),
            cohorts=tuple(lives.with_lives(self.study, [*self.in_force, *sold])),
            past_rates_10y=past_rates_10y(self.study, self.today, MEMORY),
            past_participation=self.past_participation,
            modules=frozenset(keys.capital.modules),
            permanent_mass_lapse=keys.capital.mass_lapse == "permanent",
            reference_rate=reference_rate(self.study),
            past_premiums=self._past_premiums(),
            volatility_adjustment=curve(self.tables, "discount").spot_rates - self.today.spot_rates,
            technical_rate=guarantees[-1] if stepwise and guarantees else None,
            risks=lives.risks(self.study),
            inner_paths=keys.participation.inner_paths,
            inner_seed=self.study.scenarios.seed,
        )
        if keys.assets.book_equity_ratio is not None:
            with blaming(self.study, "forecast.assets.book_equity_ratio"):
                return with_book_equity(insurer, self.economy, keys.assets.book_equity_ratio)
        if keys.assets.solvency_ratio is None:
            return insurer
        with blaming(self.study, "forecast.assets.solvency_ratio"):
            return with_solvency_ratio(insurer, self.economy, keys.assets.solvency_ratio)

    def valuation_gap(self, valuation_bel: float) -> float:
        """The opening best estimate less that one, both without the options that only a forecast has."""
        own = self.insurer.rules
        plain = own._replace(surrender=own.surrender._replace(payout=1.0, market_adjusted=False))
        insurer = replace(self.insurer, rules=plain, cohorts=tuple(self.in_force), asset_scale=1.0)
        return opening_sheet(insurer, self.economy)["bel"] - valuation_bel

    @property
    def carries_gap(self) -> bool:
        return self.keys.carry_valuation_gap and self.insurer.asset_scale == 1

    def carrying(self, gap: float) -> Insurer:
        own = self.insurer.rules
        return replace(self.insurer, rules=own._replace(reserving=own.reserving._replace(carried_gap=-gap)))

    @property
    def fire_sales(self) -> FireSales:
        keys = self.keys.fire_sales
        return FireSales(**keys.model_dump() | {"price_impact": keys.price_impact / 1e9})

    @cached_property
    def sales(self) -> tuple[float, float]:
        """Policies a year, and the premium of each."""
        keys, count, premium = self.keys.new_business, 0.0, 1.0
        if self._book:
            tariff = self._book.tariff
            policies = tariff.policies
            recent = (
                (policies.elapsed < RECENT_YEARS) & (policies.product != TERM) & (policies.premium_term > 1)
            )
            if recent.any():
                net = (
                    1 - policies.beta - policies.alpha
                ) * tariff.premium - policies.alpha_gamma * policies.sum_insured
                count = float(policies.count[recent].sum()) / RECENT_YEARS
                premium = max(float(np.average(net[recent], weights=policies.count[recent])), premium)
            elif keys.count and not keys.premium:
                with blaming(self.study, "forecast.new_business.premium"):
                    raise ValueError("give a premium: the book has no recent policies to take it from")
        return count if keys.count is None else keys.count, keys.premium or premium

    @cached_property
    def new_policy(self) -> SavingsPolicy:
        keys = self.keys.new_business
        return SavingsPolicy(
            term=keys.term,
            deposit=self.sales[1],
            deposits=keys.premium_term or keys.term,
            lapse_rates=self.study.lapse.rates,
        )

    @cached_property
    def in_force(self) -> list[Cohort]:
        study, history = self.study, self.keys.history
        if not self._book:
            guarantees = np.array(history.guarantees)
            participation = last_years(history.participation or [-1.0], len(guarantees))
            *older, youngest = self.new_policy.back_book(self.sales[0], guarantees, participation)
            return [*older, youngest if self.keys.new_business.from_year else self._as_new(youngest)]
        experience = Experience(
            lapse_rates=study.lapse.rates,
            lump_sum_rate=study.annuities.lump_sum_rate,
            expense=study.expenses.per_policy,
            claim_cost=study.expenses.per_claim,
            inflation=study.expenses.inflation,
        )
        return group_into_cohorts(self._book.tariff.policies, self._book.tariff.conditions, experience)

    @cached_property
    def past_participation(self) -> Floats:
        declared = self.study.balance_sheet.declared_yield
        return last_years(
            self.keys.history.participation or [self._running_yield() if declared is None else declared],
            self.keys.participation.history_years,
        )

    @cached_property
    def _book(self) -> PricedBook | None:
        return PricedBook(self.study, self.tables) if self.study.inputs.policies else None

    def _as_new(self, cohort: Cohort) -> Cohort:
        """With the guarantee that new business has."""
        keys = self.keys.new_business
        cohort = cohort if keys.guarantee is None else replace(cohort, guarantee=keys.guarantee)
        return cohort.resetting(keys.reset_years) if keys.reset_years else cohort

    def _sales(self) -> rules.Sales:
        keys = self.keys.new_business
        sales = rules.Sales(
            float(self.sales[0]), keys.demand == "lapse", keys.rate_share, stepwise=keys.rate_rule == "steps"
        )
        if keys.demand == "real_guarantee":
            real = keys.real_guarantee
            sales = sales._replace(
                inflation=real.inflation, above_inflation=real.above, below_inflation=real.below
            )
        return (
            sales if keys.guarantee is None else sales._replace(lowest=keys.guarantee, highest=keys.guarantee)
        )

    def _running_yield(self) -> float:
        """The policyholders' share of what the assets pay today, over their book value."""
        classes = self.invested.classes.values()
        income = sum(
            asset.held.coupon.sum() + asset.income_yield * asset.held.market.sum() for asset in classes
        )
        book_value = sum(asset.held.book.sum() for asset in classes)
        return self.study.management.investment_share * float(income / book_value) if book_value > 0 else 0.0

    def _past_premiums(self) -> float:
        due = sum(c.policies * (c.terms["premium"][1] + c.terms["deposit"][1]) for c in self.in_force)
        return float(due) if self.study.solvency.premiums is None else self.study.solvency.premiums

    def _rules(self) -> rules.Rules:
        study, keys, regime = self.study, self.keys, self.study.regime_name()
        dividends = keys.dividends
        return rules.Rules(
            capital=rules.Capital(
                REGIMES[regime],
                INTEREST_SHOCKS[regime],
                interest="interest" in keys.capital.modules,
                operational="operational" in keys.capital.modules,
                loss_absorption=keys.capital.loss_absorption,
            ),
            surrender=surrender_rules(study, self.in_force, self.today, float(self.past_participation[-1])),
            participation=rules.Participation(
                share=study.management.investment_share,
                base=rules.Base[keys.participation.base.upper()],
                statutory_income=keys.participation.income == "statutory",
                smoothing_years=keys.participation.smoothing_years,
                outlook=rules.Outlook[keys.participation.outlook.upper()],
                centred=keys.participation.outlook == "risk_neutral" and bool(study.inputs.assets),
                technical_share=keys.participation.technical_share if self._book else 0.0,
                mortality_share=keys.annuitisation.profit_share,
            ),
            sales=self._sales(),
            investing=rules.Investing(
                rebalancing=rules.Rebalancing[keys.assets.rebalancing.upper()],
                impairment=rules.Impairment[keys.assets.impairment.upper()],
                impair_bonds=keys.assets.impair_bonds,
            ),
            reserving=self._reserving(),
            dividends=rules.Dividends(
                solvency_floor=dividends.solvency_floor,
                cap=math.inf if dividends.cap is None else dividends.cap,
                from_free_cash=dividends.from_free_cash,
                from_book_profit=dividends.from_book_profit,
            ),
        )

    def _reserving(self) -> rules.Reserving:
        """The free RfB stays as it is in the books. Subordinated debt is a liability there, and own funds."""
        keys, sheet = self.keys.reserves, self.study.balance_sheet
        other = sheet.other_liabilities - sheet.other_assets + self.invested.overdraft
        debt = sheet.subordinated_debt + sheet.subordinated_debt_tier1 + sheet.subordinated_debt_tier3
        free_rfb = self._book.liabilities.today("free_rfb") if self._book else sheet.free_rfb or 0.0
        reserving = rules.Reserving(
            expected_surrender=rules.ExpectedSurrender[keys.expected_surrender.upper()],
            future_premiums=keys.future_premiums,
            risk_margin=keys.risk_margin,
            net_of_penalties=keys.net_of_penalties,
            interest_reserve=self.study.interest_reserve.enabled,
            corridor=keys.reference_rate == "corridor",
            other_book_liabilities=other + debt + free_rfb,
            other_market_liabilities=other,
            annuity_loading=self.keys.annuitisation.loading,
            annuity_bonuses=self.keys.annuitisation.future_bonuses,
            ufr_is_forward=keys.ufr_forward is not None,
        )
        ufr = keys.ufr_floor if keys.ufr_forward is None else keys.ufr_forward
        if ufr is None:
            return reserving
        return reserving._replace(last_liquid=LAST_LIQUID, ufr=ufr, ufr_reached=UFR_REACHED)
