import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.solvency.interest import INTEREST_SHOCKS, shocked_down, shocked_up

rates = st.floats(-0.02, 0.15)
maturities = st.integers(1, 150)


# Worked from Articles 166 and 167; the Python package solvency2 0.5.0 agrees. In per cent.
@pytest.mark.parametrize(
    ("regime", "rate", "maturity", "up", "down"),
    [
        ("2016", 2.5, 1, 4.25, 0.625),
        ("2016", 2.0, 10, 3.0, 1.38),
        ("2016", -0.5, 5, 0.5, -0.5),
        ("2016", -0.6, 1, 0.4, -0.6),
        ("2016", -1.2, 10, -0.2, -1.2),
        ("2016", 3.0, 55, 4.0, 2.265),
        ("2027", 2.5, 1, 6.165, -0.11),
        ("2027", 2.0, 10, 3.65, 0.59),
        ("2027", -0.5, 5, 0.855, -1.01),
        ("2027", -0.6, 1, 1.174, -1.25),
        ("2027", -1.2, 10, -0.51, -1.167615),
    ],
)
def test_e1_single_rates(regime, rate, maturity, up, down):
    shocks = INTEREST_SHOCKS[regime]
    assert 100 * shocked_up(shocks, rate / 100, maturity) == pytest.approx(up, abs=1e-6)
    assert 100 * shocked_down(shocks, rate / 100, maturity) == pytest.approx(down, abs=1e-6)


@pytest.mark.parametrize(
    ("maturity", "up"),
    [
        (0.25, 0.02 * 1.61 + 0.0214),
        (1.5, 0.02 * 1.57 + 0.02),
        (55.0, 0.02 * 1.20875 + 0.00365),
        (400.0, 0.02 * 1.2),
    ],
)
def test_tables_are_linear_between_maturities_and_flat_outside(maturity, up):
    assert shocked_up(INTEREST_SHOCKS["2027"], 0.02, maturity) == pytest.approx(up, abs=1e-15)


def test_one_kernel_serves_both_regimes():
    @numba.njit
    def width(shocks):
        return shocked_up(shocks, 0.02, 10) - shocked_down(shocks, 0.02, 10)

    assert np.allclose([width(shocks) for shocks in INTEREST_SHOCKS.values()], [0.0162, 0.0306])
    assert len(width.signatures) == 1


@given(st.sampled_from(list(INTEREST_SHOCKS)), rates, rates, maturities)
def test_shocks_keep_the_order_of_rates(regime, one, other, maturity):
    shocks, (low, high) = INTEREST_SHOCKS[regime], sorted([one, other])
    for shock in (shocked_up, shocked_down):
        assert shock(shocks, low, maturity) <= shock(shocks, high, maturity) + 1e-17


@given(st.sampled_from(list(INTEREST_SHOCKS)), st.floats(0, 0.15), maturities)
def test_a_positive_rate_lies_between_its_shocks(regime, rate, maturity):
    shocks = INTEREST_SHOCKS[regime]
    assert shocked_down(shocks, rate, maturity) <= rate <= shocked_up(shocks, rate, maturity)
