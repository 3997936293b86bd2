"""The rate model and the correlations of a forecast."""

import numpy as np

from engine.arrays import Floats
from engine.forecast import rates
from engine.forecast.rates import RateModel
from engine.market.curve import Curve
from pipelines.forecast.faults import blaming
from pipelines.study.forecast_keys import Level, RealWorldRates
from pipelines.study.keys import Study

# Spreads widen when shares fall. This is assumed, not fitted.
SPREAD_EQUITY_CORRELATION = -0.5
RATE_LIMITS = (-0.2, 1.0)


def rate_model(study: Study, today: Curve | None) -> RateModel:
    """`today` is the study's curve. A model that reverts to a level can do without."""
    keys, risk_neutral, years = study.forecast.rates, study.scenarios.rates, study.forecast.years
    speed = risk_neutral.speed if keys.speed is None else keys.speed
    volatility = risk_neutral.volatility if keys.volatility is None else keys.volatility
    with blaming(study, "forecast.rates"):
        if keys.model in ("steady", "forward"):
            assert today is not None
            model = rates.starting_from(
                today,
                follow_forwards=keys.model == "forward",
                change=keys.change,
                over_years=keys.over_years,
                maturity=keys.maturity,
                speed=speed,
                volatility=volatility,
                years=years,
            )
        else:
            assert keys.r0 is not None
            model = rates.reverting_to(
                level_function(keys),
                r0=keys.r0,
                speed=speed,
                volatility=volatility,
                risk_price=keys.risk_price,
                years=years,
            )
            model = model if today is None else model.opening_on(today)
        _check_range(model)
    return model


def level_function(keys: RealWorldRates) -> rates.Level:
    level: Level = keys.level
    if keys.model == "vasicek":
        assert keys.mean is not None
        return rates.constant_level(keys.mean)
    if level.shape == "bell":
        return rates.bell_level(
            start=level.start, extreme=level.target, midpoint=level.midpoint, width=level.width
        )
    return rates.logistic_level(
        before=level.start, after=level.target, pace=level.pace, midpoint=level.midpoint
    )


def _check_range(model: RateModel) -> None:
    """A slipped decimal point is better refused than projected."""
    yields, (lowest, highest) = model.median_yields[:, :30], np.log1p(RATE_LIMITS)
    for year, maturity in np.argwhere((yields < lowest) | (yields > highest))[:1]:
        rate = np.expm1(min(yields[year, maturity], 9))
        raise ValueError(
            f"the median {maturity + 1}-year rate comes to {rate:.0%} in year "
            f"{year}; rates are decimals, so that 0.0275 is 2.75%"
        )


def correlations(study: Study) -> tuple[list[str], Floats]:
    """The factors' names, and their matrix."""
    keys = study.forecast.correlations
    if keys.factors:
        return list(keys.factors), np.array(keys.square())
    equity, estate = study.scenarios.equity, study.scenarios.property
    matrix = np.eye(4)
    matrix[1, 0], matrix[2, 0] = equity.rate_correlation, estate.rate_correlation
    matrix[2, 1] = estate.equity_correlation
    # Spreads are tied to the rest through equity alone, which keeps any valid matrix valid.
    matrix[3, :3] = SPREAD_EQUITY_CORRELATION * np.array([matrix[1, 0], 1.0, matrix[2, 1]])
    return ["rate", "equity", "property", "spread"], matrix + np.tril(matrix, -1).T
