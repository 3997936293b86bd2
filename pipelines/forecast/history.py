"""The past that a forecast starts from."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from engine.arrays import Floats
from engine.market.curve import Curve
from engine.valuation.reference_rates import at_end_of
from pipelines.study.keys import Study


def last_years(values: Sequence[float], years: int) -> Floats:
    """Years before the oldest given are like it."""
    return np.take(np.array(values, dtype=float), np.arange(len(values) - years, len(values)), mode="clip")


def past_rates_10y(study: Study, today: Curve, years: int) -> Floats:
    """The study's; or the yearly means behind the interest reserve; or today's rate."""
    given = study.forecast.history.rates_10y or study.interest_reserve.past_rates or _published(study)[1]
    return last_years(given or [float(today.spot_rates[9])], years)


def reference_rate(study: Study) -> float | None:
    """That of the interest reserve today, if it is given or published."""
    given = study.interest_reserve.reference_rate
    return _published(study)[0] if given is None else given


def _published(study: Study) -> tuple[float | None, tuple[float, ...] | None]:
    last_year_end = (study.valuation_date + timedelta(days=1)).year - 1
    return at_end_of(last_year_end) if study.curve.currency == "EUR" else (None, None)
