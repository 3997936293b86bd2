"""The risk margin: the cost of holding capital until the book has run off (Regulation 2015/35, Art 37-39)."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.market.curve import Curve
from engine.solvency import capital
from engine.solvency.aggregation import LAPSE_RISKS, basic_scr, costliest_lapse, life_risk
from engine.solvency.regimes import Regime

LIFE_RISKS = ("mortality", "longevity", "expense", "catastrophe", *LAPSE_RISKS)


def capital_costs(regime: Regime, basic: Curve, years: int) -> Floats:
    """Today's cost of one unit of SCR in each year from 0. The risk margin is their sum, weighted by SCR."""
    decay = np.maximum(regime.margin_decay ** np.arange(years), regime.margin_decay_floor)
    return regime.cost_of_capital * decay * basic.prices(years)[1:]


def reference_scr(
    run_off: Mapping[str, Floats], given: Mapping[str, float], unit_linked_expenses: float
) -> dict[str, Floats]:
    """The capital of an undertaking that takes the book over and bears no market risk (Art 38).

    Arrays are [year, jackknife sample]. `run_off` holds scr_X and scr_X_gross for each of `LIFE_RISKS`,
    bel, fdb and premiums. `given` holds today's net and gross charges, named alike, for disability,
    health and unit_linked_life. The result adds lapse, life, health, operational and total.
    """
    scr = {name: np.maximum(values, 0) for name, values in run_off.items() if name.startswith("scr_")}
    scr["scr_lapse"], scr["scr_lapse_gross"] = _lapse(scr)

    # Business that is not modelled runs off in step with the risk of the business that is.
    modelled = _life(scr, "_gross", disability=0.0)
    remaining = np.divide(modelled, modelled[0], out=np.zeros_like(modelled), where=modelled[0] > 0)
    remaining[0] = 1
    scr |= {name: charge * remaining for name, charge in given.items()}

    basic = {}
    for basis in ("", "_gross"):
        life = _life(scr, basis, scr[f"scr_disability{basis}"]) + scr[f"scr_unit_linked_life{basis}"]
        scr[f"scr_life{basis}"] = life
        basic[basis] = np.vectorize(basic_scr)(0.0, 0.0, life, scr[f"scr_health{basis}"])

    premiums = run_off["premiums"]
    operational = np.vectorize(capital.operational_risk)(
        basic["_gross"],
        np.vectorize(capital.operational_on_premiums)(premiums, np.vstack([premiums[:1], premiums[:-1]])),
        np.vectorize(capital.operational_on_provisions)(run_off["bel"]),
        unit_linked_expenses * remaining,
    )
    absorbed = np.vectorize(capital.provisions_adjustment)(basic["_gross"], basic[""], run_off["fdb"])
    total = basic["_gross"] + operational
    return scr | {
        "scr_operational": operational,
        "scr_operational_gross": operational,
        "scr_total": total + absorbed,
        "scr_total_gross": total,
    }


def _lapse(scr: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Net and gross. In each year the estimate picks the scenario for all samples."""
    net, gross = (
        np.stack([scr[f"scr_{risk}{basis}"] for risk in LAPSE_RISKS], 1) for basis in ("", "_gross")
    )
    years = np.arange(len(net))
    chosen = [costliest_lapse(tuple(net[year, :, 0]), tuple(gross[year, :, 0])) for year in years]
    return net[years, chosen], gross[years, chosen]


def _life(scr: Mapping[str, Floats], basis: str, disability: Floats | float) -> Floats:
    mortality, longevity, *others = (
        scr[f"scr_{risk}{basis}"] for risk in ("mortality", "longevity", "expense", "lapse", "catastrophe")
    )
    return np.vectorize(life_risk)(mortality, longevity, disability, *others)
