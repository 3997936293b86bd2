"""From stressed revaluations to the basic SCR, gross and net of loss absorption by future bonuses."""

import logging
from collections.abc import Callable, Sequence
from functools import partial

from engine.solvency import aggregation, jackknife
from engine.solvency.aggregation import LAPSE_RISKS
from engine.solvency.ledger import Ledger
from engine.solvency.market_shocks import EQUITY_TYPES
from engine.solvency.regimes import Regime
from pipelines.study.keys import GivenCharges

log = logging.getLogger("zillmer")

# The suffix of a net and of a gross figure, and the liability whose change it measures (Art 83, 206).
BASES = {"": "bel", "_gross": "be_guaranteed"}

_EQUITY = [f"equity_{name}" for name in EQUITY_TYPES]
_ALWAYS_STRESSED = {
    "interest_up": "Art 166",
    "interest_down": "Art 167",
    "mortality": "Art 137",
    "longevity": "Art 138",
    "expense": "Art 140",
    "catastrophe": "Art 143",
    "lapse_up": "Art 142(2)",
    "lapse_down": "Art 142(3)",
    "lapse_mass": "Art 142(6)",
}
_STRESSED_IF_HELD = dict.fromkeys(_EQUITY, "Art 169") | {
    "property": "Art 174",
    "spread": "Art 176, 180",
    "concentration": "Art 182-187",
    "currency": "Art 188",
    "default": "Art 189-201",
}
_GIVEN = {
    "health": "Art 144",
    "disability": "Art 139",
    "unit_linked_market": "Art 164",
    "unit_linked_life": "Art 136",
}
_MARKET = ("interest", "equity", "property", "spread", "concentration", "currency")
_LIFE = ("mortality", "longevity", "disability", "expense", "lapse", "catastrophe")


def given_charges(given: GivenCharges) -> dict[str, str]:
    """The study key that each given charge comes from."""
    keys = {}
    for risk in _GIVEN:
        key = f"solvency.given_charges.{risk}"
        keys[f"scr_{risk}"] = f"{key}.gross" if getattr(given, risk).net is None else f"{key}.net"
        keys[f"scr_{risk}_gross"] = f"{key}.gross"
    return keys


def basic_scr(ledger: Ledger, regime: Regime, given: GivenCharges) -> None:
    for basis in BASES:
        _single_risks(ledger, basis, given)
    rates_fall = _interest(ledger)
    _lapse(ledger)

    for basis in BASES:
        _equity(ledger, basis)
        market = partial(aggregation.market_risk, regime, rates_fall)
        rule = f"interest against spread at {regime.interest_spread_correlation:g}"
        rule = f"rates falling, {rule}" if rates_fall else "rates rising"
        _module(ledger, "market", basis, _MARKET, market, f"Art 164 ({rule})")
        _module(ledger, "life", basis, _LIFE, aggregation.life_risk, "Art 136")

        modules = [f"scr_{module}{basis}" for module in ("market", "default", "life", "health")]
        bscr, article = ("bscr", "Art 87") if basis else ("bscr_net", "Art 206(2)")
        ledger.derive(bscr, f"correlated({', '.join(modules)})", article, aggregation.basic_scr)
        ledger.derive(f"diversification{basis}", " - ".join([bscr, *modules]), article)


def _single_risks(ledger: Ledger, basis: str, given: GivenCharges) -> None:
    liability = BASES[basis]
    for case, article in (_ALWAYS_STRESSED | _STRESSED_IF_HELD).items():
        figure = f"scr_{case}{basis}"
        if case in _STRESSED_IF_HELD and f"{case}.bel" not in ledger:
            ledger.derive(figure, "0, as no part of assets_mv is exposed", article, lambda _: 0.0)
        else:
            # Like is taken from like first, so that a stress which changes nothing charges exactly 0.
            loss = f"(assets_mv - {case}.assets_mv) + ({case}.{liability} - {liability})"
            ledger.derive(figure, f"max({loss}, 0)", article)
    for risk, article in _GIVEN.items():
        ledger.derive(f"scr_{risk}{basis}", given_charges(given)[f"scr_{risk}{basis}"], article)


def _interest(ledger: Ledger) -> bool:
    scenarios = ("interest_up", "interest_down")
    rates_fall = aggregation.falling_rates_count(*(ledger.value(f"scr_{risk}") for risk in scenarios))
    _choose(ledger, "interest", scenarios, scenarios[int(rates_fall)], "Art 165(2)")
    return rates_fall


def _lapse(ledger: Ledger) -> None:
    net, gross = (tuple(ledger.value(f"scr_{risk}{basis}") for risk in LAPSE_RISKS) for basis in BASES)
    _choose(ledger, "lapse", LAPSE_RISKS, LAPSE_RISKS[aggregation.costliest_lapse(net, gross)], "Art 142(7)")


def _choose(ledger: Ledger, risk: str, scenarios: Sequence[str], chosen: str, article: str) -> None:
    """The choice holds for all samples, so standard errors leave out the jump that another would cause."""
    others = [f"scr_{scenario}" for scenario in scenarios if scenario != chosen]
    for basis in BASES:
        formula = f"scr_{chosen}{basis}, as scr_{chosen} is no less than {' or '.join(others)}"
        ledger.derive(f"scr_{risk}{basis}", formula, article, lambda charge, *_: charge)
    for other in others:
        lead = ledger[f"scr_{chosen}"] - ledger[other]
        if lead[0] < 2 * jackknife.standard_error(lead):
            log.warning(
                "scr_%s exceeds %s by less than two standard errors. More paths may pick the other "
                "scenario, and move the SCR by more than its standard error.",
                chosen,
                other,
            )


def _equity(ledger: Ledger, basis: str) -> None:
    type1, *others = (f"scr_{case}{basis}" for case in _EQUITY)
    rest = f"({' + '.join(others)})"
    formula = f"sqrt({type1}^2 + 1.5 * {type1} * {rest} + {rest}^2)"
    ledger.derive(f"scr_equity{basis}", formula, "Art 168(4)", aggregation.equity_risk)


def _module(
    ledger: Ledger,
    module: str,
    basis: str,
    risks: Sequence[str],
    aggregate: Callable[..., float],
    article: str,
) -> None:
    """The given charge for unit-linked business comes on top, without diversification."""
    charges, unit_linked = [f"scr_{risk}{basis}" for risk in risks], f"scr_unit_linked_{module}{basis}"
    figure, formula = f"scr_{module}{basis}", f"correlated({', '.join(charges)}) + {unit_linked}"
    ledger.derive(figure, formula, article, lambda *values: aggregate(*values[:-1]) + values[-1])
    ledger.derive(f"diversification_{module}{basis}", " - ".join([figure, *charges, unit_linked]), article)
