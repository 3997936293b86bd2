import pytest

from engine.solvency.volatility_adjustment import (
    macro_adjustment,
    notional_adjustment,
    sensitivity_ratio,
    volatility_adjustment,
)


def test_own_adjustment():
    """The example in EIOPA's demonstration workbook of 19 May 2026."""
    assert notional_adjustment(0.01) == 0.0085
    assert sensitivity_ratio(500 - 490, 870 - 850) == 0.5
    assert volatility_adjustment(0.01, 0.5) == 0.0043
    assert volatility_adjustment(-0.01, 0.5) == -0.0043


@pytest.mark.parametrize(
    ("assets", "liabilities", "ratio"), [(30, 20, 1), (-5, 20, 0), (10, 0, 1), (10, -4, 1)]
)
def test_the_ratio_lies_between_0_and_1(assets, liabilities, ratio):
    assert sensitivity_ratio(assets, liabilities) == ratio


@pytest.mark.parametrize(("debt_share", "activation"), [(0.2, 0), (0.25, 0.5), (0.6, 1)])
def test_the_macro_adjustment_sets_in_gradually(debt_share, activation):
    macro = macro_adjustment(0.01, 0.8, country_spread=0.03, debt_share=debt_share)
    assert macro == pytest.approx(0.85 * 0.8 * 0.017 * activation)
