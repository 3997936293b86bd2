"""The life charges of every future year, for the risk margin (Article 58; Burkhart 2018, section 4.3)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.valuation.appraisal import Appraisal, Valuer
from engine.valuation.company import Company
from engine.valuation.guarantees import guarantees
from engine.valuation.life_risks import Exposure
from engine.valuation.segmentation import Segmentation
from engine.valuation.stresses import LIFE_RISKS, guarantee_changes

Method = Literal["driver_a", "driver_b", "driver_c", "interpolated", "explicit"]

# Dense while the charges are large and still change shape. The last year is always added.
DEFAULT_GRID = (0, 2, 5, 9, 14, 20, 28, 38, 50, 65)


@dataclass(frozen=True, eq=False)
class FutureCharges:
    net: Floats  # [year, risk, replicate], in the order of LIFE_RISKS
    gross: Floats  # likewise
    bel: Floats  # [year], as the next two, in the certainty-equivalent scenario
    fdb: Floats
    premiums: Floats


def charges(base: Appraisal, stresses: list[Appraisal]) -> Floats:
    """[net and gross, risk, replicate]. A stress that is a gain on average charges nothing."""
    net = np.array([base.own_funds - stress.own_funds for stress in stresses])
    before = guarantees(base.company).value
    gross = np.array([[guarantees(stress.company).value - before] for stress in stresses])
    both = np.array(np.broadcast_arrays(net, gross))
    return both * (both.mean(axis=-1, keepdims=True) > 0)


def future_charges(
    today: list[Appraisal],
    method: Method,
    grid: tuple[int, ...] | None,
    valuer: Valuer,
    segmentation: Segmentation,
    on_year: Callable[[int, int, Exposure | None], None],
) -> FutureCharges:
    """`today` is the reference undertaking, then its life stresses.

    `on_year` gets each year done, the horizon, and the segments if that year was revalued.
    """
    base, *stresses = today
    company, years = base.company, range(base.company.book.horizon)
    on_grid = {"explicit": years, "interpolated": (*(grid or DEFAULT_GRID), years[-1])}.get(method, ())
    known, guaranteed, hurt = {0: charges(base, stresses)}, [], []
    for year in years:
        then, exposure = company.after(year), None
        guaranteed.append(guarantees(then).value)
        if method == "driver_a":
            hurt.append([np.maximum(change, 0).sum() for change in guarantee_changes(then).values()])
        if year and year in on_grid:
            exposure = Exposure.find(then, valuer, segmentation, explain=False)
            first, *others = valuer.appraise(then, list(exposure.stresses(then).values()))
            known[year] = charges(first, others)
        on_year(year, len(years), exposure)

    if on_grid:
        weights = np.array([np.interp(years, list(known), unit) for unit in np.eye(len(known))])
        net, gross = np.einsum("gy,gkri->kyri", weights, np.array(list(known.values())))
    else:
        net, gross = known[0][:, None] * _run_off(base, method, np.array(hurt))[..., None]
    bel = _outstanding(company, company.certain.values["liabilities"][:, 0])
    return FutureCharges(net, gross, bel, bel - guaranteed, company.certain.accounts["premiums"][1:, 0])


def _outstanding(company: Company, present_values: Floats) -> Floats:
    """At each year, the forward value of the flows from then on."""
    return np.cumsum(present_values[::-1])[::-1] / company.prices[:-1]


def _run_off(base: Appraisal, method: Method, hurt: Floats) -> Floats:
    """[year, risk], from 1. A driver that starts at 0 gives way to the best estimate, then to policies."""
    company = base.company
    liabilities, premiums = (
        _outstanding(company, base.simulation.by_year(item).mean(axis=1))[:, None]
        for item in ("liabilities", "premiums")
    )
    chosen = {"driver_a": hurt, "driver_b": liabilities, "driver_c": premiums}[method]
    run_off = np.ones((company.book.horizon, len(LIFE_RISKS)))
    for driver in (company.certain.accounts["policies"][:-1, :1], liabilities, chosen):
        np.divide(np.maximum(driver, 0.0), driver[0], out=run_off, where=driver[0] > 0)
    return run_off
