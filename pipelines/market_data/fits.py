"""Every fit that a study asks for. Those to history come before the curve, and those to prices after it."""

from datetime import date
from functools import partial

import numpy as np
import polars as pl

from engine.calibration import surrender
from engine.calibration.fit import CalibrationError, Estimate
from engine.calibration.lee_carter import fit_lee_carter
from engine.calibration.rate_level import Target, fit_level, slowest_fit
from engine.calibration.swaptions import Swaption, fit_hull_white
from engine.forecast.rates import Level
from engine.market.curve import Curve
from pipelines.forecast.markets import level_function
from pipelines.market_data.findings import Evidence, Findings
from pipelines.market_data.selection import named_series
from pipelines.market_data.time_series import fit_time_series
from pipelines.stages import Tables

# One factor cannot match a whole surface. A typical miss of this share of the quotes deserves a look.
SWAPTION_MISS = 0.2
TARGET_MISS = 0.001


def fit_history(findings: Findings, tables: Tables) -> None:
    study = findings.study
    if named_series(study):
        fit_time_series(findings, tables["observations"])
    if population := study.calibration.mortality.population:
        with findings.blaming("calibration.mortality", population):
            _fit_mortality(findings, tables["observations"])
    if study.inputs.lapse_history:
        with findings.blaming("inputs.lapse_history", study.inputs.lapse_history.name):
            _fit_surrender(findings, tables["lapse_history"])


def fit_prices(findings: Findings, tables: Tables, basic: Curve | None) -> None:
    """A forecast can be without a curve."""
    if findings.study.inputs.swaptions or findings.study.calibration.swaptions:
        with findings.blaming("calibration.swaptions", "swaptions"):
            if basic is None:
                raise CalibrationError("their prices need a curve")
            _fit_swaptions(findings, tables["swaption_quotes"], basic)
    if findings.study.calibration.targets:
        with findings.blaming("calibration.targets", "the level function"):
            _fit_level(findings, basic)


def swaptions_of(quotes: pl.DataFrame) -> list[Swaption]:
    return [Swaption(*terms) for terms in quotes.select("expiry", "tenor").iter_rows()]


def _fit_swaptions(findings: Findings, quotes: pl.DataFrame, basic: Curve) -> None:
    held = findings.study.scenarios.rates.speed if findings.keeps("scenarios.rates.speed") else None
    volatilities = quotes["normal_vol"].to_numpy()
    fit = fit_hull_white(basic, swaptions_of(quotes), volatilities, held)
    evidence = Evidence("least squares on swaptions' normal volatilities", *quotes["date"].gather([0, -1]))
    findings.adopt(fit, {name: f"scenarios.rates.{name}" for name in fit.estimates}, evidence)
    detail = f"Hull-White misses the swaption quotes by {1e4 * fit.quality:.1f} bp, as a root mean square."
    findings.warn("swaptions_fit", fit.quality, SWAPTION_MISS * float(volatilities.mean()), detail)


def _fit_level(findings: Findings, basic: Curve | None) -> None:
    study = findings.fitted_study()
    keys, risk_neutral = study.forecast.rates, study.scenarios.rates
    targets = [Target(target.year, target.maturity, target.rate) for target in study.calibration.targets]
    if basic is not None and all(target.year for target in targets):
        targets.append(Target(0, 10, float(basic.spot_rates[9])))
    speed = risk_neutral.speed if keys.speed is None else keys.speed
    if not speed:
        raise CalibrationError("it needs a speed above 0")

    def level(start: float, target: float) -> Level:
        shape = keys.level.model_copy(update={"start": start, "target": target})
        return level_function(keys.model_copy(update={"level": shape}))

    volatility = risk_neutral.volatility if keys.volatility is None else keys.volatility
    at_speed = partial(fit_level, targets, level, volatility=volatility, risk_price=keys.risk_price)
    names = {"r0": "r0", "start": "level.start", "target": "level.target"}
    free = keys.speed is None and not findings.keeps("forecast.rates.speed")
    fit = slowest_fit(at_speed, speed, TARGET_MISS) if free else at_speed(speed=speed)
    names |= {"speed": "speed"} if "speed" in fit.estimates else {}
    evidence = Evidence("least squares on target rates")
    findings.adopt(fit, {name: f"forecast.rates.{key}" for name, key in names.items()}, evidence)
    detail = (
        f"The level function misses the target rates by {1e4 * fit.quality:.1f} bp, as a root mean square."
    )
    if fit.quality > TARGET_MISS:
        detail += (
            " Set a higher forecast.rates.speed, and list it in calibration.keep; or change the level's pace."
        )
    findings.warn("targets_fit", fit.quality, TARGET_MISS, detail)


def _fit_mortality(findings: Findings, observations: pl.DataFrame) -> None:
    keys = findings.study.calibration.mortality
    parts = pl.col("series").str.split(".").list
    rows = observations.filter(parts.first() == "HMD").select(
        "value", measure=parts.get(-3), age=parts.last().cast(pl.Int64), year=pl.col("period_end").dt.year()
    )
    years = rows["year"].unique().sort().to_numpy()
    if np.any(np.diff(years) > 1):
        raise CalibrationError(f"years are missing between {years[0]} and {years[-1]}")
    ages = range(keys.first_age, keys.last_age + 1)
    grids = {}
    for (measure,), own in rows.group_by("measure"):
        grids[measure] = np.zeros((len(ages), len(years)))
        grids[measure][own["age"].to_numpy() - ages[0], own["year"].to_numpy() - years[0]] = own["value"]
    deaths, rates = grids["deaths"], grids.get("m")
    exposures = grids["exposures"] if rates is None else deaths / np.where(rates > 0, rates, np.inf)
    fit = fit_lee_carter(deaths, exposures)

    source = f"Poisson likelihood on HMD.{keys.population}, {keys.sex}, ages {ages[0]} to {ages[-1]}"
    evidence = Evidence(source, date(years[0], 1, 1), date(years[-1], 12, 31))
    found = dict(fit.trend.estimates)
    for name, labels, values, errors in (
        ("level", ages, fit.level, fit.level_errors),
        ("sensitivity", ages, fit.sensitivity, fit.sensitivity_errors),
        ("index", years, fit.index, fit.index_errors),
    ):
        found |= {f"{name}.{at}": Estimate(*pair) for at, *pair in zip(labels, values, errors, strict=True)}
    for name, estimate in found.items():
        findings.report(f"lee_carter.{name}", estimate, fit.trend, evidence)
    if findings.study.forecast.mortality.model == "lee_carter":
        table = {"ages": list(ages), "level": fit.level.tolist(), "sensitivity": fit.sensitivity.tolist()}
        trend = {
            "base_year": int(years[-1]),
            "drift": fit.trend["drift"],
            "volatility": fit.trend["volatility"],
        }
        for key, value in (table | trend).items():
            findings.set(f"forecast.mortality.{key}", value)


def _fit_surrender(findings: Findings, history: pl.DataFrame) -> None:
    study = findings.study
    rule = study.lapse.dynamic
    own_rate = "technical_rate" if rule == "log_log" else "crediting_rate"
    columns = history.select(
        "policies", "surrenders", pl.col("policy_year") - 1, "remaining_term", own_rate, "market_rate"
    )
    seen = surrender.Experience(*(column.cast(pl.Float64).to_numpy(writable=True) for column in columns))
    evidence = Evidence("binomial likelihood on the lapse history", *history["date"].sort().gather([0, -1]))
    if rule in ("none", "band"):
        years = min(study.calibration.lapse_years, int(seen.policy_age.max()) + 1)
        fit = surrender.fit_table(seen, years, band=rule == "band")
        rates = [name for name in fit.estimates if name.startswith("rates.")]
        for name in rates:
            findings.report(f"lapse.{name}", fit.estimates[name], fit, evidence)
        findings.set("lapse.rates", [fit[name] for name in rates])
        findings.adopt(fit, {name: f"lapse.{name}" for name in fit.estimates if name not in rates}, evidence)
        return
    if rule == "probit":
        penalty = study.forecast.surrender.penalty if study.kind == "forecast" else 0.0
        fit = surrender.fit_probit(seen, payout=1 - penalty)
    else:
        fit = surrender.fit_log_log(seen, study.lapse.log_log.deviation)
    findings.adopt(fit, {name: f"lapse.{rule}.{name}" for name in fit.estimates}, evidence)
