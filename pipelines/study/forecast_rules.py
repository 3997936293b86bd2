"""Rules between the keys of a forecast."""

from collections.abc import Iterator
from itertools import pairwise

from engine.market.correlations import correlation_factor
from pipelines.study.calibration_rules import is_fitted
from pipelines.study.keys import Study

_Conflicts = Iterator[tuple[tuple[str, ...], str]]


def forecast_conflicts(study: Study) -> _Conflicts:
    yield from _rates(study)
    yield from _book(study)
    yield from _lives(study)
    yield from _classes(study)
    yield from _correlations(study)
    yield from _log_log_history(study)


def _rates(study: Study) -> _Conflicts:
    keys = study.forecast.rates
    needs = {"vasicek": ("r0", "mean"), "hull_white": ("r0", "level")}.get(keys.model, ())
    for key in needs:
        if key not in keys.model_fields_set and not is_fitted(study, f"forecast.rates.{key}"):
            yield ("forecast.rates.model",), f'the model "{keys.model}" needs forecast.rates.{key}'
    for key in sorted(keys.model_fields_set & {"r0", "mean", "level", "risk_price"}) if not needs else ():
        yield (f"forecast.rates.{key}",), 'this goes with the model "vasicek" or "hull_white"'
    if needs and keys.change:
        yield ("forecast.rates.change",), 'a change goes with the model "steady" or "forward"'
    if keys.model == "hull_white" and keys.level.shape == "bell" and keys.level.midpoint < 0.1:
        yield ("forecast.rates.level.midpoint",), "a bell needs the year of its extreme as its midpoint"


def _book(study: Study) -> _Conflicts:
    keys = study.forecast
    if not study.inputs.policies and not (keys.history.guarantees and keys.new_business.count):
        cause = "give inputs.policies, or forecast.history.guarantees and forecast.new_business.count"
        yield ("inputs", "forecast"), cause
    if (keys.new_business.premium_term or 0) > keys.new_business.term:
        yield ("forecast.new_business.premium_term",), "premiums cannot be due for longer than the term"
    if keys.assets.solvency_ratio and keys.assets.book_equity_ratio is not None:
        yield (
            ("forecast.assets.book_equity_ratio",),
            "scale the assets to this or to solvency_ratio, not to both",
        )
    surrender = keys.surrender
    if surrender.suspension_years > 1 and surrender.suspend_from is None and surrender.suspend_above is None:
        yield ("forecast.surrender.suspension_years",), "a suspension needs suspend_from or suspend_above"
    if keys.reserves.ufr_floor is not None and keys.reserves.ufr_forward is not None:
        yield ("forecast.reserves.ufr_forward",), "give this or ufr_floor, not both"
    if not keys.new_business.from_year and study.inputs.policies:
        yield (
            ("forecast.new_business.from_year",),
            "0 is for a back book; the policy table's guarantees are fixed",
        )
    if keys.assets.solvency_ratio and not set(keys.capital.modules) - {"operational"}:
        yield ("forecast.capital.modules",), "a target solvency ratio needs at least one module"


def _lives(study: Study) -> _Conflicts:
    keys, sold, annuities = (
        study.forecast.mortality,
        study.forecast.new_business,
        study.forecast.annuitisation,
    )
    if keys.model == "table":
        if annuities.share or keys.longevity_shock:
            key = "annuitisation.share" if annuities.share else "mortality.longevity_shock"
            yield (f"forecast.{key}",), 'this needs forecast.mortality.model = "lee_carter"'
        return
    if any(young >= old for young, old in pairwise(keys.ages)):
        yield ("forecast.mortality.ages",), "give each age once, in rising order"
    for key in ("level", "sensitivity"):
        if len(getattr(keys, key)) != len(keys.ages):
            yield (
                (f"forecast.mortality.{key}", "forecast.mortality.ages"),
                f"{key} needs a value for each of the {len(keys.ages)} ages",
            )
    if annuities.share and sold.entry_age + sold.term >= annuities.last_age:
        cause = f"new policies mature at age {sold.entry_age + sold.term}, when annuities have ended"
        yield (
            (
                "forecast.new_business.entry_age",
                "forecast.new_business.term",
                "forecast.annuitisation.last_age",
            ),
            cause,
        )


def _classes(study: Study) -> _Conflicts:
    keys = study.forecast
    if study.inputs.assets:
        for name, given in keys.classes.items():
            for key in sorted(given.model_fields_set & {"kind", "rating", "past_spread"}):
                yield (f"forecast.classes.{name}.{key}",), "with inputs.assets this comes from the table"
        if (total := sum(given.weight or 0.0 for given in keys.classes.values())) > 1 + 1e-9:
            name = max(keys.classes, key=lambda name: keys.classes[name].weight or 0.0)
            yield (
                (f"forecast.classes.{name}.weight",),
                f"the weights given add up to {total:g}, which is above 1",
            )
        tilted = keys.assets.duration or any(given.duration for given in keys.classes.values())
        if tilted and keys.assets.rebalancing != "ladder":
            yield ("forecast.assets.rebalancing",), 'a target duration needs the rebalancing "ladder"'
        return
    if not (keys.classes and (keys.assets.solvency_ratio or keys.assets.book_equity_ratio is not None)):
        cause = (
            "give inputs.assets, or build the assets from forecast.classes and forecast.assets.solvency_ratio"
            " or book_equity_ratio"
        )
        yield ("inputs", "forecast"), cause
    for name, given in keys.classes.items():
        if given.kind is None or given.weight is None:
            yield (f"forecast.classes.{name}",), "without inputs.assets, a class needs a kind and a weight"


def _correlations(study: Study) -> _Conflicts:
    keys = study.forecast.correlations
    if not (keys.factors or keys.matrix):
        return
    if keys.factors[:1] != ("rate",) or len(set(keys.factors)) < len(keys.factors):
        yield ("forecast.correlations.factors",), 'name each row of the matrix once, starting with "rate"'
        return
    try:
        correlation_factor(keys.square(), keys.factors)
    except ValueError as error:
        yield ("forecast.correlations.matrix",), str(error)


def _log_log_history(study: Study) -> _Conflicts:
    history = study.forecast.history
    if not (study.lapse.dynamic == "log_log" and study.lapse.log_log.calibrate_to):
        return
    observed, guarantees = len(history.surrender_rates), len(history.guarantees or ())
    if not 0 < observed < min(len(history.rates_10y or ()), guarantees):
        cause = "this needs forecast.history.surrender_rates, and a year more of rates_10y and guarantees"
        yield ("lapse.log_log.calibrate_to",), cause
    if len(history.sales) not in (0, guarantees):
        yield ("forecast.history.sales",), f"give a number for each of the {guarantees} years of guarantees"
