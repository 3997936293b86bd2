"""Kubitza and Niedrig (2015). Returns are on opening book equity unless stated, and 1 is a true statement.

The paper leaves out the participation rate and the stock's link to rates, and no known reading reaches the
levels of its tables 5 to 8. They are held to an independent implementation's, by tolerances set beforehand.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from engine.forecast.curves import next_regulator_rate
from engine.forecast.rules import MEMORY, Sales, plain
from pipelines.replication.published import Published
from pipelines.replication.readers import InRange, Reader, above, course, figure, median
from pipelines.stages import Tables
from pipelines.study.load import load_study

STUDY = "guarantee-trap-2015"
ENVIRONMENTS = ("declining", "rising", "u_shaped", "hump")
FIRST_YIELD, FIRST_RATE = 1979, (1989, 0.0425)

# Table, variant, and the shareholders' expected return: published, and by the independent implementation.
RETURNS = (
    (5, "declining_fixed", -0.8499, -0.19),
    (5, "declining_temporary", -0.5353, 0.23),
    (5, "rising_fixed", 0.4735, 1.32),
    (5, "rising_temporary", 0.4391, 1.27),
    (5, "u_shaped_fixed", 0.2840, 0.77),
    (5, "u_shaped_temporary", 0.4970, 1.09),
    (5, "hump_fixed", -0.9018, 0.19),
    (5, "hump_temporary", -0.8150, 0.33),
    (6, "rising_fixed_low_equity", 0.0272, 1.24),
    (6, "rising_temporary_low_equity", 0.0693, 1.20),
    (6, "rising_fixed_high_equity", 0.5986, 1.36),
    (6, "rising_temporary_high_equity", 0.5164, 1.33),
    (7, "hump_temporary_low_share", -0.7732, 0.41),
    (7, "hump_temporary_high_share", -0.8687, 0.21),
    (7, "hump_temporary_5_years", -0.8528, 0.28),
    (7, "hump_zero", -0.6136, 0.58),
    (8, "u_shaped_fixed_few_stocks", 0.6990, 1.05),
    (8, "u_shaped_temporary_few_stocks", 0.9633, 1.31),
    (8, "u_shaped_fixed_many_stocks", -0.5136, -0.13),
    (8, "u_shaped_temporary_many_stocks", -0.3675, 0.25),
)
# The variants with the higher and the lower return in those tables.
ORDER = (
    *((f"{name}_temporary", f"{name}_fixed") for name in ("declining", "u_shaped", "hump")),
    ("rising_fixed", "rising_temporary"),
    ("rising_fixed", "u_shaped_fixed"),
    ("u_shaped_fixed", "declining_fixed"),
    *((f"rising_{kind}", f"rising_{kind}_low_equity") for kind in ("fixed", "temporary")),
    *((f"rising_{kind}_high_equity", f"rising_{kind}") for kind in ("fixed", "temporary")),
    ("rising_fixed_high_equity", "rising_temporary_high_equity"),
    ("hump_temporary_low_share", "hump_temporary"),
    ("hump_temporary", "hump_temporary_high_share"),
    ("hump_temporary", "hump_temporary_5_years"),
    ("hump_zero", "hump_temporary_low_share"),
    *((f"u_shaped_{kind}_few_stocks", f"u_shaped_{kind}") for kind in ("fixed", "temporary")),
    *((f"u_shaped_{kind}", f"u_shaped_{kind}_many_stocks") for kind in ("fixed", "temporary")),
    ("u_shaped_temporary_many_stocks", "u_shaped_fixed_many_stocks"),
)
ORDER_NOT_FOUND = (
    ("declining_fixed", "hump_fixed"),
    ("rising_temporary_low_equity", "rising_fixed_low_equity"),
)

_total_return: Reader = partial(figure, name="shareholder_return_book")


def published() -> Iterator[Published]:
    for part in (_opening, _returns, _defaults, _policyholders):
        yield from part()


def _mean_guarantee(first: int, tables: Tables) -> float:
    """Of 21 years, by equation 19 on the past yields."""
    yields = (
        load_study(STUDY, variants=["rising_fixed"]).variants["rising_fixed"].forecast.history.rates_10y or ()
    )
    rules, rates = plain(Sales(stepwise=True), Sales), dict([FIRST_RATE])
    for year in range(FIRST_RATE[0] + 1, first + 21):
        mean = float(np.mean(yields[year - MEMORY - FIRST_YIELD : year - FIRST_YIELD]))
        rates[year] = next_regulator_rate(rules, rates[year - 1], mean)
    return 100 * float(np.mean([rates[year] for year in range(first, first + 21)]))


def _market_equity(tables: Tables) -> float:
    return 100 * figure(tables, "own_funds") / course(tables, "assets_book")[0]


def _opening() -> Iterator[Published]:
    for first, value in ((1990, 3.46), (1993, 3.13), (1994, 3.01)):
        label = f"Mean guarantee of {first} to {first + 20}, %"
        yield Published(label, "rising_fixed", value, 0.005, "near_fitted", partial(_mean_guarantee, first))
    for name, rate, equity in zip(
        ENVIRONMENTS, (2.634, 0.860, 2.354, 1.173), (4.28, 3.56, 2.24, 3.59), strict=True
    ):
        opening = partial(Published, variant=f"{name}_fixed", value=None, basis="independent")
        yield opening(
            "Opening 10-year rate, %", tolerance=0.002, ours=median("rate_10y", 0), independent=rate
        )
        yield opening(
            "Opening own funds over book assets, %", tolerance=0.1, ours=_market_equity, independent=equity
        )


def _returns() -> Iterator[Published]:
    for table, variant, value, reached in RETURNS:
        label, tolerance = f"Table {table}: total return", 0.1 if "many_stocks" in variant else 0.05
        yield Published(label, variant, value, tolerance, "independent", _total_return, independent=reached)
    for (_, variant, value, _), reached in zip(RETURNS[:8:2], (0.52, 5.83, 4.93, 1.98), strict=True):
        label, ours = (
            "Table 5: total return on own funds, as in eq. 30",
            partial(figure, name="shareholder_return"),
        )
        yield Published(
            label, variant, value, max(0.1, reached / 10), "independent", ours, independent=reached
        )
    for higher, lower in ORDER:
        yield above(f"Total return is above {lower}'s", higher, lower, _total_return)
    # As differences: a statement that the paper and the independent implementation split on could not fail.
    returns = {variant: np.array(both) for _, variant, *both in RETURNS}
    for higher, lower in ORDER_NOT_FOUND:
        value, reached = returns[higher] - returns[lower]
        label = f"Total return less {lower}'s"
        yield Published(label, higher, value, None, "independent", _total_return, lower, reached)
    label, pair = "Table 8: gain from the temporary guarantee", "u_shaped_{}_few_stocks"
    yield Published(
        label, pair.format("temporary"), 0.26, 0.05, "independent", _total_return, pair.format("fixed")
    )


def _default(tables: Tables) -> float:
    return 100 * figure(tables, "default_probability")


def _defaults() -> Iterator[Published]:
    for name, both in (("declining", (5.8, 0.4)), ("u_shaped", (14.5, 2.8))):
        yield above(
            "Default is likelier than with a temporary one", f"{name}_fixed", f"{name}_temporary", _default
        )
        for kind, reached in zip(("fixed", "temporary"), both, strict=True):
            yield Published(
                "Default by year 40, %",
                f"{name}_{kind}",
                None,
                3,
                "independent",
                _default,
                independent=reached,
            )
    for variant in ("rising_fixed", "rising_temporary", "hump_fixed", "hump_temporary"):
        yield InRange.of("Default by year 40, %", variant, None, (0, 2), _default)
    label = "Default by year 40, %, after a steep late rise in the paper"
    yield InRange.of(label, "hump_fixed", None, (0, 2), _default, independent=0.8)


def _certainty_equivalent(matures: int) -> Reader:
    return lambda tables: (
        tables["payoffs"].filter(matures=matures, risk_aversion=3)["certainty_equivalent"].item()
    )


def _policyholders() -> Iterator[Published]:
    first, last = _certainty_equivalent(20), _certainty_equivalent(40)
    label = "Certainty equivalent of the first new policy"
    for name, both in (("rising", (1.568, 1.507)), ("u_shaped", (1.661, 1.534))):
        yield above(f"{label} is above a temporary one's", f"{name}_fixed", f"{name}_temporary", first)
        for kind, reached in zip(("fixed", "temporary"), both, strict=True):
            yield Published(label, f"{name}_{kind}", None, 0.03, "independent", first, independent=reached)
    for name in ENVIRONMENTS:
        label = "Certainty equivalent in year 40 is above a fixed one's"
        yield above(label, f"{name}_temporary", f"{name}_fixed", last, found=name in ("rising", "u_shaped"))
