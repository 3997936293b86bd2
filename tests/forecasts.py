"""A small insurer and its economy, for the forecast kernel."""

import numpy as np

from engine.assets.holdings import Kind
from engine.forecast import rates
from engine.forecast.cohorts import SavingsPolicy
from engine.forecast.economy import Economy, Index, Spread
from engine.forecast.portfolio import AssetClass, Ladder, ladder_bought_at_par
from engine.forecast.projection import Insurer, forecast
from engine.forecast.rules import Capital, Rules, Sales
from engine.life.surrender import LogLog, Probit
from engine.market.curve import MATURITIES, Curve
from engine.solvency.interest import INTEREST_SHOCKS
from engine.solvency.regimes import REGIMES

CURVE = Curve(0.03 - 0.025 * 0.88**MATURITIES)
PROBIT = Probit(0.1132, 1.2408, 0.5479)
LOG_LOG = LogLog(0.01, -0.8199, 0.5062, 0.3707, 0.1053)
POLICY = SavingsPolicy(term=12, deposit=1.0, deposits=12, lapse_rates=(0.04,))
GUARANTEES = np.linspace(0.035, 0.01, 12)
PARTICIPATION = np.linspace(0.04, 0.025, 12)
MODULES = frozenset({"interest", "equity", "property", "spread", "lapse"})
SPREAD = 0.01
YEARS = 6


def economy(change=0.0, noise=1.0, years=YEARS, forwards=False):
    model = rates.starting_from(
        CURVE,
        follow_forwards=forwards,
        change=change,
        over_years=2,
        maturity=10,
        speed=0.1,
        volatility=0.008 * noise,
        years=years,
    )
    processes = (
        Spread(),
        Spread(start=SPREAD, mean=SPREAD, speed=0.3, volatility=0.005 * noise, factor=1),
        Index(drift=0.05, volatility=0.2 * noise, factor=2),
    )
    return Economy(model, processes, np.array([[1, -0.1, 0.2], [-0.1, 1, -0.4], [0.2, -0.4, 1]]))


def classes(size=8000.0):
    def bonds(share, term, spread):
        ladder = ladder_bought_at_par(np.linspace(0.04, 0.025, term) + spread, CURVE, spread)
        return {"held": ladder.times(share * size / ladder.market.sum()), "weight": share}

    shares = Ladder.of_index(book=0.09 * size, market=0.1 * size)
    return (
        AssetClass(kind=Kind.GOVERNMENT_BOND, exempt=True, **bonds(0.6, 12, 0.0)),
        AssetClass(kind=Kind.CORPORATE_BOND, credit_step=2, **bonds(0.3, 5, SPREAD)),
        AssetClass(kind=Kind.EQUITY, held=shares, weight=0.1, shock=0.39, payout_share=0.5),
    )


def capital(regime="2016", **changes):
    return Capital(REGIMES[regime], INTEREST_SHOCKS[regime], **changes)


def insurer(rules=None, policy=POLICY, **changes):
    """`rules` replaces sections of the default rules."""
    cohorts = policy.back_book(100.0, GUARANTEES, PARTICIPATION)
    parts = {
        "rules": Rules(**{"capital": capital(), "sales": Sales(policies=100.0)} | (rules or {})),
        "classes": classes(),
        "cohorts": (*cohorts, *(policy.cohort(year) for year in range(1, YEARS + 1))),
        "past_rates_10y": np.linspace(0.04, 0.02, 10),
        "past_participation": PARTICIPATION[-10:],
        "modules": MODULES,
    }
    return Insurer(**parts | changes)


def run(insurer, economy, paths=32, **options):
    return forecast(insurer, economy, paths=paths, seed=3, kept_paths=paths, **{"threads": 1} | options)
