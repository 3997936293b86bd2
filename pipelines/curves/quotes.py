"""The rates that a study starts from, and the settings that both regimes share."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from engine.arrays import Floats, Ints
from engine.market.curve import LAST_MATURITY, Curve
from engine.market.hull_white import vasicek_curve
from engine.market.smith_wilson import Instruments
from pipelines.curves.record import Record
from pipelines.errors import Fault, InputError
from pipelines.forecast.markets import rate_model
from pipelines.stages import Tables
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")

EURO_LLP = 20
STORED = {"eiopa": "EIOPA's workbook", "bundesbank": "the Bund curve"}

# EIOPA's ultimate forward rate for the euro, by the last year in which it applied.
EURO_UFR = {2017: 0.042, 2018: 0.0405, 2019: 0.039, 2020: 0.0375, 2021: 0.036, 2023: 0.0345, 2026: 0.033}

# Of a price near 1. Solving for 150 bonds at once loses some digits.
PRICING_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Quotes:
    """Settings are looked up, and recorded with their source, only if a curve needs them."""

    study: Study
    record: Record
    origin: str  # a file's name, or the model's
    are_swaps: bool
    maturities: Ints
    rates: Floats  # net of the credit risk adjustment
    weights: dict[int, float]
    published: dict[str, float]  # the parameters in EIOPA's workbook
    published_with_va: Floats

    @classmethod
    def of(cls, study: Study, tables: Tables, record: Record) -> "Quotes":
        model = study.scenarios.rates
        if model.model == "vasicek":
            assert model.r0 is not None
            assert model.mean is not None
            curve = vasicek_curve(
                r0=model.r0, mean=model.mean, speed=model.speed, volatility=model.volatility
            )
            years = np.arange(1, LAST_MATURITY + 1)
            return cls(
                study, record, "the Vasicek model", False, years, curve.spot_rates, {}, {}, np.empty(0)
            )

        if study.curve_is_modelled():
            rates = rate_model(study, None).median_curve(0).spot_rates
            years = np.arange(1, LAST_MATURITY + 1)
            return cls(study, record, "the forecast's rate model", False, years, rates, {}, {}, np.empty(0))

        table = tables["quotes"].sort("maturity")
        quoted = table.filter(pl.col("quote") != "spot_with_va")
        are_swaps = "swap" in quoted["quote"]
        cra = record.parameter("cra", study.curve.cra, _source(study, "cra")) if are_swaps else 0.0
        path = study.inputs.swaps or study.inputs.curve
        facts = tables.get("curve_facts")
        return cls(
            study,
            record,
            origin=path.name if path else STORED.get(study.curve.source, "the quotes"),
            are_swaps=are_swaps,
            maturities=quoted["maturity"].cast(pl.Int64).to_numpy(),
            rates=quoted["rate"].to_numpy() - cra,
            weights=dict(quoted.filter(pl.col("weight") > 0).select("maturity", "weight").rows()),
            published={} if facts is None else dict(facts.select("parameter", "value").rows()),
            published_with_va=table.filter(quote="spot_with_va")["rate"].to_numpy(),
        )

    @property
    def is_full_curve(self) -> bool:
        return not self.are_swaps and len(self.maturities) == LAST_MATURITY

    def as_given(self) -> Curve:
        """A full curve. The workbook's parameters are recorded, as they describe it."""
        for name, value in self.published.items():
            if name != "va":
                self.record.parameters.setdefault(name, (value, self._workbook))
        return Curve(self.rates)

    def instruments(self, up_to: int = LAST_MATURITY) -> Instruments:
        used = self.maturities <= up_to
        kind = Instruments.swaps if self.are_swaps else Instruments.zero_bonds
        return kind(self.maturities[used], self.rates[used])

    def check_repricing(self, prices: Floats, up_to: int = LAST_MATURITY) -> None:
        name, what = ("swaps_reprice", "swaps") if self.are_swaps else ("spot_rates_reprice", "spot rates")
        error = self.instruments(up_to).pricing_error(prices)
        detail = f"largest error in the price, per unit invested, of the {what} used from {self.origin}"
        self.record.check(name, error, PRICING_TOLERANCE, detail)

    @cached_property
    def ufr(self) -> float:
        keys, year = self.study.curve, self.study.valuation_date.year
        if keys.ufr is not None:
            return self.record.parameter("ufr", keys.ufr, "study: curve.ufr")
        if "ufr" in self.published:
            return self.record.parameter("ufr", self.published["ufr"], self._workbook)
        known = max(EURO_UFR)
        if keys.currency != "EUR" or year > known + 1:
            cause = f"no ultimate forward rate is known for {keys.currency} in {year}; give EIOPA's here"
            raise self.bad_key("ufr", cause)
        ufr = next(rate for last, rate in EURO_UFR.items() if min(year, known) <= last)
        if year <= known:
            return self.record.parameter("ufr", ufr, f"EIOPA, for the euro in {year}")
        log.warning(
            "The UFR for %d is taken to be that of %d, %.2f%%. Set curve.ufr.", year, known, 100 * ufr
        )
        return self.record.parameter("ufr", ufr, f"assumed: EIOPA's for the euro in {known}")

    @cached_property
    def llp(self) -> int:
        """The last liquid point, or first smoothing point. It moves in if the quotes do not reach it."""
        if self.study.curve.llp is None and "llp" in self.published:
            wanted, source = round(self.published["llp"]), self._workbook
        else:
            wanted, source = self.study.curve.llp or EURO_LLP, _source(self.study, "llp")
        reached = self.maturities[self.maturities <= wanted]
        if not len(reached):
            raise self.bad_key(
                "llp", f"{self.origin} has no rate up to the last liquid point, {wanted} years"
            )
        llp = int(reached[-1] if self.are_swaps else min(wanted, self.maturities[-1]))
        if llp < wanted:
            log.warning(
                "%s has no %d-year rate, so the last liquid point is %d years.", self.origin, wanted, llp
            )
            source = f"the longest rate up to {wanted} years in {self.origin}"
        self.record.parameter("llp", llp, source)
        return llp

    @cached_property
    def va(self) -> float:
        va = self.study.curve.va
        if va != "published":
            return self.record.parameter("va", va, _source(self.study, "va"))
        if "va" not in self.published:
            raise self.bad_key("va", f'"published" needs EIOPA\'s workbook, which {self.origin} is not')
        if not self.published["va"]:
            log.warning("%s has no volatility adjustment for %s.", self.origin, self.study.curve.currency)
        return self.record.parameter("va", self.published["va"], self._workbook)

    def bad_key(self, key: str, cause: str) -> InputError:
        return InputError([Fault(f"study {self.study.name}", cause, column=f"curve.{key}")])

    @property
    def _workbook(self) -> str:
        name = "in the store" if self.study.curve.source == "eiopa" else self.origin
        return f"EIOPA's workbook {name}"


def _source(study: Study, key: str) -> str:
    given = getattr(study.curve, key) != type(study.curve).model_fields[key].default
    return f"{'study' if given else 'default'}: curve.{key}"
