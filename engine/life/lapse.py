"""How surrender reacts to interest rates."""

from engine.compiler import compiled


@compiled
def band_multiplier(gap: float, tolerance: float, sensitivity: float) -> float:
    """Factor on the surrender rate when the market rate is `gap` above the policy's yield.

    Policyholders ignore a gap within the tolerance (Burkhart 2018, section 3.3).
    """
    excess = max(gap - tolerance, 0.0) + min(gap + tolerance, 0.0)
    return max(1.0 + sensitivity * excess, 0.0)
