"""From the basic SCR to the SCR and the MCR (Regulation 2015/35, Art 204-207 and 248-251)."""

from engine.compiler import compiled

OPERATIONAL_CAP = 0.30  # of the gross basic SCR
MCR_FLOOR, MCR_CAP = 0.25, 0.45  # of the SCR


@compiled
def operational_on_premiums(premiums: float, premiums_year_before: float) -> float:
    return 0.04 * (premiums + max(premiums - 1.2 * premiums_year_before, 0.0))


@compiled
def operational_on_provisions(best_estimate: float) -> float:
    return 0.0045 * max(best_estimate, 0.0)


@compiled
def operational_risk(
    bscr: float, on_premiums: float, on_provisions: float, unit_linked_expenses: float
) -> float:
    return min(OPERATIONAL_CAP * bscr, max(on_premiums, on_provisions)) + 0.25 * unit_linked_expenses


@compiled
def provisions_adjustment(bscr: float, net_bscr: float, fdb: float) -> float:
    """Loss absorption by future discretionary benefits, up to their value; never positive."""
    return 0.0 - max(min(bscr - net_bscr, fdb), 0.0)


@compiled
def tax_adjustment(loss: float, tax_rate: float, deferred_tax_liability: float) -> float:
    """Loss absorption by deferred taxes. Cautious: the loss releases a liability but creates no asset."""
    return 0.0 - max(min(tax_rate * loss, deferred_tax_liability), 0.0)


@compiled
def linear_mcr(guaranteed: float, fdb: float, unit_linked: float, capital_at_risk: float) -> float:
    """For participating and unit-linked business."""
    provisions = 0.037 * max(guaranteed, 0.0) - 0.052 * max(fdb, 0.0) + 0.007 * max(unit_linked, 0.0)
    return provisions + 0.0007 * capital_at_risk


@compiled
def combined_mcr(linear: float, scr: float) -> float:
    """The MCR before its absolute floor."""
    return min(max(linear, MCR_FLOOR * scr), MCR_CAP * scr)
