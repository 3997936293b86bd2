import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.solvency.volatility_adjustment import (
    macro_adjustment,
    notional_adjustment,
    risk_correction,
    sensitivity_ratio,
    volatility_adjustment,
)


def test_e5_own_adjustment():
    """The example in EIOPA's demonstration workbook of 19 May 2026."""
    assert notional_adjustment(0.01) == 0.0085
    assert sensitivity_ratio(500 - 490, 870 - 850) == 0.5
    assert volatility_adjustment(0.01, 0.5) == 0.0043
    assert volatility_adjustment(-0.01, 0.5) == -0.0043


@pytest.mark.parametrize(
    ("spread", "average", "government", "expected"),
    [
        (0.012, 0.008, True, 0.0032),
        (0.035, 0.015, False, 0.015),
        (0.2, 0.01, True, 0.0065),
        (-0.01, 0.01, True, 0),
    ],
)
def test_e5_risk_correction_and_its_limits(spread, average, government, expected):
    assert risk_correction(spread, average, eea_government=government) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("assets", "liabilities", "ratio"), [(30, 20, 1), (-5, 20, 0), (10, 0, 1), (10, -4, 1)]
)
def test_the_ratio_lies_between_0_and_1(assets, liabilities, ratio):
    assert sensitivity_ratio(assets, liabilities) == ratio


@pytest.mark.parametrize(("debt_share", "activation"), [(0.2, 0), (0.25, 0.5), (0.6, 1)])
def test_the_macro_adjustment_sets_in_gradually(debt_share, activation):
    macro = macro_adjustment(0.01, 0.8, country_spread=0.03, debt_share=debt_share)
    assert macro == pytest.approx(0.85 * 0.8 * 0.017 * activation)


@given(st.floats(0, 0.1), st.floats(0, 0.1), st.floats(0, 0.05), st.booleans())
def test_a_wider_spread_is_never_corrected_by_more_than_half_the_widening(spread, more, average, government):
    before, after = (risk_correction(s, average, eea_government=government) for s in (spread, spread + more))
    assert -1e-15 <= after - before <= more / 2 + 1e-15
