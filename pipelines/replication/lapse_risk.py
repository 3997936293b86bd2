"""Berdin, Gründl and Kubitza (2017). It publishes charts, so most figures here are its statements: 1 is true.

A statement that we do not find must be one that an independent implementation did not find either.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pipelines.replication.published import Published
from pipelines.replication.readers import Contrast, course, median
from pipelines.stages import Tables

STUDY = "lapse-risk-2017"
ENVIRONMENTS = ("low", "sharp", "gradual")


def published() -> Iterator[Published]:
    yield from _levels()
    yield from _statements()
    yield from _sensitivities()


def _highest_lapse(tables: Tables) -> float:
    return 100 * tables["cohorts"]["surrender_rate"].drop_nulls().to_numpy().max()


def _first_year_above_granted(tables: Tables) -> float:
    return float(np.argmax(course(tables, "return_on_assets") > course(tables, "crediting_rate")))


def _levels() -> Iterator[Published]:
    # The paper gives these two to the nearest ten per cent.
    yield Published("Highest lapse rate of a cohort, %", "low", 20, 5, "independent", _highest_lapse)
    yield Published("Highest lapse rate of a cohort, %", "sharp", 40, 5, "independent", _highest_lapse)
    for variant, value, reached, basis in (
        ("low", 2.86, 3.05, "independent"),
        ("low_weak_gap", 2.23, None, "independent"),
        ("low_no_age", 2.23, 2.18, "near_fitted"),
    ):
        ours = median("surrender_rate", 1)
        yield Published("Lapse rate in year 1, %", variant, value, 0.03, basis, ours, independent=reached)  # type: ignore[arg-type]
    ours = median("return_on_assets", 1)
    yield Published(
        "Return on assets in year 1, %", "sharp", -4.5, None, "independent", ours, independent=-6.6
    )


def _says(statement: str, variant: str, holds: Callable[[Tables], object]) -> Published:
    return Published(statement, variant, 1, 0, "independent", lambda tables: bool(holds(tables)))


def _compares(
    statement: str, variant: str, versus: str, metric: str, year: int, *, found: bool = True
) -> Published:
    """A statement that the variant's median is higher, or lower if it says so."""
    sign = -1 if "lower" in statement else 1

    def holds(own: Tables, other: Tables) -> float:
        return sign * (course(own, metric)[year] - course(other, metric)[year]) > 0

    return Contrast(statement, variant, 1, 0, "independent", holds, versus, float(found))


def _statements() -> Iterator[Published]:
    yield _says(
        "The lapse charge's share falls",
        "low",
        lambda t: np.diff(course(t, "lapse_share_of_scr")[[0, 20]]) < 0,
    )
    yield _says("Solvency is under 100% in year 2", "sharp", lambda t: course(t, "solvency_ratio")[2] < 1)
    yield _says("Free cash flow is negative in year 2", "sharp", lambda t: course(t, "free_cash_flow")[2] < 0)
    yield _says(
        "Free cash flow is positive in year 20", "sharp", lambda t: course(t, "free_cash_flow")[20] > 0
    )
    yield _says(
        "Own funds dip in year 10", "sharp_constant", lambda t: np.argmin(course(t, "own_funds")[5:]) == 5
    )
    yield _says(
        "Assets earn more than is granted only after year 9",
        "gradual",
        lambda t: _first_year_above_granted(t) > 9,
    )
    yield _compares(
        "Own funds are lower in year 2 with dynamic lapses", "sharp", "sharp_constant", "own_funds", 2
    )
    yield _compares(
        "Own funds are higher in year 20 with dynamic lapses", "sharp", "sharp_constant", "own_funds", 20
    )
    yield _compares(
        "Free cash flow is lower in year 5 with dynamic lapses",
        "gradual",
        "gradual_constant",
        "free_cash_flow",
        5,
    )
    for name in ("low", "gradual"):
        statement = "Solvency is lower in year 20 with dynamic lapses"
        yield _compares(statement, name, f"{name}_constant", "solvency_ratio", 20, found=False)


def _sensitivities() -> Iterator[Published]:
    for name in ENVIRONMENTS[1:]:
        yield _compares("4.1: demand is lower in year 10", f"{name}_demand", name, "new_policies", 10)
        for suffix, section in (("weak_gap", "4.3.1"), ("no_age", "4.3.2")):
            yield _compares(
                f"{section}: free cash flow is higher in year 5",
                f"{name}_{suffix}",
                name,
                "free_cash_flow",
                5,
            )
    for name in ENVIRONMENTS:
        yield _compares("4.2: solvency is higher in year 10", f"{name}_penalty", name, "solvency_ratio", 10)
