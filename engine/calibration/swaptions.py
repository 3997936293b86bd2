"""At-the-money swaptions under Hull-White, and the fit of its speed and volatility to their quotes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import ndtr

from engine.arrays import Floats
from engine.calibration.fit import CalibrationError, Fit, estimates
from engine.market.curve import Curve
from engine.market.hull_white import duration
from engine.market.scenarios import Recipe, generate
from engine.monte_carlo import by_replicate, map_shards, standard_error


@dataclass(frozen=True)
class Swaption:
    """The right to pay the forward swap rate once a year. One curve projects and discounts."""

    expiry: int
    tenor: int

    def payments(self, curve: Curve) -> Floats:
        """The forward value, at expiry, of each payment of a bond that has the strike as its coupon."""
        prices = curve.prices(self.expiry + self.tenor)[self.expiry :]
        forward = prices[1:] / prices[0]
        values = forward * (1 - forward[-1]) / forward.sum()
        values[-1] += forward[-1]
        return values

    def normal_volatility(self, curve: Curve, price: float) -> float:
        """Bachelier's formula, which at the money is linear in the volatility."""
        annuity = curve.prices(self.expiry + self.tenor)[self.expiry + 1 :].sum()
        return float(price / (annuity * np.sqrt(self.expiry / (2 * np.pi))))

    def price(self, curve: Curve, *, speed: float, volatility: float) -> float:
        """Jamshidian's (1989) decomposition: the option is exercised beyond one value of the short rate."""
        payments = self.payments(curve)
        rate_deviation = volatility * np.sqrt(duration(2 * speed, self.expiry))
        deviations = rate_deviation * duration(speed, np.arange(1.0, self.tenor + 1))
        boundary = brentq(lambda z: payments @ np.exp(-deviations * (z + deviations / 2)) - 1, -20, 20)
        forward_price = ndtr(-boundary) - payments @ ndtr(-boundary - deviations)
        return float(curve.prices(self.expiry)[-1] * forward_price)


def model_volatilities(
    curve: Curve, swaptions: Sequence[Swaption], *, speed: float, volatility: float
) -> Floats:
    return np.array(
        [s.normal_volatility(curve, s.price(curve, speed=speed, volatility=volatility)) for s in swaptions]
    )


def fit_hull_white(
    curve: Curve, swaptions: Sequence[Swaption], quotes: Floats, speed: float | None = None
) -> Fit:
    """Least squares on normal volatilities. A speed that is given is held.

    The standard errors treat the misfit as independent noise in the quotes.
    """
    unknowns = 2 if speed is None else 1
    if len(set(swaptions)) <= unknowns:
        raise CalibrationError(f"{len(set(swaptions))} swaptions are too few; it takes {unknowns + 1}")

    def misfit(point: Floats) -> Floats:
        held = point[1] if speed is None else speed
        return 1e4 * (model_volatilities(curve, swaptions, speed=held, volatility=point[0]) - quotes)

    start, lower, upper = np.array([[min(quotes.mean(), 0.05), 0.03], [1e-5, 0], [0.1, 2]])[:, :unknowns]
    result = least_squares(misfit, start, bounds=(lower, upper), x_scale=start, method="dogbox", xtol=1e-12)
    if not result.success or result.active_mask[0]:
        raise CalibrationError("no Hull-White volatility up to 10% fits these quotes")
    free = (True, speed is None and not result.active_mask[1])
    information = np.zeros((2, 2))
    noise = max(result.fun @ result.fun / (len(quotes) - sum(free)), 1e-24)
    information[:unknowns, :unknowns] = result.jac.T @ result.jac / noise
    best = result.x if speed is None else np.append(result.x, speed)
    found = estimates(("volatility", "speed"), best, information, free)
    return Fit(found, len(quotes), "rms_error", float(np.sqrt(np.mean(result.fun**2)) / 1e4))


def simulated_volatilities(
    curve: Curve, swaptions: Sequence[Swaption], recipe: Recipe, threads: int | None = None
) -> tuple[Floats, Floats]:
    """The normal volatilities at which the recipe's paths price the swaptions, and their standard errors."""
    horizon = max(recipe.horizon, *(option.expiry for option in swaptions))
    recipe = replace(recipe, horizon=horizon, maturities=max(option.tenor for option in swaptions))

    def lane_sums(blocks: range) -> Floats:
        paths, sums = generate(recipe, blocks), []
        for option in swaptions:
            bond = np.einsum(
                "m,bml->bl", option.payments(curve), paths.bond[:, option.expiry, 1 : option.tenor + 1]
            )
            sums.append(np.sum(paths.deflator[:, option.expiry] * np.maximum(1 - bond, 0), axis=0))
        return np.array(sums)

    forward = by_replicate(np.asarray(sum(map_shards(lane_sums, recipe.shards(), threads))), recipe.blocks)
    per_unit = [option.normal_volatility(curve, curve.prices(option.expiry)[-1]) for option in swaptions]
    return per_unit * forward.mean(axis=1), per_unit * standard_error(forward)
