from itertools import product

import numpy as np
import polars as pl
import pytest

from engine.valuation.stresses import LAPSE_RISKS, stressed
from tests import books


def hit(plan, risk):
    return set(plan.insurer.points.filter(plan.exposure.points(risk))["product"])


def test_a_stress_hits_only_the_policies_that_it_hurts(mixed):
    plan = books.plan(mixed)
    assert "term" in hit(plan, "mortality") & hit(plan, "catastrophe")
    assert hit(plan, "longevity") == {"annuity"}
    in_payment = plan.company.book.terms.saving[0] == 0
    assert not any(plan.exposure.points(risk)[in_payment].any() for risk in (*LAPSE_RISKS, "mortality"))


@pytest.mark.parametrize("risk", LAPSE_RISKS)
def test_the_search_comes_near_the_worst_of_all_subsets(mixed, risk):
    plan = books.plan(mixed)
    subsets = [np.array(points) for points in product([False, True], repeat=len(books.MIXED))]
    base, *others = plan.valuer.appraise(
        plan.company, [stressed(plan.company, risk, each) for each in subsets]
    )
    worst = max((base.own_funds - other.own_funds).mean() for other in others)
    found = (base.own_funds - plan.cases[risk].own_funds).mean()
    assert 0.98 * worst <= found <= worst + 1e-6


def test_many_groups_merge_into_the_bands_asked_for():
    plan = books.plan("demo", "scenarios.paths=32", "lapse.bands=5")
    open_to_lapse = np.flatnonzero(plan.company.book.terms.saving[0])
    for bands in plan.exposure.bands.values():
        assert len(bands) == 5
        assert sorted(np.concatenate([band.points for band in bands])) == open_to_lapse.tolist()


def projected(file, method, *settings):
    keys = books.study(file, f'risk_margin.method="{method}"', "scenarios.paths=64", *settings)
    return books.run(keys)["projected_scr"]


def test_interpolation_meets_the_explicit_projection_on_its_grid(tmp_path):
    file = books.write(tmp_path, books.MIXED[:4])
    explicit, interpolated = (
        projected(file, "explicit"),
        projected(file, "interpolated", "risk_margin.grid=[6]"),
    )
    on_grid = pl.col("year").is_in([0, 6, explicit["year"].max()])
    assert interpolated.filter(on_grid)["net"].to_list() == pytest.approx(
        explicit.filter(on_grid)["net"].to_list()
    )
    expense = interpolated.filter(risk="expense")["net"]
    assert expense[2] == pytest.approx(expense[0] * 2 / 3 + expense[6] / 3)
    assert explicit.filter(risk="mortality", year=5)["net"].item() > 0


def test_driver_c_is_the_forward_value_of_premiums(tmp_path):
    file = books.write(tmp_path, [books.policy(premium_term=13)])
    calm = ("scenarios.rates.volatility=0", 'lapse.dynamic="none"', "lapse.rates=[0.03]")
    charges = projected(file, "driver_c", *calm).filter(risk="expense")["gross"].to_numpy()
    alive = np.cumprod([1, *(0.97 - 0.7 * books.mortality(age) for age in (45, 46))])
    prices = np.array([(1 + books.spot_rate(year)) ** -year for year in range(3)])
    outstanding = np.cumsum((alive * prices)[::-1])[::-1] / prices
    assert charges[:4] / charges[0] == pytest.approx([*(outstanding / outstanding[0]), 0])
