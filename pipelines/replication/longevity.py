"""Berdin (2016). Rates are in per cent, "late" is the mean of 2026 to 2035, and 1 is a true statement.

The paper publishes charts, and reads rough values off them. The tolerances and ranges were fixed beforehand,
with the help of an independent implementation.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from engine.arrays import Floats
from engine.forecast.curves import rate_towards_ufr, slope_to_ufr
from engine.forecast.rules import Reserving, plain
from pipelines.forecast.lives import lee_carter
from pipelines.forecast.markets import rate_model
from pipelines.forecast.setup import LAST_LIQUID, UFR_REACHED
from pipelines.replication.published import Published, Results
from pipelines.replication.readers import Contrast, InRange, Reader, course, figure, in_force, median
from pipelines.stages import Tables
from pipelines.stages.calibration import curve
from pipelines.study.keys import Study
from pipelines.study.load import load_study
from pipelines.study.longevity_keys import MortalityKeys

STUDY = "longevity-2016"
ONE, TWO, OPENING_YEAR = "scenario1_spec1", "scenario2_spec1", 2015


def published() -> Iterator[Published]:
    for part in (_markets, _opening, _scenarios, _specifications):
        yield from part()


@cache
def _study(variant: str) -> Study:
    return load_study(STUDY, variants=[variant]).variants[variant]


def _model_rate(variant: str, year: int, tables: Tables) -> float:
    """The median 10-year rate, compounded continuously as in equation 3."""
    study = _study(variant)
    longer = study.model_copy(update={"forecast": study.forecast.model_copy(update={"years": 100})})
    return 100 * rate_model(longer, None).median_yields[year, 9]


def _liability_rates(tables: Tables) -> Floats:
    """Today's, for maturities from 1 to 60."""
    ufr, spot = (
        _study(ONE).forecast.reserves.ufr_forward or 0.0,
        curve(tables, "basic").spot_rates[:LAST_LIQUID],
    )
    rules = plain(Reserving(last_liquid=LAST_LIQUID, ufr=ufr, ufr_reached=UFR_REACHED), Reserving)
    beyond = partial(rate_towards_ufr, rules, spot[-1], slope_to_ufr(rules, spot[-1]))
    return np.append(spot, [*map(beyond, range(LAST_LIQUID + 1, UFR_REACHED + 1))])


def _liability_rate(maturity: int) -> Reader:
    return lambda tables: 100 * _liability_rates(tables)[maturity - 1]


def _markets() -> Iterator[Published]:
    for variant, value, start, end in ((ONE, 0.5, 0.367, 0.453), (TWO, -0.5, -0.242, -0.587)):
        rate = partial(Published, variant=variant, tolerance=0.002, basis="independent")
        yield rate(
            "Opening 10-year rate", value=None, ours=partial(_model_rate, variant, 0), independent=start
        )
        yield rate(
            "Long-run 10-year rate", value=value, ours=partial(_model_rate, variant, 100), independent=end
        )
    for maturity, reached in ((20, 0.549), (40, 1.282), (60, 2.015)):
        label = f"Opening liability rate, {maturity} years"
        yield Published(label, ONE, None, 0.01, "independent", _liability_rate(maturity), independent=reached)


def _annuity_duration(tables: Tables) -> float:
    """Modified, of one bought today at 65."""
    years = np.arange(1, 41)
    rates, forces = _liability_rates(tables)[:40], lee_carter(_study(ONE)).expected(64 + years, years)[0]
    return float(np.average(years / (1 + rates), weights=np.exp(-np.cumsum(forces)) / (1 + rates) ** years))


def _over_accounts(tables: Tables) -> float:
    return (figure(tables, "bel") + figure(tables, "risk_margin")) / course(tables, "accounts")[0]


def _opening() -> Iterator[Published]:
    yield Published(
        "Mean guarantee by cohort",
        ONE,
        2.95,
        0.01,
        "fitted",
        lambda t: 100 * in_force(t, 0)["guarantee"].to_numpy().mean(),
    )
    # The study runs on the printed trend. Ours is the default, which a test holds to a fresh fit.
    fit, duration = MortalityKeys(), partial(figure, name="liability_duration")
    for label, variant, value, tolerance, ours, reached in (
        ("Lee-Carter drift, default fit", ONE, -1.7623, 0.01, lambda t: fit.drift, -1.911),
        ("Lee-Carter volatility, default fit", ONE, 2.7352, 0.01, lambda t: fit.volatility, 2.112),
        ("Duration of an annuity at 65", ONE, 14.3, 1, _annuity_duration, 12.4),
        ("Duration of liabilities", ONE, 18.6, 1, duration, 21.6),
        ("Duration of liabilities", "scenario1_no_future_premiums", 18.6, 1, duration, 15.1),
        ("Opening liabilities over accounts", ONE, None, 0.05, _over_accounts, 1.57),
        (
            "Opening SCR over assets",
            ONE,
            None,
            1,
            lambda t: 100 * figure(t, "scr") / figure(t, "assets_mv"),
            8.8,
        ),
    ):
        yield Published(
            label,
            variant,
            value,
            tolerance,
            "input" if "fit" in label else "independent",
            ours,
            independent=reached,
        )


def _late_return(tables: Tables) -> float:
    return 100 * course(tables, "return_on_equity", "mean")[11:].mean()


def _below_scr(tables: Tables) -> float:
    return 100 * course(tables, "below_scr", "mean")[10]


def _first_below_two(tables: Tables) -> float:
    return float(OPENING_YEAR + np.argmax(course(tables, "return_on_assets") < 0.02))


def _solvency_recovers(tables: Tables) -> float:
    return course(tables, "solvency_ratio")[20] > course(tables, "solvency_ratio")[8]


def _scenarios() -> Iterator[Published]:
    yield Published("Return on assets first below 2%", TWO, 2022, 1, "independent", _first_below_two)
    yield InRange.of("Return on assets in 2035", TWO, 0.5, (0.4, 0.8), median("return_on_assets", 20))
    for year in (10, 20):
        # The dividend rule pins it, and future premiums are valued because it needs them.
        label = f"Solvency in {OPENING_YEAR + year}"
        yield InRange.of(label, ONE, 120, (115, 125), median("solvency_ratio", year), basis="near_fitted")
    yield InRange.of("Late return on equity", ONE, 7, (5, 7.5), _late_return)
    yield InRange.of(
        "Paths below 100% in 2025, very few in the paper", ONE, None, (10, 25), _below_scr, independent=17
    )
    yield InRange.of(
        "Lowest median solvency", TWO, None, (85, 102), lambda t: 100 * course(t, "solvency_ratio").min()
    )
    yield Published("Solvency is higher in 2035 than in 2023", TWO, 1, 0, "independent", _solvency_recovers)
    yield InRange.of(
        "Late return on equity, less scenario 1's", TWO, None, (-math.inf, -2), _late_return, versus=ONE
    )


@dataclass(frozen=True)
class _ShockOverRates(InRange):
    """The longevity shock's effect, over that of scenario 2."""

    @property
    def variants(self) -> set[str]:
        return {*super().variants, TWO}

    def reached(self, results: Results) -> float:
        return super().reached(results) / (self.ours(results[TWO]) - self.ours(results[ONE]))


def _specifications() -> Iterator[Published]:
    for static, dynamic, reached in ((ONE, "scenario1_spec2", 0.2), (TWO, "scenario2_spec2", 0.6)):
        effect = partial(InRange.of, variant=dynamic, value=None, ours=_late_return, versus=static)
        label = "Dynamic demand's effect on the late return"
        yield effect(label, limits=(-1, 1))
        yield effect(f"{label}, negative in the paper", limits=(0, 1), independent=reached)

    def first_year(random: Tables, fixed: Tables) -> float:
        return (
            100 * (course(random, "return_on_equity", "mean") - course(fixed, "return_on_equity", "mean"))[1]
        )

    label, random, fixed = "Random annuitisation's effect on", "scenario1_spec3", "scenario1_spec2"
    # The independent implementation finds under 0.1 points for both.
    yield Contrast(
        f"{label} the return on equity in 2016", random, -1, 0.1, "independent", first_year, fixed, 0
    )
    yield Published(f"{label} the late return", random, -1, 0.1, "independent", _late_return, fixed, 0)
    label = "The longevity shock's effect on the late return, over scenario 2's"
    yield _ShockOverRates.of(label, "scenario1_spec4", None, (0, 0.5), _late_return, versus=ONE)
