"""Fits to the history of rates, spreads and indices, and the correlations between them."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from itertools import combinations

import numpy as np
import polars as pl

from engine.arrays import Floats
from engine.calibration.correlation import fill_gaps, fit_correlation, nearest_correlation
from engine.calibration.diffusions import Diffusion, fit_index, fit_mean_reverting
from engine.calibration.fit import CalibrationError, Estimate, Fit
from pipelines.forecast.markets import correlations as assumed_correlations
from pipelines.market_data.findings import Evidence, Findings, with_keys
from pipelines.market_data.selection import MONTH
from pipelines.study.forecast_keys import ClassKeys

SCENARIO_CORRELATIONS = {
    ("rate", "equity"): "scenarios.equity.rate_correlation",
    ("rate", "property"): "scenarios.property.rate_correlation",
    ("equity", "property"): "scenarios.property.equity_correlation",
}
Pairs = dict[frozenset[str], tuple[Fit, Evidence]]


@dataclass(frozen=True)
class History:
    name: str
    times: Floats
    values: Floats
    is_index: bool
    first: date
    last: date

    def evidence(self) -> Evidence:
        return Evidence(f"maximum likelihood on {self.name}", self.first, self.last)


def fit_time_series(findings: Findings, observations: pl.DataFrame) -> None:
    keys = findings.study.calibration
    models: dict[str, tuple[str, Diffusion]] = {}
    if keys.rates:
        with findings.blaming("calibration.rates", keys.rates):
            models["rate"] = keys.rates, _fit_rates(findings, _history(observations, keys.rates))
    for name, series in (("equity", keys.equity), ("property", keys.property)):
        if series:
            with findings.blaming(f"calibration.{name}", series):
                models[name] = series, _fit_scenario_index(findings, name, _history(observations, series))
    for name, data in keys.classes.items():
        with findings.blaming(f"calibration.classes.{name}", data.series):
            history = _history(observations, data.series, data.less)
            models[name] = history.name, _fit_class(findings, name, history)
    if len(models) > 1:
        _correlate(findings, models)


def _history(observations: pl.DataFrame, series: str, less: str | None = None) -> History:
    rows = observations.filter(series=series).with_columns(month=MONTH)
    units = {rows["unit"][0]}
    if less:
        other = observations.filter(series=less)
        units |= {other["unit"][0], "decimal"}
        rows = rows.join(other.select(month=MONTH, less="value"), on="month", maintain_order="left")
        rows = rows.with_columns(value=pl.col("value") - pl.col("less"))
    if units not in ({"decimal"}, {"index"}):
        raise CalibrationError(
            f"it takes rates or one index, but the store has this in {' and '.join(sorted(units))}"
        )
    if rows.is_empty():
        raise CalibrationError(f"it has no month in common with {less}")
    name, days = f"{series} less {less}" if less else series, rows["period_end"]
    times, values = rows["month"].to_numpy() / 12, rows["value"].to_numpy()
    return History(name, times, values, units == {"index"}, days[0], days[-1])


def _fit_rates(findings: Findings, history: History) -> Diffusion:
    """History describes the real world. It serves the risk-neutral scenarios only for want of swaptions."""
    if history.is_index:
        raise CalibrationError(
            "it is an index, not a rate; if it holds yields, ingest it with --unit percent"
        )
    study = findings.study
    priced = study.calibration.swaptions or study.inputs.swaptions
    fed: dict[str, str] = {} if priced else {"scenarios.rates": study.scenarios.rates.model}
    held = study.scenarios.rates.speed if fed and findings.keeps("scenarios.rates.speed") else None
    if study.kind == "forecast":
        fed["forecast.rates"] = study.forecast.rates.model
        held = study.forecast.rates.speed if findings.keeps("forecast.rates.speed") else held
    fit, model = fit_mean_reverting(history.times, history.values, held)
    fit.estimates["r0"] = Estimate(float(history.values[-1]), None)
    unused = set(fit.estimates)
    for table, kind in fed.items():
        names = ("speed", "volatility", "mean", "r0") if kind == "vasicek" else ("speed", "volatility")
        findings.adopt(fit, {name: f"{table}.{name}" for name in names}, history.evidence())
        unused -= set(names)
    for name in sorted(unused - {"r0"}):
        findings.report(f"history.rates.{name}", fit.estimates[name], fit, history.evidence())
    return model


def _fit_scenario_index(findings: Findings, name: str, history: History) -> Diffusion:
    if not history.is_index:
        raise CalibrationError("it is a rate, not an index")
    fit, model = fit_index(history.times, history.values)
    findings.adopt(fit, {"volatility": f"scenarios.{name}.volatility"}, history.evidence())
    findings.report(f"history.{name}.drift", fit.estimates["drift"], fit, history.evidence())
    return model


def _fit_class(findings: Findings, name: str, history: History) -> Diffusion:
    table, given = f"forecast.classes.{name}", findings.study.forecast.classes.get(name, ClassKeys())
    kind = given.kind or name
    if kind.startswith(
        ("government", "covered", "corporate") if history.is_index else ("equity", "property")
    ):
        raise CalibrationError("a bond class takes a spread, and equity and property take an index")
    if history.is_index:
        fit, model = fit_index(history.times, history.values)
    else:
        held = given.speed if findings.keeps(f"{table}.speed") else None
        fit, model = fit_mean_reverting(history.times, history.values, held)
    keys = {each: f"{table}.{'spread' if each == 'mean' else each}" for each in fit.estimates}
    findings.adopt(fit, keys, history.evidence())
    return model


def _correlate(findings: Findings, models: dict[str, tuple[str, Diffusion]]) -> None:
    pairs: Pairs = {}
    for one, other in combinations(models, 2):
        names = f"{models[one][0]} and {models[other][0]}"
        with findings.blaming("calibration", names):
            fit, times = fit_correlation(models[one][1], models[other][1])
        window = map(_month_end, times[[0, -1]])
        first, last = (min(day, findings.study.valuation_date) for day in window)
        pairs[frozenset((one, other))] = fit, Evidence(f"residuals of {names}", first, last)

    scenarios = findings.study.scenarios
    given = np.eye(3)
    given[0, 1:] = scenarios.equity.rate_correlation, scenarios.property.rate_correlation
    given[1, 2] = scenarios.property.equity_correlation
    factors = ["rate", "equity", "property"]
    matrix = _complete(
        findings, "scenarios", factors, np.triu(given, 1).T + given, pairs, SCENARIO_CORRELATIONS
    )
    for (one, other), key in SCENARIO_CORRELATIONS.items():
        if key in findings.parameters:
            findings.set(key, float(matrix[factors.index(one), factors.index(other)]))

    if findings.study.kind == "forecast" and not findings.keeps("forecast.correlations"):
        factors, given = assumed_correlations(with_keys(findings.study, findings.keys))
        factors += [name for name in models if name not in factors]
        wanted = {pair: f"forecast.correlations.{'.'.join(pair)}" for pair in combinations(factors, 2)}
        findings.set("forecast.correlations.factors", factors)
        findings.keys["forecast.correlations.matrix"] = _complete(
            findings, "forecast", factors, given, pairs, wanted
        ).tolist()


def _complete(
    findings: Findings,
    user: str,
    factors: list[str],
    given: Floats,
    pairs: Pairs,
    names: dict[tuple[str, str], str],
) -> Floats:
    """Estimates in place of the correlations given, which cover the first factors; then made valid."""
    matrix = np.full((len(factors), len(factors)), np.nan)
    matrix[: len(given), : len(given)] = given
    np.fill_diagonal(matrix, 1.0)
    places = {pair: (factors.index(pair[0]), factors.index(pair[1])) for pair in names}
    fitted = {
        pair: pairs[frozenset(pair)]
        for pair in names
        if frozenset(pair) in pairs and not findings.keeps(names[pair])
    }
    if not fitted:
        return given
    for pair, (fit, _) in fitted.items():
        matrix[places[pair]] = matrix[places[pair][::-1]] = fit["correlation"]
    matrix = fill_gaps(matrix)
    with findings.blaming("calibration", "the correlations"):
        valid = nearest_correlation(matrix)
    moved = float(np.abs(valid - matrix).max())
    outcome = f"was not valid. It was repaired to the nearest that is, which moves one by {moved:.3f}"
    detail = f"The matrix of correlations for the {user} {outcome if moved else 'is valid as estimated'}."
    findings.warn(f"{user}_correlations_valid", moved, 0.0, detail)
    for pair, name in names.items():
        value = float(valid[places[pair]])
        if pair in fitted:
            fit, evidence = fitted[pair]
            evidence = Evidence(
                evidence.source + ", repaired" * bool(moved), evidence.data_from, evidence.data_to
            )
            findings.report(name, Estimate(value, fit.estimates["correlation"].std_error), fit, evidence)
        elif moved:
            findings.parameters[name] = {
                "parameter": name,
                "value": value,
                "source": "assumed, then repaired",
            }
    return valid


def _month_end(time: float) -> date:
    year, month = divmod(round(12 * time) - 1, 12)
    return date(year, month + 1, monthrange(year, month + 1)[1])
