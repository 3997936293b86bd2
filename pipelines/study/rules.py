"""Rules between the keys of one variant. Those that need the tables are in the ingest stage."""

from collections.abc import Iterator

from engine.market.correlations import three_factors
from pipelines.spelling import suggestion
from pipelines.study.calibration_rules import calibration_conflicts, is_fitted
from pipelines.study.forecast_rules import forecast_conflicts
from pipelines.study.keys import Inputs, Study

# The keys that clash, the one to point at first, and why.
Conflict = tuple[tuple[str, ...], str]


def conflicts(study: Study) -> Iterator[Conflict]:
    yield from _market(study)
    yield from _company(study)
    yield from calibration_conflicts(study)
    if study.kind == "forecast":
        yield from forecast_conflicts(study)
    elif (rule := study.lapse.dynamic) in ("log_log", "probit") and getattr(study.lapse, rule).calibrate_to:
        cause = "only a forecast calibrates the rule; take the coefficients from its table `parameters`"
        yield (f"lapse.{rule}.calibrate_to",), cause
    for key in ("sheets", "columns", "defaults", "values"):
        for role in getattr(study.files, key):
            if role not in Inputs.model_fields:
                hint = suggestion(role, Inputs.model_fields)
                yield (f"files.{key}.{role}",), f"{role} is not a key of [inputs]; {hint}"


def _market(study: Study) -> Iterator[Conflict]:
    inputs, scenarios = study.inputs, study.scenarios
    vasicek = scenarios.rates.model == "vasicek"
    if inputs.curve and inputs.swaps:
        yield ("inputs.swaps", "inputs.curve"), "give inputs.curve or inputs.swaps, not both"
    if not (vasicek or study.has_market_rates() or study.curve_is_modelled()):
        yield ("inputs", "scenarios.rates.model"), "give inputs.curve or inputs.swaps"
    for key in ("r0", "mean"):
        if (
            vasicek
            and getattr(scenarios.rates, key) is None
            and not is_fitted(study, f"scenarios.rates.{key}")
        ):
            yield ("scenarios.rates.model",), f"the Vasicek model needs scenarios.rates.{key}"
    if study.curve.source != "inputs" and (inputs.curve or inputs.swaps):
        yield ("curve.source",), "the curve comes from the store, so leave out inputs.curve and inputs.swaps"
    if study.curve.va == "published" and (vasicek or not (inputs.curve or study.curve.source == "eiopa")):
        yield ("curve.va",), '"published" needs EIOPA\'s workbook as inputs.curve; or give the VA as a number'

    equity, property_ = scenarios.equity, scenarios.property
    try:
        three_factors(equity.rate_correlation, property_.rate_correlation, property_.equity_correlation)
    except ValueError:
        keys = (
            "scenarios.equity.rate_correlation",
            "scenarios.property.rate_correlation",
            "scenarios.property.equity_correlation",
        )
        yield keys, f"no three variables can have the correlations in {', '.join(keys)}"


def _company(study: Study) -> Iterator[Conflict]:
    rules = study.management
    if rules.free_rfb_min > rules.free_rfb_max:
        yield (
            ("management.free_rfb_min", "management.free_rfb_max"),
            f"free_rfb_min ({rules.free_rfb_min:g}) is above free_rfb_max ({rules.free_rfb_max:g})",
        )
    if (rules.equity_share or 0) + (rules.property_share or 0) > 1:
        yield (
            ("management.equity_share", "management.property_share"),
            "equity_share and property_share add up to more than 1",
        )
    for number, year in enumerate(study.balance_sheet.past_surplus, start=1):
        if year.risk + year.other > year.policyholders * (1 + 1e-12):
            yield (
                ("balance_sheet.past_surplus",),
                f"entry {number}: risk and other are parts of policyholders, but add up to more",
            )
    if study.going_concern.enabled and not study.going_concern.new_business.count:
        yield ("going_concern.enabled",), "the going concern reserve needs going_concern.new_business.count"
