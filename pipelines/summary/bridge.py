"""From one solvency ratio to another, in steps that add up."""

from collections.abc import Mapping

Figures = Mapping[str, float]

# Each part is a figure with its sign. What these leave of the total is the last step.
OWN_FUNDS = {
    "Own funds: investments": ("assets_mv", 1),
    "Own funds: best estimate": ("bel", -1),
    "Own funds: risk margin": ("risk_margin", -1),
    "Own funds: deferred taxes": ("deferred_tax", -1),
}
SCR = {
    "SCR: market risk": ("scr_market", 1),
    "SCR: life underwriting risk": ("scr_life", 1),
    "SCR: deferred taxes": ("adjustment_dt", 1),
}


def ratio_steps(before: Figures, after: Figures) -> dict[str, float]:
    """The change in the ratio that is due to each part of own funds and of the SCR.

    With F for own funds and S for the SCR, F1/S1 - F0/S0 = (F1 - F0)/S0 - (F1/S1) (S1 - S0)/S0. Both terms
    are linear in the changes, so the order of the parts within each does not matter.
    """
    funds = _changes(before, after, "own_funds", OWN_FUNDS, "Own funds: tier limits and other")
    charges = _changes(before, after, "scr", SCR, "SCR: diversification and other")
    ratio = after["own_funds"] / after["scr"]
    steps = funds | {label: -ratio * change for label, change in charges.items()}
    return {label: change / before["scr"] for label, change in steps.items()}


def rounded_steps(before: Figures, after: Figures) -> dict[str, int]:
    """In tenths of a point, rounded so that the printed steps add up too."""
    steps = {label: 1000 * step for label, step in ratio_steps(before, after).items()}
    rounded = {label: round(step) for label, step in steps.items()}
    start, end = (round(10 * round(100 * figures["solvency_ratio"], 1)) for figures in (before, after))
    while gap := end - start - sum(rounded.values()):
        direction = 1 if gap > 0 else -1
        rounded[max(steps, key=lambda label: direction * (steps[label] - rounded[label]))] += direction
    return rounded


def _changes(
    before: Figures, after: Figures, total: str, parts: Mapping[str, tuple[str, int]], rest: str
) -> dict[str, float]:
    changes = {label: sign * (after[figure] - before[figure]) for label, (figure, sign) in parts.items()}
    return changes | {rest: after[total] - before[total] - sum(changes.values())}
