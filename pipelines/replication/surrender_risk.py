"""Burkhart (2018), Tables 3 and 7 to 13, in thousands of euros.

The tolerances were fixed before this engine was written. They cover the gap that an independent
implementation left, and about three standard deviations of the paper's own sampling noise. Figures that it
did not compute (the shortcuts at the lower rates, the combined stress) take the tolerance of their nearest
kin.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from pipelines.replication.published import Basis, Published
from pipelines.stages import Tables

STUDY = "surrender-risk-2018"
THOUSAND = 1000
STRESSES = ("lapse_mass", "lapse_up", "lapse_down")
COHORTS = range(1, 25)

Reader = Callable[[Tables], float]

# By cohort: margin; change in guarantees, then stand-alone change in BEL, each for mass, up and down.
TABLE_8 = (
    (2.39, 0.96, 0.56, -0.76, 84.6, 42.0, -49.3),
    (2.49, 1.02, 0.54, -0.71, 87.5, 38.0, -43.9),
    (1.74, 0.76, 0.38, -0.48, 39.9, 17.4, -19.2),
    (1.75, 0.76, 0.35, -0.45, 37.7, 15.8, -17.2),
    (1.74, 0.75, 0.33, -0.41, 37.9, 15.7, -16.8),
    (1.13, 0.51, 0.23, -0.29, 2.4, 5.8, -5.8),
    (1.05, 0.48, 0.22, -0.26, -0.5, 5.2, -5.4),
    (0.95, 0.45, 0.20, -0.24, -1.6, 5.4, -6.2),
    (0.85, 0.42, 0.18, -0.21, -3.6, 5.1, -6.1),
    (0.73, 0.38, 0.16, -0.19, -5.1, 5.0, -5.9),
    (0.02, 0.10, 0.07, -0.09, -47.8, -5.2, 5.3),
    (-0.12, 0.05, 0.06, -0.07, -53.0, -6.7, 7.1),
    (-0.28, 0.0, 0.04, -0.05, -57.6, -7.9, 8.9),
    (-1.00, -0.27, -0.02, 0.03, -98.7, -15.6, 16.9),
    (-1.14, -0.32, -0.03, 0.03, -95.8, -14.5, 15.4),
    (-1.28, -0.37, -0.04, 0.04, -91.3, -12.7, 13.4),
    (-2.05, -0.65, -0.09, 0.09, -123.3, -15.2, 15.8),
    (-2.12, -0.66, -0.08, 0.08, -110.2, -12.1, 12.2),
    (-2.15, -0.65, -0.07, 0.07, -95.7, -9.0, 9.1),
    (-2.12, -0.62, -0.06, 0.06, -76.4, -6.1, 5.9),
    (-2.01, -0.55, -0.04, 0.04, -61.9, -4.0, 3.7),
    (-1.80, -0.44, -0.03, 0.03, -41.5, -2.0, 1.8),
    (-1.27, -0.23, -0.01, 0.01, -16.1, -0.5, 0.5),
    (-0.79, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
)

# What the independent implementation reached where it misses the paper too. It left out driver C at the
# lower rates, so those four misses alone have nothing to be held to.
INDEPENDENT = {
    ("driver_c", "T10 lapse_mass cost of capital"): 143,
    ("driver_c", "T10 lapse_up cost of capital"): 68,
    ("driver_c", "T10 lapse_down cost of capital"): 52,
    ("driver_c", "T10 lapse cost of capital"): 143,  # the largest of the three
    ("surplus_funds_revalued", "T13 lapse_mass surplus funds"): 118,
    ("surplus_funds_full", "T13 lapse_mass surplus funds"): -147,
}


def published() -> Iterator[Published]:
    for table in (_table_3, _table_7, _table_8, _table_9, _tables_10_and_11, _table_12, _table_13):
        for each in table():
            yield replace(each, independent=INDEPENDENT.get((each.variant, each.figure)))


def _figure(name: str, tables: Tables) -> float:
    return tables["figures"].filter(figure=name)["value"].item() / THOUSAND


def _measure(case: str, **signs: int) -> Reader:
    """A signed sum of one case's measures."""

    def read(tables: Tables) -> float:
        rows = tables["revaluations"].filter(case=case)
        return (
            sum(sign * rows.filter(measure=name)["value"].to_numpy().mean() for name, sign in signs.items())
            / THOUSAND
        )

    return read


def _change(case: str, **signs: int) -> Reader:
    return lambda tables: _measure(case, **signs)(tables) - _measure("base", **signs)(tables)


def _cohorts(stress: str, tables: Tables) -> pl.DataFrame:
    years_left = pl.col("band").str.extract(r"(\d+) years? left").cast(pl.Int64)
    return tables["segments"].filter(stress=stress, year=0).with_columns(cohort=25 - years_left)


def _of_cohort(stress: str, cohort: int, value: pl.Expr, tables: Tables) -> float:
    return _cohorts(stress, tables).filter(cohort=cohort).select(value).item() / THOUSAND


def _chosen(stress: str, summary: pl.Expr, tables: Tables) -> float:
    return _cohorts(stress, tables).filter("chosen").select(summary).item()


def _table_3() -> Iterator[Published]:
    rows: tuple[tuple[str, float, Basis, Reader], ...] = (
        (
            "surrender values",
            95_746,
            "independent",
            _measure("base", actuarial_reserve=1, zillmer_receivable=1),
        ),
        ("Zillmer receivable", 988, "independent", _measure("base", zillmer_receivable=1)),
        (
            "required equity",
            1895,
            "independent",
            lambda tables: 0.02 * _measure("base", actuarial_reserve=1)(tables),
        ),
        ("free RfB", 2546, "input", _measure("base", free_rfb=1)),
        ("bonus reserve", 7067, "input", _measure("base", bonus_reserve=1)),
        ("terminal bonus fund", 2714, "input", _measure("base", terminal_bonus_fund=1)),
        ("book assets", 108_980, "input", _measure("base", book_assets=1)),
    )
    for name, value, basis, ours in rows:
        yield Published(f"T3 {name}", "base", value, 1, basis, ours)


def _table_7() -> Iterator[Published]:
    # Published value and tolerance, at base and at lower rates.
    rows: tuple[tuple[str, float, float, float, float, Basis], ...] = (
        ("assets_mv", 116_337, 3, 119_464, 15, "fitted"),
        ("be_guaranteed", 98_785, 60, 105_530, 60, "independent"),
        ("fdb_ce", 13_934, 80, 10_654, 80, "fitted"),
        ("shareholder_value", 1236, 170, 21, 210, "fitted"),
        ("bel", 115_101, 170, 119_443, 210, "fitted"),
        ("tvfog", 2382, 170, 3259, 240, "fitted"),
        ("tvo", 120, 20, 211, 40, "independent"),
    )
    for name, value, tolerance, low, low_tolerance, basis in rows:
        yield Published(f"T7 {name}", "base", value, tolerance, basis, partial(_figure, name))
        low_basis = "independent" if name == "assets_mv" else basis
        yield Published(f"T7 {name}", "low_rates", low, low_tolerance, low_basis, partial(_figure, name))
    for variant, value in (("base", 3618), ("low_rates", 3280)):
        ours = _measure("base", assets_mv=1, bel_ce=-1)
        yield Published("T7 certainty-equivalent own funds", variant, value, 40, "fitted", ours)


def _table_8() -> Iterator[Published]:
    margin, change = (pl.col(name) / pl.col("policies") for name in ("margin", "guarantee_change"))
    for cohort, (value, *effects) in zip(COHORTS, TABLE_8, strict=True):
        ours = partial(_of_cohort, "lapse_up", cohort, margin)
        yield Published(f"T8 margin, cohort {cohort}", "base", value, 0.015, "fitted", ours)
        for stress, guarantees, alone, tolerance in zip(
            STRESSES, effects[:3], effects[3:], (15, 5, 6), strict=True
        ):
            ours = partial(_of_cohort, stress, cohort, change)
            yield Published(
                f"T8 {stress} guarantees, cohort {cohort}", "base", guarantees, 0.01, "fitted", ours
            )
            ours = partial(_of_cohort, stress, cohort, pl.col("stand_alone"))
            yield Published(
                f"T8 {stress} stand-alone, cohort {cohort}", "base", alone, tolerance, "near_fitted", ours
            )

    # First and last cohort stressed. The gain from cohorts 7 to 9 in the mass lapse is within noise.
    segments: dict[tuple[str, Basis], tuple[tuple[int, int, int], ...]] = {
        ("by_guarantees", "independent"): ((1, 12, 0), (1, 13, 0), (14, 23, 0)),
        ("base", "near_fitted"): ((1, 7, 1), (1, 10, 0), (11, 24, 0)),
    }
    for (variant, basis), ranges in segments.items():
        for stress, (first, last, slack) in zip(STRESSES, ranges, strict=True):
            for name, value, tolerance, summary in (
                ("first cohort", first, 0, pl.col("cohort").min()),
                ("last cohort", last, slack, pl.col("cohort").max()),
                ("cohorts", last - first + 1, slack, pl.len()),
            ):
                ours = partial(_chosen, stress, summary)
                yield Published(f"T8 {stress} {name}", variant, value, tolerance, basis, ours)


def _table_9() -> Iterator[Published]:
    # For mass, up and down: change in BEL, its tolerance, change in guarantees, change in FDB.
    rows = {
        "no_segments": ((-576, 130, 3842, -3232), (42, 20, 2366, -2115), (-57, 25, -3057, 2763)),
        "by_guarantees": ((185, 65, 5303, -4645), (135, 20, 2542, -2285), (97, 10, 183, -169)),
        "mass_as_published": ((306, 45, 4207, -3755),),
        "base": ((306, 45, 0, 0), (154, 15, 2440, -2210), (119, 10, 64, -80)),
    }
    for variant, columns in rows.items():
        for stress, (bel, tolerance, guarantees, fdb) in zip(STRESSES, columns, strict=False):
            yield Published(f"T9 {stress} bel", variant, bel, tolerance, "fitted", _change(stress, bel=1))
            if guarantees:
                ours = _change(stress, be_guaranteed=1)
                yield Published(
                    f"T9 {stress} be_guaranteed",
                    variant,
                    guarantees,
                    0.015 * abs(guarantees),
                    "independent",
                    ours,
                )
                ours = _change(stress, bel_ce=1, be_guaranteed=-1)
                yield Published(f"T9 {stress} fdb_ce", variant, fdb, 0.02 * abs(fdb), "fitted", ours)


def _tables_10_and_11() -> Iterator[Published]:
    rows = {
        "base": ("T10", 0.2, (324, 66, 17, 324)),
        "driver_a": ("T10", 0.15, (266, 74, 16, 266)),
        "driver_b": ("T10", 0.2, (233, 117, 91, 233)),
        "driver_c": ("T10", None, (161, 81, 63, 161)),
        "interpolated": ("T11", 0.2, (303, 71, 22, 303)),
        "low_rates": ("T10", 0.2, (281, 54, 38, 283)),
        "low_rates_driver_a": ("T10", 0.15, (201, 57, 35, 202)),
        "low_rates_driver_b": ("T10", 0.2, (169, 90, 183, 183)),
        "low_rates_driver_c": ("T10", None, (115, 61, 124, 124)),
        "low_rates_interpolated": ("T11", 0.2, (283, 57, 49, 284)),
    }
    for variant, (table, share, values) in rows.items():
        for stress, value in zip((*STRESSES, "lapse"), values, strict=True):
            ours = partial(_figure, f"risk_margin_{stress}")
            yield Published(
                f"{table} {stress} cost of capital",
                variant,
                value,
                share and share * value,
                "independent",
                ours,
            )


def _table_12() -> Iterator[Published]:
    yield Published(
        "T12 going concern reserve",
        "going_concern_fixed",
        3445,
        0.05 * 3445,
        "independent",
        partial(_figure, "going_concern_reserve"),
    )
    yield Published(
        "T12 own funds",
        "going_concern_fixed",
        3520,
        300,
        "independent",
        partial(_figure, "shareholder_value"),
    )
    # Change in own funds, its tolerance, and change in the reserve.
    rows = {
        "going_concern_fixed": ((-493, 50, 0), (-208, 20, 0), (-132, 12, 0)),
        "going_concern_in_force": ((-825, 80, -556), (-342, 25, -184), (-115, 12, 32)),
        "going_concern_combined": ((-878, 80, -632), (-284, 25, -118)),
    }
    for variant, columns in rows.items():
        for stress, (funds, tolerance, reserve) in zip(STRESSES, columns, strict=False):
            yield Published(
                f"T12 {stress} own funds", variant, funds, tolerance, "independent", _change(stress, bel=-1)
            )
            if reserve:
                ours = _change(stress, going_concern_reserve=1)
                yield Published(
                    f"T12 {stress} reserve", variant, reserve, 0.15 * abs(reserve), "independent", ours
                )


def _table_13() -> Iterator[Published]:
    rows = (
        ("surplus funds", "full", 3513, 0.1 * 3513, partial(_figure, "surplus_funds")),
        ("terminal bonuses", "full", 411, 0.12 * 411, _measure("base", declared_terminal_bonuses=1)),
        (
            "lapse_mass terminal bonuses",
            "full",
            633,
            0.12 * 633,
            _measure("lapse_mass", declared_terminal_bonuses=1),
        ),
        ("lapse_mass surplus funds", "revalued", 30, None, _change("lapse_mass", surplus_funds=1)),
        ("lapse_mass surplus funds", "full", -192, None, _change("lapse_mass", surplus_funds=1)),
        ("lapse_mass own funds", "fixed", -297, 50, _change("lapse_mass", bel=-1)),
        ("lapse_mass own funds", "revalued", -267, 120, _change("lapse_mass", bel=-1)),
        ("lapse_mass own funds", "full", -489, 80, _change("lapse_mass", bel=-1)),
    )
    for name, treatment, value, tolerance, ours in rows:
        yield Published(f"T13 {name}", f"surplus_funds_{treatment}", value, tolerance, "independent", ours)
