"""How much of each tier of own funds may cover the SCR and the MCR (Regulation 2015/35, Art 82)."""

from engine.compiler import compiled


@compiled
def eligible_restricted(restricted: float, unrestricted: float) -> float:
    """At most a fifth of tier 1. What is over counts as tier 2."""
    return min(restricted, 0.25 * max(unrestricted, 0.0))


@compiled
def eligible_tier2(available: float, scr: float) -> float:
    return min(available, 0.5 * scr)


@compiled
def eligible_tier3(available: float, scr: float, tier2_eligible: float) -> float:
    return min(available, 0.15 * scr, 0.5 * scr - tier2_eligible)


@compiled
def eligible_tier2_for_mcr(available: float, mcr: float) -> float:
    return min(available, 0.2 * mcr)
