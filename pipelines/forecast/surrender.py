"""A forecast's surrender rule, as given or as calibrated to its book."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.calibration.surrender_targets import Exposure, calibrate_log_log, calibrate_probit
from engine.forecast.cohorts import Cohort
from engine.forecast.rules import Surrender
from engine.life.surrender import LogLog, Probit, SurrenderRule
from engine.market.curve import Curve
from pipelines.forecast.faults import blaming
from pipelines.study.keys import Study


def surrender_rules(study: Study, cohorts: Sequence[Cohort], today: Curve, participation: float) -> Surrender:
    lapse, keys = study.lapse, study.forecast.surrender
    probit = Probit(**lapse.probit.model_dump(include=set(Probit._fields)))
    log_log = LogLog(**lapse.log_log.model_dump(include=set(LogLog._fields)))
    if lapse.dynamic == "probit" and (average := lapse.probit.calibrate_to):
        given = lapse.probit.model_dump(exclude={*Probit._fields, "calibrate_to"})
        with blaming(study, "lapse.probit.calibrate_to"):
            book = _exposure(cohorts, today, participation)
            probit = calibrate_probit(book, payout=1 - keys.penalty, average=average, **given)
    if lapse.dynamic == "log_log" and (average := lapse.log_log.calibrate_to):
        with blaming(study, "lapse.log_log.calibrate_to"):
            book = _exposure(cohorts, today, None)
            observed = np.array(study.forecast.history.surrender_rates)
            log_log = calibrate_log_log(_past(study), observed, book, average=average, floor=log_log.floor)
    return Surrender(
        rule=SurrenderRule[lapse.dynamic.upper()],
        probit=probit,
        log_log=log_log,
        band_term=lapse.reference_term,
        band_tolerance=lapse.tolerance,
        band_sensitivity=lapse.sensitivity,
        payout=1 - keys.penalty,
        market_adjusted=keys.value == "market_adjusted",
        suspend_from=keys.suspend_from or 0,
        suspend_above=math.inf if keys.suspend_above is None else keys.suspend_above,
        suspension_years=keys.suspension_years,
    )


def _exposure(cohorts: Sequence[Cohort], today: Curve, participation: float | None) -> Exposure:
    """As the probit rule sees the book; or, without a participation rate, as the log-log rule does."""
    rows = [
        (
            cohort.policies,
            -cohort.sold,
            cohort.matures,
            cohort.guarantee if participation is None else max(cohort.guarantee, participation),
            today.spot_rates[9 if participation is None else cohort.matures - 1],
        )
        for cohort in cohorts
        if cohort.sold <= 0 < cohort.matures and cohort.reacts
    ]
    if not rows:
        raise ValueError("the book has no savings policies that can be surrendered")
    return _columns(rows)


def _past(study: Study) -> list[Exposure]:
    """Each observed year's book: the sales of earlier years, thinned by the rates observed since.

    Years count back from 0. Before the first observation, its rate is taken to have held.
    """
    history, term = study.forecast.history, study.forecast.new_business.term
    guarantees, rates, observed = history.guarantees or (), history.rates_10y or (), history.surrender_rates
    sales = history.sales or (1.0,) * len(guarantees)

    def staying(sold: int, year: int) -> float:
        return float(np.prod(1 - np.take(observed, np.arange(sold, year - 1) + len(observed), mode="clip")))

    return [
        _columns(
            [
                (
                    sales[sold - 1] * staying(sold, year),
                    year - 1 - sold,
                    sold + term - year + 1,
                    guarantees[sold - 1],
                    rates[year - 2],
                )
                for sold in range(max(year - term, 1 - len(guarantees)), year)
            ]
        )
        for year in range(1 - len(observed), 1)
    ]


def _columns(rows: Sequence[Sequence[float]]) -> Exposure:
    table: Floats = np.ascontiguousarray(np.array(rows, dtype=float).T)
    return Exposure(*table)
