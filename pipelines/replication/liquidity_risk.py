"""Kubitza, Berdin and Gründl (2019). Rates are in per cent, costs in billions of euros, and all are medians.

The tolerances were fixed before this engine was written, with the help of an independent implementation.
Where that one misses the published figure, ours is held to it. Several inputs that the paper
leaves out were chosen for coming closer to its opening balance sheet and its asset sales.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from engine.arrays import Floats
from engine.forecast.fire_sales import FireSales
from engine.forecast.participation import trend_weights
from engine.life.surrender import Probit, log_value_ratio, probit_rate
from pipelines.replication.published import Published
from pipelines.replication.readers import Contrast, Reader, course, figure, in_force, median, peak
from pipelines.stages import Tables
from pipelines.stages.calibration import curve
from pipelines.study.forecast_keys import ProbitKeys

STUDY = "liquidity-risk-2019"
BILLION = 1e9
PAYOUT = 0.975
# Appendix A: the participation rates of 2006 to 2015, and that of its example for 2016.
PARTICIPATION = (0.0424, 0.0423, 0.0434, 0.0426, 0.0419, 0.0408, 0.0394, 0.0368, 0.0353, 0.0330, 0.0266)

# Label, suffix of the variants, and the cost after the gradual and the sharp rise. The sharp ones hold to a
# quarter. No implementation is known to reach the gradual ones.
FIRE_SALES = (
    ("Table 4: fire sale cost, EU", "_eu", 0.12, 1.85),
    ("Table 4: fire sale cost, EU and US", "", 0.25, 3.91),
    ("Table 4: fire sale cost, no penalty", "_no_penalty", 0.35, 5.13),
    ("Table 4: fire sale cost, penalty of 5%", "_high_penalty", 0.15, 2.83),
    ("Section 5: fire sale cost, duration of 10.2", "_long_duration", 9.84, 20.0),
)


# For figures that the independent implementation misses too: its value, and any tolerance set around that.
INDEPENDENT: dict[tuple[str, str], tuple[float, float | None]] = {
    ("gradual", "Opening: surrender rate, year 1"): (2.96, 0.03),
    ("gradual", "Opening: book capital ratio"): (17.25, 1),
    ("gradual", "Opening: unrealised gains"): (18.6, 1),
    ("gradual", "Opening: duration of liabilities"): (11.17, 0.1),
    ("gradual_no_run", "Appendix A: reserve factor"): (1.5742, 0.0005),
    ("sharp", "Peak surrender rate"): (27.4, 1),
    ("gradual", "Surrenders, years 1 to 5"): (26.5, 1.5),
    ("gradual", "Surrenders, years 6 to 10"): (34, 3),
    ("sharp", "Surrenders, years 6 to 10"): (32, 3),
    ("sharp", "Extra outflow, peak"): (76, 5),
    ("sharp", "Write-downs, year 1"): (10.5, 1),
    ("gradual", "Assets sold, by section 3.1"): (3.4, 1),
    ("sharp", "Assets sold"): (8.3, 1.5),
    ("gradual_eu", "Table 4: fire sale cost, EU"): (0.30, 0.30 / 2),
    ("gradual", "Table 4: fire sale cost, EU and US"): (0.63, 0.63 / 2),
    ("gradual_no_penalty", "Table 4: fire sale cost, no penalty"): (0.84, 0.84 / 2),
    ("gradual_high_penalty", "Table 4: fire sale cost, penalty of 5%"): (0.48, 0.48 / 2),
    ("gradual_long_duration", "Section 5: fire sale cost, duration of 10.2"): (7.3, 7.3 / 4),
    ("gradual", "Table 4: cost over equity"): (0.20, 0.20 / 2),
    ("sharp", "Table 4: cost, lower quartile"): (2.35, 0.3 * 2.35),
    ("sharp", "Cost if sold at once"): (12.4, 0.3 * 12.4),
    ("gradual_no_run", "Book capital ratio, year 10"): (3, None),
    ("gradual", "Run: first year of a gain, 11 for none"): (7, None),
    ("sharp", "Run: first year of a gain, 11 for none"): (4, None),
    ("gradual", "Run: largest effect on the book ratio"): (14, None),
    ("sharp", "Run: largest effect on the book ratio"): (19, None),
    ("gradual", "Run: dividends lost"): (41, None),
    ("sharp", "Run: dividends lost"): (61, None),
}


def published() -> Iterator[Published]:
    for part in (_opening, _appendix, _surrenders, _sales, _capital):
        for each in part():
            reached, tolerance = INDEPENDENT.get(
                (each.variant, each.figure), (each.independent, each.tolerance)
            )
            yield replace(each, independent=reached, tolerance=tolerance)


def _cohort_mean(column: str, year: int, weight: str | None = None) -> Reader:
    def read(tables: Tables) -> float:
        rows = in_force(tables, year)
        return float(np.average(rows[column], weights=rows[weight] if weight else None))

    return read


def _guarantee(year: int, weight: str | None = None) -> Reader:
    return lambda tables: 100 * _cohort_mean("guarantee", year, weight)(tables)


def _liability_duration(tables: Tables) -> float:
    """Each cohort as a zero-coupon bond, as under table 2, but not scaled to assets."""
    rows = in_force(tables, 0)
    years = rows["matures"].to_numpy()
    return float(
        np.average(years / (1 + curve(tables, "basic").spot_rates[years - 1]), weights=rows["best_estimate"])
    )


def _unrealised_gains(tables: Tables) -> float:
    return 100 * (course(tables, "assets_mv")[0] / course(tables, "assets_book")[0] - 1)


def _opening() -> Iterator[Published]:
    for label, value, tolerance, basis, ours in (
        ("guarantee per cohort", 3.04, 0.01, "fitted", _guarantee(0)),
        ("guarantee per policy", 2.86, 0.01, "near_fitted", _guarantee(0, "policies")),
        ("guarantee by cash value", 3.41, 0.01, "near_fitted", _guarantee(0, "account")),
        ("remaining lifetime", 17.65, 0.01, "fitted", _cohort_mean("matures", 0, "policies")),
        ("surrender rate, year 1", 2.86, None, "independent", median("surrender_rate", 1)),
        ("market capital ratio", 7.7, 0.4, "near_fitted", median("capital_ratio_market", 0)),
        ("book capital ratio", 14.47, None, "independent", median("capital_ratio_book", 0)),
        ("unrealised gains", 20.0, None, "independent", _unrealised_gains),
        ("duration of assets", 7.98, 0.1, "input", lambda tables: figure(tables, "bond_duration")),
        ("duration of liabilities", 11.5, None, "independent", _liability_duration),
    ):
        yield Published(f"Opening: {label}", "gradual", value, tolerance, basis, ours)  # type: ignore[arg-type]


def _trend(first: int, coefficient: int) -> Reader:
    """Intercept or slope of the line through the trend's first two points."""
    line = np.polyfit(np.log([10, 11]), trend_weights(1) @ PARTICIPATION[first : first + 10], 1)[::-1]
    return lambda tables: 100 * line[coefficient]


def _reserve_factor(tables: Tables) -> float:
    newest = in_force(tables, 0).filter(sold=0)
    loading = 1 + figure(tables, "risk_margin") / figure(tables, "bel")
    return loading * newest["best_estimate"].item() / newest["account"].item()


def _appendix() -> Iterator[Published]:
    # The paper prints two decimals, so the tolerance is its rounding.
    for first, values in enumerate(((4.53, -0.37), (4.67, -0.56))):
        for index, (name, value) in enumerate(zip(("intercept", "slope"), values, strict=True)):
            label = f"Appendix A: trend's {name}, {2015 + first}"
            yield Published(label, "gradual", value, 0.005, "independent", _trend(first, index))
    yield Published(
        "Appendix A: reserve factor", "gradual_no_run", 1.5179, None, "independent", _reserve_factor
    )
    # The other two coefficients depend on the opening curve, which the paper does not give.
    label = "Section 2.5: calibrated value"
    yield Published(label, "sharp_calibrated", 1.2408, 0.00005, "independent", _coefficient("value"))
    for variant, both in (("sharp", (10, 30)), ("sharp_sensitive", (10, 60))):
        for at_par, value, reached in zip(
            (False, True), both, both if variant == "sharp" else (10.02, 59.92), strict=True
        ):
            label = "Section 2.5: a new policy's surrender rate" + at_par * ", at the market rate"
            yield Published(label, variant, value, 0.01, "input", _first_year(at_par), independent=reached)


def _first_year(at_par: bool) -> Reader:
    keys = ProbitKeys()
    ratio = log_value_ratio(
        keys.market_rate if at_par else keys.crediting_rate, keys.market_rate, keys.term, PAYOUT
    )
    return lambda tables: (
        100 * probit_rate(Probit(*(_coefficient(name)(tables) for name in Probit._fields)), ratio, 0.0)
    )


def _coefficient(name: str) -> Reader:
    return lambda tables: tables["parameters"].filter(parameter=f"lapse.probit.{name}")["value"].item()


def _surrendered(first: int) -> Reader:
    """Within five years, of the policies in force at the end of year `first`."""

    def read(tables: Tables) -> float:
        rows = tables["cohorts"].filter(pl.col("sold") <= first)
        years = rows.group_by("year").agg(pl.sum("policies", "surrenders")).sort("year")[first : first + 6]
        rates = years["surrenders"].to_numpy()[1:] / years["policies"].to_numpy()[:-1]
        return float(100 * (1 - np.prod(1 - rates)))

    return read


def _extra_outflow(run: Tables, calm: Tables) -> Floats:
    paid = [course(tables, "benefits") + course(tables, "surrender_payments") for tables in (run, calm)]
    return 100 * (paid[0] / paid[1] - 1)


def _written_down(tables: Tables) -> Floats:
    """By year from 1, over the book assets of the year before."""
    return 100 * course(tables, "write_downs")[1:] / course(tables, "assets_book")[:-1]


def _surrenders() -> Iterator[Published]:
    for variant, values in (("gradual", (2.61, 2.16)), ("sharp", (2.73, 2.56))):
        for year, value in zip((5, 10), values, strict=True):
            yield Published(
                f"Footnote 35: guarantee, year {year}", variant, value, 0.04, "fitted", _guarantee(year)
            )
    yield Published("Peak surrender rate", "sharp", 25, None, "independent", peak("surrender_rate"))
    yield Published("Peak surrender rate", "sharp_sensitive", 54, 1, "independent", peak("surrender_rate"))
    yield Published("Surrenders, years 1 to 5", "gradual", 29, None, "independent", _surrendered(0))
    yield Published("Surrenders, years 1 to 5", "sharp", 47, 1.5, "independent", _surrendered(0))
    yield Published("Surrenders, years 1 to 5", "gradual_book_base", 29, 1.5, "near_fitted", _surrendered(0))
    yield Published("Surrenders, years 1 to 5", "sharp_book_base", 47, 1.5, "near_fitted", _surrendered(0))
    yield Published("Surrenders, years 6 to 10", "gradual", 51, None, "independent", _surrendered(5))
    yield Published("Surrenders, years 6 to 10", "sharp", 71, None, "independent", _surrendered(5))
    yield Contrast(
        "Extra outflow, mean of years 4 to 10",
        "gradual",
        13,
        3,
        "independent",
        lambda *both: _extra_outflow(*both)[4:].mean(),
        "gradual_no_run",
    )
    yield Contrast(
        "Extra outflow, peak",
        "sharp",
        57,
        None,
        "independent",
        lambda *both: _extra_outflow(*both)[1:].max(),
        "sharp_no_run",
    )
    yield Published(
        "Write-downs, yearly mean", "gradual", 0.5, 0.3, "independent", lambda t: _written_down(t).mean()
    )
    yield Published("Write-downs, year 1", "sharp", 8, None, "independent", lambda t: _written_down(t)[0])
    yield Published("Write-downs, year 2", "sharp", 2, 1, "independent", lambda t: _written_down(t)[1])


def _cost(column: str = "p50") -> Reader:
    return lambda tables: course(tables, "fire_sale_cost", column)[-1] / BILLION


def _cost_over_equity(tables: Tables) -> float:
    return 100 * _cost()(tables) * BILLION / (figure(tables, "sector_scale") * figure(tables, "own_funds"))


def _cost_at_once(tables: Tables) -> float:
    need = figure(tables, "sector_scale") * figure(tables, "assets_mv") * course(tables, "assets_sold")[-1]
    return float(FireSales(price_impact=0.0001).cost(np.array(need / BILLION)))


def _sales() -> Iterator[Published]:
    yield Published(
        "Assets sold, by the introduction", "gradual", 3, 1, "near_fitted", median("assets_sold", 10)
    )
    yield Published(
        "Assets sold, by section 3.1", "gradual", 2, None, "near_fitted", median("assets_sold", 10)
    )
    yield Published("Assets sold", "sharp", 12, None, "near_fitted", median("assets_sold", 10))
    for variant in ("gradual_no_run", "sharp_no_run"):
        yield Published("Assets sold", variant, 0, 0, "independent", median("assets_sold", 10))
    for label, suffix, *both in FIRE_SALES:
        for rise, value in zip(("gradual", "sharp"), both, strict=True):
            tolerance = value / 4 if rise == "sharp" else None
            yield Published(label, rise + suffix, value, tolerance, "near_fitted", _cost())
    yield Published("Section 5: fire sale cost, sensitive", "sharp_sensitive", 56, 14, "independent", _cost())
    yield Published("Table 4: cost over equity", "gradual", 0.08, None, "near_fitted", _cost_over_equity)
    yield Published("Table 4: cost over equity", "sharp", 1.23, 1.23 / 4, "near_fitted", _cost_over_equity)
    yield Published("Table 4: cost, lower quartile", "sharp", 3.63, None, "near_fitted", _cost("p25"))
    yield Published("Table 4: cost, upper quartile", "sharp", 4.24, 0.3 * 4.24, "near_fitted", _cost("p75"))
    yield Published("Cost if sold at once", "sharp", 28.23, None, "near_fitted", _cost_at_once)
    yield Published("Peak price impact", "sharp", 1.3, 0.3 * 1.3, "near_fitted", peak("price_impact"))


def _market_effect(run: Tables, calm: Tables) -> Floats:
    """The run's relative effect on the market capital ratio, by year."""
    return 100 * (course(run, "capital_ratio_market") / course(calm, "capital_ratio_market") - 1)


def _first_gain(run: Tables, calm: Tables) -> float:
    """The first year from 2 in which the run helps; 11 for never."""
    return float(2 + np.argmax(np.append(_market_effect(run, calm)[2:], 1) > 0))


def _book_effect(run: Tables, calm: Tables) -> float:
    return float(100 * np.max(course(run, "capital_ratio_book") - course(calm, "capital_ratio_book")))


def _dividends_lost(run: Tables, calm: Tables) -> float:
    """The paper reinvests them; we do not."""
    return 100 * (1 - course(run, "dividends_to_date")[-1] / course(calm, "dividends_to_date")[-1])


def _capital() -> Iterator[Published]:
    yield Published(
        "Market capital ratio, year 1",
        "sharp_no_run",
        17,
        1.5,
        "near_fitted",
        median("capital_ratio_market", 1),
    )
    yield Published(
        "Book capital ratio, year 10",
        "gradual_no_run",
        20,
        None,
        "independent",
        median("capital_ratio_book", 10),
    )
    for rise, worst, turn, book, dividends in (("gradual", -15, 11, 6, 74), ("sharp", -28, 8, 7, 92)):
        for label, value, tolerance, ours in (
            ("worst effect on the market ratio", worst, 5, lambda *both: _market_effect(*both).min()),
            ("first year of a gain, 11 for none", turn, None, _first_gain),
            ("largest effect on the book ratio", book, None, _book_effect),
            ("effect on the book ratio is a gain", 1, 0, lambda *both: _book_effect(*both) > 0),
            ("dividends lost", dividends, None, _dividends_lost),
            ("costs dividends", 1, 0, lambda *both: _dividends_lost(*both) > 0),
        ):
            yield Contrast(f"Run: {label}", rise, value, tolerance, "independent", ours, f"{rise}_no_run")
