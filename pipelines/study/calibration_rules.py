"""Rules between the keys of a calibration and those that it feeds."""

from collections.abc import Iterator

from pipelines.spelling import suggestion
from pipelines.study.keys import Study
from pipelines.study.outline import all_keys


def is_fitted(study: Study, key: str) -> bool:
    """For the keys of a rate model that have no default."""
    keys = study.calibration
    by_targets = key.startswith("forecast.") and study.forecast.rates.model == "hull_white"
    return key not in keys.keep and bool(keys.targets if by_targets else keys.rates)


def calibration_conflicts(study: Study) -> Iterator[tuple[tuple[str, ...], str]]:
    keys, inputs = study.calibration, study.inputs
    swaptions = "inputs.swaptions" if inputs.swaptions else "calibration.swaptions" * keys.swaptions
    if swaptions and study.scenarios.rates.model != "hull_white":
        yield (swaptions, "scenarios.rates.model"), 'swaptions are fitted by the model "hull_white"'
    if inputs.scenarios and (swaptions or study.kind == "forecast"):
        yield ("inputs.scenarios",), "a scenario file serves a valuation as it is: no forecast, no swaptions"
    if keys.targets and (study.kind != "forecast" or study.forecast.rates.model != "hull_white"):
        yield ("calibration.targets",), 'targets need a forecast with forecast.rates.model = "hull_white"'
    if keys.min_years > keys.years:
        yield (
            ("calibration.years", "calibration.min_years"),
            "the window is shorter than calibration.min_years",
        )
    if keys.mortality.first_age >= keys.mortality.last_age:
        yield ("calibration.mortality.first_age",), "first_age has to be below last_age"
    for name, data in keys.classes.items():
        if "." in name or name == "rate":
            yield ("calibration.classes",), f"a class that is fitted cannot be called {name!r}"
        elif name in ("equity", "property") and getattr(keys, name) not in (None, data.series):
            yield (f"calibration.classes.{name}",), f"calibration.{name} names another series"
    if study.curve.source == "bundesbank" and study.curve.currency != "EUR":
        yield ("curve.source", "curve.currency"), "the Bundesbank's curve is in euros"
    if inputs.lapse_history and getattr(
        getattr(study.lapse, study.lapse.dynamic, None), "calibrate_to", None
    ):
        yield ("inputs.lapse_history",), "fit the rule to this history or to calibrate_to, not to both"
    known = [".".join(key) for key in all_keys()] if keys.keep else []
    known += [key.replace(".classes.", f".classes.{name}.") for key in known for name in keys.classes]
    for key in keys.keep:
        if key not in known:
            yield ("calibration.keep",), f"{key} is not a key; {suggestion(key, known)[:200]}"
