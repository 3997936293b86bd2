"""From the basic SCR to the SCR and the MCR (Regulation 2015/35, Art 204-207 and 248-251)."""

from engine.compiler import compiled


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
    """The cap is on the gross basic SCR."""
    return min(0.3 * bscr, max(on_premiums, on_provisions)) + 0.25 * unit_linked_expenses


@compiled
def provisions_adjustment(bscr: float, net_bscr: float, fdb: float) -> float:
    """Loss absorption by future discretionary benefits, up to their value; never positive."""
    return -max(min(bscr - net_bscr, fdb), 0.0)


@compiled
def tax_adjustment(loss: float, tax_rate: float, deferred_tax_liability: float) -> float:
    """Loss absorption by deferred taxes. Cautious: the loss releases a liability but creates no asset."""
    return -max(min(loss * tax_rate, deferred_tax_liability), 0.0)


@compiled
def linear_mcr(guaranteed: float, fdb: float, unit_linked: float, capital_at_risk: float) -> float:
    """For participating and unit-linked business."""
    return (
        0.037 * max(guaranteed, 0.0) - 0.052 * max(fdb, 0.0) + 0.007 * unit_linked + 0.0007 * capital_at_risk
    )


@compiled
def combined_mcr(linear: float, scr: float) -> float:
    """The MCR before its absolute floor."""
    return min(max(linear, 0.25 * scr), 0.45 * scr)
