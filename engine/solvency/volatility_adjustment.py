"""An insurer's own volatility adjustment under the 2027 regime (Directive 2009/138/EC, Article 77d).

Spreads and results are decimals. `spread` is the risk-corrected spread of the currency.
"""

import math

APPLICATION_RATIO = 0.85
BASIS_POINT = 1e-4


def risk_correction(spread: float, long_term_average: float, *, eea_government: bool) -> float:
    """The part of a market spread that pays for credit risk (Delegated Regulation 2015/35, Article 51)."""
    shares, cap = ((0.30, 0.20, 0.15), 0.65) if eea_government else ((0.50, 0.40, 0.30), 1.25)
    average = max(long_term_average, 0.0)
    slices = (min(spread, average), min(spread - average, average), spread - 2 * average)
    return min(sum(share * max(part, 0.0) for share, part in zip(shares, slices, strict=True)), cap * average)


def notional_adjustment(spread: float) -> float:
    """The VA under which the two sensitivities are measured."""
    return _whole_basis_points(APPLICATION_RATIO * spread)


def sensitivity_ratio(fixed_income: float, best_estimate: float) -> float:
    """The credit spread sensitivity ratio, from what each loses as spreads rise (Article 51a)."""
    return min(max(fixed_income / best_estimate, 0.0), 1.0) if best_estimate > 0 else 1.0


def macro_adjustment(spread: float, ratio: float, *, country_spread: float, debt_share: float) -> float:
    """The add-on for a euro country whose spread is well above the currency's."""
    activation = min(max((country_spread * debt_share - 0.006) / 0.003, 0.0), 1.0)
    return APPLICATION_RATIO * ratio * max(country_spread - 1.3 * spread, 0.0) * activation


def volatility_adjustment(spread: float, ratio: float, macro: float = 0.0) -> float:
    return _whole_basis_points(APPLICATION_RATIO * ratio * spread + macro)


def _whole_basis_points(rate: float) -> float:
    """Halves go away from zero, also those that binary fractions leave a hair short."""
    points = math.floor(round(abs(rate) / BASIS_POINT, 8) + 0.5)
    return (points if rate > 0 else -points) / 10_000
