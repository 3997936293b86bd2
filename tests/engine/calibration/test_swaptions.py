import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.stats import chi2, t

from engine.calibration.fit import CalibrationError
from engine.calibration.swaptions import Swaption, fit_hull_white, model_volatilities, simulated_volatilities
from engine.market.curve import MATURITIES, Curve
from engine.market.scenarios import Market, Recipe

RISING = Curve(0.033 - 0.015 * np.exp(-MATURITIES / 8))
NEGATIVE = Curve(0.01 - 0.018 * np.exp(-MATURITIES / 25))
GRID = [Swaption(expiry, tenor) for expiry in (1, 5, 10, 20) for tenor in (2, 10, 20)]


def quantlib(curve, option, speed, volatility):
    """The price and normal volatility, on a calendar in which every year is exactly one."""
    today, days, calendar = ql.Date(15, 1, 2025), ql.SimpleDayCounter(), ql.NullCalendar()
    ql.Settings.instance().evaluationDate = today
    dates = [today + ql.Period(year, ql.Years) for year in range(61)]
    handle = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, curve.prices(60).tolist(), days))
    floating = ql.IborIndex(
        "12M", ql.Period("1Y"), 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, days, handle
    )
    schedule = ql.MakeSchedule(dates[option.expiry], dates[option.expiry + option.tenor], ql.Period("1Y"))

    def swap(rate):
        made = ql.VanillaSwap(ql.Swap.Payer, 1.0, schedule, rate, days, schedule, floating, 0.0, days)
        made.setPricingEngine(ql.DiscountingSwapEngine(handle))
        return made

    swaption = ql.Swaption(swap(swap(0.0).fairRate()), ql.EuropeanExercise(dates[option.expiry]))
    swaption.setPricingEngine(ql.JamshidianSwaptionEngine(ql.HullWhite(handle, speed, volatility)))
    price = swaption.NPV()
    swaption.setPricingEngine(ql.BachelierSwaptionEngine(handle, ql.QuoteHandle(ql.SimpleQuote(0.01)), days))
    return price, 0.01 * price / swaption.NPV()


@pytest.mark.parametrize("curve", [RISING, NEGATIVE])
@pytest.mark.parametrize(("speed", "volatility"), [(0.05, 0.008), (0.3, 0.015), (0.001, 0.005)])
def test_prices_and_volatilities_agree_with_quantlib(curve, speed, volatility):
    for option in GRID:
        price = option.price(curve, speed=speed, volatility=volatility)
        expected = quantlib(curve, option, speed, volatility)
        assert (price, option.normal_volatility(curve, price)) == pytest.approx(expected, rel=1e-5)


def test_the_fit_recovers_the_parameters_behind_quantlibs_quotes():
    quotes = np.array([quantlib(RISING, option, 0.04, 0.009)[1] for option in GRID])
    fit = fit_hull_white(RISING, GRID, quotes)
    assert (fit["speed"], fit["volatility"]) == pytest.approx((0.04, 0.009), rel=1e-4)
    assert fit_hull_white(RISING, GRID, quotes, speed=0.04)["volatility"] == pytest.approx(0.009, rel=1e-5)


def test_noisy_quotes_are_fitted_within_the_errors():
    random = np.random.default_rng(1)
    grid = GRID * 2
    clean = model_volatilities(RISING, grid, speed=0.04, volatility=0.009)
    fits = [fit_hull_white(RISING, grid, clean + random.normal(0, 2e-4, 24)) for _ in range(12)]
    for name, true in (("speed", 0.04), ("volatility", 0.009)):
        squares = sum(((fit[name] - true) / fit.estimates[name].std_error) ** 2 for fit in fits)
        assert chi2.ppf(1e-4, 12) < squares < chi2.isf(1e-4, 12)


def test_volatilities_that_rise_with_expiry_end_on_no_mean_reversion():
    fit = fit_hull_white(RISING, GRID, np.array([0.005 + 1e-4 * option.expiry for option in GRID]))
    assert fit.estimates["speed"] == (0, None)


def test_two_quotes_are_too_few():
    with pytest.raises(CalibrationError, match="too few"):
        fit_hull_white(RISING, GRID[:2], np.array([0.007, 0.007]))


@pytest.mark.parametrize("curve", [RISING, NEGATIVE])
def test_the_scenarios_reprice_quantlibs_quotes(curve):
    quotes = np.array([quantlib(curve, option, 0.04, 0.009)[1] for option in GRID])
    fit = fit_hull_white(curve, GRID, quotes)
    market = Market(fit["speed"], fit["volatility"], 0.2, 0.1, 0.15, 0.0, 0.4)
    simulated, errors = simulated_volatilities(curve, GRID, Recipe(market, 4096, 1, "sobol", 15, 10))
    assert np.all(abs(simulated - quotes) < t.isf(1e-5, 15) * errors)
    assert errors.max() < 2e-4
