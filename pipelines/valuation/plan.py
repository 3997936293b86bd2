"""Which companies a study values, and on which paths."""

from dataclasses import replace
from functools import cached_property, partial

import polars as pl

from engine.arrays import Floats, Ints
from engine.solvency.regimes import REGIMES
from engine.valuation.appraisal import Appraisal, Valuer
from engine.valuation.future_charges import FutureCharges, future_charges
from engine.valuation.future_premiums import expected_profit
from engine.valuation.life_risks import Exposure
from engine.valuation.markets import SWAP_TERM
from engine.valuation.segmentation import Segmentation
from engine.valuation.stresses import LIFE_RISKS
from pipelines.book.holdings import holdings, market_stresses
from pipelines.book.insurer import Insurer
from pipelines.stages import Progress, Tables
from pipelines.stages.calibration import curve
from pipelines.stages.scenarios import recipe
from pipelines.study.keys import Study
from pipelines.valuation.groups import column, risk_groups


class Plan:
    def __init__(self, study: Study, tables: Tables, progress: Progress) -> None:
        self.study, self.tables, self.progress = study, tables, progress
        self.insurer = Insurer(study, tables)
        self.basic, discount = curve(tables, "basic"), curve(tables, "discount")
        self.va = float((discount.spot_rates - self.basic.spot_rates)[SWAP_TERM - 1])
        self.assets = holdings(tables, self.basic)
        self.company = self.insurer.company(self.assets, discount, self.va)
        self.valuer = Valuer(
            recipe(tables),
            study.compute.threads,
            self.insurer.going_concern(),
            study.surplus_funds.under_stress,
        )

    @cached_property
    def segmentation(self) -> Segmentation:
        lapse = self.study.lapse
        groups = _numbered(risk_groups(self.insurer))
        return Segmentation(lapse.segmentation, groups, lapse.bands, lapse.ranking, lapse.search_paths)

    @cached_property
    def exposure(self) -> Exposure:
        self.progress("Finding the lapse segments", 0, 1)
        return Exposure.find(self.company, self.valuer, self.segmentation)

    @cached_property
    def cases(self) -> dict[str, Appraisal]:
        """The base and every stress, on all paths."""
        others = {}
        if self.study.time_value.split:
            others["static_lapse"] = self.company.without_dynamic_lapse()
        if self.study.kind == "solvency":
            others |= self.exposure.stresses(self.company)
            curves = {"discount": self.company.curve}
            for case, (assets, name) in market_stresses(self.study, self.tables).items():
                others[case] = self.insurer.in_market(
                    self.company, assets, curves.get(name) or curve(self.tables, name)
                )
        label = f"Valuing the book and {len(others)} other cases" if others else "Valuing the book"
        on_done = partial(self.progress, label)
        appraisals = self.valuer.appraise(self.company, list(others.values()), trace=True, on_done=on_done)
        return dict(zip(["base", *others], appraisals, strict=True))

    def expected_profit(self) -> Floats:
        self.progress("Valuing future premiums", 0, 1)
        offsets = REGIMES[self.study.regime_name()].epifp_offsets_losses
        generations = _numbered([column(self.insurer, "product"), column(self.insurer, "technical_rate")])
        paths = self.valuer.recipe.first(self.study.lapse.search_paths)
        return expected_profit(
            self.company, self.insurer.tariff, None if offsets else generations, paths, self.valuer.threads
        )

    def future_charges(self) -> tuple[FutureCharges, dict[int, Exposure]]:
        """With the segments of each year that was revalued."""
        keys, exposures = self.study.risk_margin, {0: self.exposure}
        valuer = Valuer(self.valuer.recipe.first(keys.paths), self.valuer.threads)

        def on_year(year: int, years: int, exposure: Exposure | None) -> None:
            self.progress("Projecting the SCR", year + 1, years)
            if exposure:
                exposures[year] = exposure

        today = self._reference_undertaking(valuer)
        return future_charges(today, keys.method, keys.grid, valuer, self.segmentation, on_year), exposures

    def _reference_undertaking(self, valuer: Valuer) -> list[Appraisal]:
        """It has no VA, new business or surplus funds (Article 38), so its stresses may need a rerun."""
        if not (self.va or self.study.going_concern.enabled or self.study.surplus_funds.enabled):
            return [self.cases[case] for case in ("base", *LIFE_RISKS)]
        company = self.insurer.company(self.assets, self.basic)
        company = replace(company, rules=company.rules._replace(surplus_funds=False))
        return valuer.appraise(company, list(self.exposure.stresses(company).values()))


def _numbered(columns: list[pl.Series]) -> Ints:
    """The same number for points that agree in all the columns."""
    return pl.select(pl.struct(columns).rank("dense").cast(pl.Int64)).to_series().to_numpy()
