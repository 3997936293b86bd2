"""One model point's surrender rate in one year on one path, before any stress."""

from engine.compiler import inlined
from engine.life.surrender import SurrenderRule, band_multiplier, log_log_rate, log_value_ratio, probit_rate
from engine.life.tariff import Terms
from engine.valuation.book import Expected
from engine.valuation.rules import Rules


@inlined
def watched_term(rules: Rules, expected: Expected) -> int:
    """Of the spot rate that `modelled_rate` takes; 0 where the table and `banded_rate` apply."""
    if expected.policy_age < 0 or expected.saving_years <= 0:
        return 0
    if rules.surrender_rule == SurrenderRule.PROBIT:
        return min(int(expected.saving_years), rules.reference_term)
    return rules.reference_term if rules.surrender_rule == SurrenderRule.LOG_LOG else 0


@inlined
def banded_rate(terms: Terms, expected: Expected, rules: Rules, market_rate: float, declared: float) -> float:
    gap = market_rate - max(declared, terms.technical_rate)
    return expected.lapse * band_multiplier(gap, rules.tolerance, rules.sensitivity)


@inlined
def modelled_rate(
    terms: Terms, expected: Expected, rules: Rules, market_rate: float, declared: float
) -> float:
    if rules.surrender_rule == SurrenderRule.PROBIT:
        ratio = log_value_ratio(max(declared, terms.technical_rate), market_rate, expected.saving_years, 1.0)
        rate = probit_rate(rules.probit, ratio, expected.policy_age)
    else:
        rate = log_log_rate(rules.log_log, terms.technical_rate, market_rate, expected.policy_age)
    return rate + (expected.saving_years == 1) * expected.lump_sum * (1 - rate)
