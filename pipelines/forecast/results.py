"""A forecast as tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from engine.arrays import Floats
from engine.forecast.accounts import ROUNDING
from engine.forecast.projection import Forecast, liability_duration
from engine.life.surrender import SurrenderRule
from engine.monte_carlo import standard_error
from pipelines.forecast.setup import Setup
from warehouse.frames import frame
from warehouse.tables.forecast import PAYOFFS
from warehouse.tables.projection import QUANTILES

# Figures of year 0, which are the same on every path.
OPENING = """
    assets_mv bel be_guaranteed risk_margin own_funds bscr scr solvency_ratio scr_market scr_interest_up
    scr_interest_down scr_equity scr_property scr_spread scr_life scr_lapse scr_operational adjustment_tp
    scr_longevity capital_ratio_market capital_ratio_book
""".split()  # noqa: SIM905
# Figures that are a metric's mean at the horizon.
AT_HORIZON = {
    "default_probability": "defaulted",
    "scr_breach_probability": "scr_breached",
    "assets_sold": "assets_sold",
    "fire_sale_cost": "fire_sale_cost",
    "dividends": "dividends_to_date",
    **{name: name for name in ("default_year", "recovery", "shareholder_return", "shareholder_return_book")},
}
ROLL_FORWARDS = {
    "cash": "Cash, against all receipts, payments and trades",
    "book": "Book equity, against the year's profit and dividend",
    "market": "Own funds with the assets priced afresh, against the year's gains, flows and dividend",
}
_FIGURES = {"figure": pl.String, "value": pl.Float64, "std_error": pl.Float64}


def series(result: Forecast) -> pl.DataFrame:
    parts = result.series.values()
    years, quantiles = len(next(iter(parts)).mean), np.concatenate([part.quantiles for part in parts])
    return pl.DataFrame(
        {
            "metric": np.repeat(list(result.series), years),
            "year": np.tile(np.arange(years, dtype=np.int64), len(parts)),
            "mean": np.concatenate([part.mean for part in parts]),
            **dict(zip(QUANTILES, quantiles.T, strict=True)),
        }
    ).drop_nans("mean")


def paths(result: Forecast) -> pl.DataFrame:
    path, year = np.indices(result.paths["own_funds"].shape, dtype=np.int64)
    columns = {"path": path, "year": year} | result.paths
    return pl.DataFrame({name: values.ravel() for name, values in columns.items()}, nan_to_null=True)


def cohorts(setup: Setup, result: Forecast) -> pl.DataFrame:
    """From the year of sale, or 0, to the year of the last payment."""
    year, index = np.indices(result.cohorts.shape, dtype=np.int64)
    described = [(c.product, c.sold, c.matures, c.ends) for c in setup.insurer.cohorts]
    table = pl.DataFrame(described, ["product", "sold", "matures", "ends"], orient="row")[index.ravel()]
    table = table.with_columns(cohort=index.ravel(), year=year.ravel()).hstack(
        pl.from_numpy(result.cohorts.ravel())
    )
    now = pl.col("year")
    return (
        table.filter(now.is_between("sold", "ends"))
        .with_columns(
            pl.when(now > pl.col("sold").clip(0)).then(pl.col("surrender_rate", "surrenders")),
            pl.when(now < pl.col("matures")).then(pl.col("surrender_return_market", "surrender_return_book")),
        )
        .drop("ends")
    )


def payoffs(setup: Setup, result: Forecast) -> pl.DataFrame:
    """For the cohorts that mature within the horizon. Term insurance has no payoff then."""
    rows = []
    for index, cohort in enumerate(setup.insurer.cohorts):
        if cohort.product == "term" or not 0 < cohort.matures <= setup.keys.years or cohort.paid_in <= 0:
            continue
        value = partial(result.payoffs.certainty_equivalent, index, cohort.paid_in)
        described = (cohort.product, cohort.sold, cohort.matures, cohort.paid_in, value(0.0)[0])
        rows += [
            (index, aversion, *described, *value(aversion))
            for aversion in sorted({*setup.keys.risk_aversions})
        ]
    return frame(PAYOFFS.columns, rows).drop_nans("mean_payoff")


def figures(setup: Setup, result: Forecast, valuation_bel: Floats | None) -> pl.DataFrame:
    """`valuation_bel` is the full valuation's, by replicate."""
    opening = {name: float(result.series[name].quantiles[0, 0]) for name in OPENING}
    opening |= {"fdb": opening["bel"] - opening["be_guaranteed"], "sector_scale": result.sector_scale}
    if duration := setup.invested.bond_duration():
        opening["bond_duration"] = duration
    opening["liability_duration"] = liability_duration(setup.insurer, setup.economy)
    rows = [(name, value, 0.0) for name, value in opening.items()]
    for figure, metric in AT_HORIZON.items():
        rows.append((figure, result.series[metric].mean[-1], result.series[metric].std_error[-1]))
    new = payoffs(setup, result).filter(sold=1, risk_aversion=setup.keys.risk_aversions[0])
    for equivalent, error in new.select("certainty_equivalent", "std_error").iter_rows():
        rows.append(("policyholder_return", equivalent - 1, error))
    if valuation_bel is not None:
        value, error = float(valuation_bel.mean()), float(standard_error(valuation_bel))
        rows += [("valuation_bel", value, error), ("valuation_gap", setup.valuation_gap(value), error)]
    return pl.DataFrame(rows, _FIGURES, orient="row").drop_nans("value").fill_nan(None)


def checks(result: Forecast) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "check_name": f"{name}_roll_forward",
            "passed": error <= ROUNDING,
            "value": min(error, np.finfo(float).max),
            "tolerance": ROUNDING,
            "detail": f"{ROLL_FORWARDS[name]}: the widest gap on any path, over the balance sheet",
        }
        for name, error in result.roll_forward_errors.items()
    )


def parameters(setup: Setup) -> pl.DataFrame:
    rows = [(name, value, None, source) for name, value, source in _derived(setup)]
    schema = {"parameter": pl.String, "value": pl.Float64, "std_error": pl.Float64, "source": pl.String}
    return pl.DataFrame(rows, schema, orient="row")


def _derived(setup: Setup) -> Iterator[tuple[str, float, str]]:
    """What the forecast worked out for itself, named by the key that would set it."""
    keys, rules = setup.keys, setup.insurer.rules
    if rules.surrender.rule in (SurrenderRule.PROBIT, SurrenderRule.LOG_LOG):
        rule = setup.study.lapse.dynamic
        source = (
            "calibrated" if getattr(setup.study.lapse, rule).calibrate_to else "study, or the paper's default"
        )
        for name, value in getattr(rules.surrender, rule)._asdict().items():
            yield f"lapse.{rule}.{name}", value, source
    for name, value in zip(("count", "premium"), setup.sales, strict=True):
        given = getattr(keys.new_business, name) is not None
        yield f"forecast.new_business.{name}", value, "study" if given else "the book's recent policies"
    source = "study" if keys.history.participation else "the declared yield, or what the assets pay today"
    yield "forecast.history.participation", float(setup.past_participation[-1]), f"year 0; {source}"
    total = sum(asset.weight for asset in setup.invested.classes.values())
    for name, asset in setup.invested.classes.items():
        yield f"forecast.classes.{name}.weight", asset.weight / total, "target share of market value"
        if name in setup.invested.spreads:
            yield (
                f"forecast.classes.{name}.spread",
                setup.invested.spreads[name],
                "today's, over the basic curve",
            )
    for key in ("solvency_ratio", "book_equity_ratio"):
        if getattr(keys.assets, key) is not None:
            yield "asset_scale", setup.insurer.asset_scale, f"solved for forecast.assets.{key}"
