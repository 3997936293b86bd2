import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from engine.assets.holdings import Holdings, Kind
from engine.market.curve import MATURITIES, Curve

STEEP = Curve(0.04 - 0.045 * np.exp(-MATURITIES / 8))  # negative at one year
HIGHER = Curve(STEEP.spot_rates + 0.01 + 0.0001 * MATURITIES)


def bonds(*rows):
    """Each row is book value, market value, coupon and years, for a nominal of 100."""
    book, market, coupon, years = np.array(rows, dtype=float).T
    kinds = np.full(len(rows), Kind.CORPORATE_BOND.value)
    return Holdings(kinds, book, market, np.full(len(rows), 100.0), coupon, years.astype(int))


def price(coupon, years, rate_of):
    return sum((100 * coupon + 100 * (t == years)) / (1 + rate_of(t)) ** t for t in range(1, years + 1))


def price_at_spread(curve, coupon, years, spread):
    return price(coupon, years, lambda t: (1 + curve.spot_rates[t - 1]) * np.exp(spread) - 1)


def own_yield(coupon, years, value):
    return brentq(lambda rate: price(coupon, years, lambda _: rate) - value, -0.5, 1, xtol=1e-15)


def test_only_missing_values_are_priced_on_the_curve():
    priced = bonds((100, np.nan, 0.03, 7), (100, 91.0, 0.03, 7)).priced(STEEP)
    assert priced.market_value == pytest.approx([price_at_spread(STEEP, 0.03, 7, 0), 91.0], rel=1e-13)


@pytest.mark.parametrize("spread", [0.025, 0.0, -0.004])
def test_a_spread_is_a_default_intensity(spread):
    value = price_at_spread(STEEP, 0.04, 3, spread)
    portfolio = bonds((97, value, 0.04, 3)).portfolio(STEEP)
    survival = np.exp(-spread * np.arange(4))
    assert portfolio.bond_cash_flows == pytest.approx([0, 4, 4, 104] * survival, rel=1e-12)

    growth = 1 + own_yield(0.04, 3, 97)
    after_one = 97 * growth - 4
    assert portfolio.bond_book_values == pytest.approx([97, after_one, after_one * growth - 4, 0] * survival)


def test_riskless_bonds_bought_at_par_stay_at_par():
    portfolio = bonds((100, np.nan, 0.05, 1), (100, np.nan, 0.01, 4)).priced(STEEP).portfolio(STEEP)
    assert portfolio.bond_book_values == pytest.approx([200, 100, 100, 100, 0], rel=1e-12)
    assert portfolio.bond_cash_flows == pytest.approx([0, 106, 1, 1, 101], rel=1e-12)


def test_a_bond_keeps_its_spread_when_the_curve_moves():
    moved = bonds((95, price_at_spread(STEEP, 0.02, 25, 0.013), 0.02, 25)).repriced(STEEP, HIGHER)
    assert moved.market_value == pytest.approx([price_at_spread(HIGHER, 0.02, 25, 0.013)], rel=1e-12)
    assert moved.book_value == [95]


@pytest.mark.parametrize(
    ("value", "coupon", "years"), [(88, 0.02, 12), (130, 0.01, 20), (40, 0, 30), (99, 0.05, 1)]
)
def test_modified_duration_is_the_slope_against_the_own_yield(value, coupon, years):
    rate, bump = own_yield(coupon, years, value), 1e-6
    lower, higher = (price(coupon, years, lambda _, by=by: rate + by) for by in (-bump, bump))
    slope = (lower - higher) / (2 * bump * value)
    assert bonds((100, value, coupon, years)).modified_durations() == pytest.approx([slope], rel=1e-7)


def test_a_book_without_bonds():
    kinds = np.array([Kind.EQUITY, Kind.PROPERTY, Kind.CASH, Kind.EQUITY])
    blank = np.full(4, np.nan)
    held = Holdings(
        kinds, np.array([1.0, 2, 3, 4]), np.array([10.0, 20, 30, 40]), blank, blank, np.zeros(4, int)
    )
    flows, book_values, *others = held.repriced(STEEP, HIGHER).portfolio(HIGHER)
    assert (flows.tolist(), book_values.tolist(), others) == ([0], [0], [50, 5, 20, 2, 30, 3])


def test_a_matured_bond_is_refused():
    with pytest.raises(ValueError, match="a year to run"):
        bonds((100, 100, 0.02, 0)).portfolio(STEEP)


@given(
    st.lists(
        st.tuples(st.floats(0, 200), st.floats(0, 400), st.floats(0, 0.15), st.integers(1, 100)), min_size=1
    )
)
def test_no_value_leaks(rows):
    held = bonds(*rows)
    flows, book_values, *_ = held.portfolio(STEEP)
    assert flows @ STEEP.prices(len(flows) - 1) == pytest.approx(held.market_value.sum(), rel=1e-12, abs=1e-7)
    assert (book_values[0], book_values[-1], flows[0]) == (held.book_value.sum(), 0, 0)
    assert np.all(book_values >= 0)
    assert np.all(held.repriced(STEEP, HIGHER).market_value <= held.market_value)


def test_a_long_list_is_the_sum_of_its_parts():
    random, size = np.random.default_rng(1), 20_000
    rows = np.column_stack(
        [*random.uniform(60, 130, (2, size)), random.uniform(0, 0.06, size), random.integers(1, 41, size)]
    )
    whole, *parts = (bonds(*part).portfolio(STEEP) for part in (rows, rows[:7000], rows[7000:]))
    for field in (0, 1):
        assert whole[field] == pytest.approx(parts[0][field] + parts[1][field], rel=1e-12)
