import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from pipelines.audit.changes import Side
from pipelines.audit.paths import explain_path
from pipelines.graph.calculation import no_progress
from pipelines.graph.launch import run_study
from warehouse.tables.audit import POLICY_BALANCES, POLICY_FLOWS


@pytest.mark.parametrize(
    ("study", "path", "more"),
    [
        ("demo", 45, ["interest_reserve.enabled=true"]),
        ("surrender-risk-2018", 63, ["going_concern.enabled=true", "surplus_funds.enabled=true"]),
    ],
)
def test_a_path_equals_the_run_and_its_points_add_up(home, study, path, more):
    settings = ["kind=best_estimate", "scenarios.paths=128", "output.paths=64", *more]
    run = run_study(study, settings, ["base"], home)
    tables, proof = explain_path(home, Side(run, "base"), path, no_progress)
    accounts, points = tables.values()
    assert proof.endswith("table paths, to the bit.")
    stored = run.table("paths").filter(path=path)
    for name in ("assets_mv", "free_rfb", "raw_surplus", "shareholder_flow", "policies"):
        assert accounts[name][1:].equals(stored[name][1:])

    def same(left, right):
        assert_allclose(*accounts.select(left=left, right=right).to_numpy().T, rtol=1e-11, atol=1e-4)

    assets = pl.sum_horizontal("cash", "bonds_book", "equity_book", "property_book")
    reserves = "actuarial_reserve", "bonus_reserve", "terminal_bonus_fund", "free_rfb", "interest_reserve"
    same(assets, pl.sum_horizontal(*reserves, "book_equity", "shareholder_flow"))
    sources = pl.sum_horizontal("investment_return", "risk_surplus", "other_surplus")
    same(pl.col("raw_surplus"), sources - pl.col("guaranteed_interest"))

    # The company's own items: the Zinszusatzreserve, new business, and the RfB that is left at the end.
    sums = points.group_by("year").agg(pl.col(pl.Float64).sum()).sort("year")
    gaps = {
        column.name: (accounts[column.name] - sums[column.name]).to_numpy()
        for column in (*POLICY_FLOWS, *POLICY_BALANCES)
    }
    acquisition, last_rfb = gaps["expenses"], gaps["terminal_bonuses"]
    own = {
        "guaranteed_interest": accounts["interest_reserve"].diff().fill_null(0).to_numpy(),
        "expenses": acquisition,
        "other_surplus": -acquisition,
        "closing_benefits": last_rfb,
        "terminal_bonuses": np.append(np.zeros(len(last_rfb) - 1), last_rfb[-1]),
    }
    for name, gap in gaps.items():
        assert_allclose(gap, own.get(name, 0), atol=1e-4, err_msg=name)
    reserve = run.table("figures").filter(figure="going_concern_reserve")["value"].item()
    prices = (1 + run.table("curves").filter(curve="discount")["spot_rate"].to_numpy()) ** -np.arange(1, 151)
    assert np.sum(acquisition[1:] * np.append(1, prices)[: len(acquisition) - 1]) == pytest.approx(
        reserve, abs=1e-3
    )

    opening = points.filter(year=0).join(run.table("policies"), on="id")
    assert opening["policies"].equals(opening["count"])


def test_paths_are_stored_once_and_can_be_queried(zillmer, stored):
    for path in (3, 100, 3):
        assert zillmer("explain", "latest", path, "--variant", "regime_2027").returncode == 0
    query = "SELECT variant, path, id, max(year), count(*) FROM path_points GROUP BY ALL ORDER BY ALL"
    rows = zillmer("sql", query, "--format", "csv").stdout.splitlines()[1:]
    # The two policies end with 2037 and 2033.
    assert rows == [f"regime_2027,{path},{point}" for path in (3, 100) for point in ("new,12,13", "old,8,9")]
    assert "paths 0 to 127" in zillmer("explain", "latest", 128).stderr


def test_a_path_that_is_not_the_runs_is_refused(zillmer, home, stored, rewrite):
    rewrite(stored, "paths", pl.col("free_rfb") + 1)
    rewrite(stored, "revaluations", pl.col("value") + 1)
    for path, named in ((0, "free_rfb at year"), (100, "value at replicate")):
        result = zillmer("explain", "latest", path)
        assert (result.returncode, named in result.stderr) == (3, True)
    assert not (home.root / "explanations").exists()


@pytest.mark.parametrize("outlook", ["trend", "risk_neutral"])
def test_a_forecasts_path_equals_the_run(zillmer, home, rewrite, outlook):
    """With random deaths, and the gap to the full valuation carried."""
    settings = ["scenarios.paths=64", "forecast.years=4", "forecast.mortality.model=lee_carter"]
    settings += [f"forecast.participation.outlook={outlook}", "forecast.participation.inner_paths=4"]
    few, many = (
        run_study("demo-forecast", [*settings, f"output.paths={kept}"], ["base"], home) for kept in (2, 64)
    )
    stored = many.table("paths").filter(path=45).drop("run_id")
    for run, against in ((many, "table paths"), (few, "the run's series")):
        tables, proof = explain_path(home, Side(run, "base"), 45, no_progress)
        metrics, cohorts = tables.values()
        assert proof.endswith(f"{against}, to the bit.")
        assert metrics.drop("run_id").equals(stored)
    if outlook == "risk_neutral":
        return  # its cohorts are means over all sets of inner paths
    sums = cohorts.group_by("year").agg(pl.col("policies", "account").sum()).sort("year")
    assert_allclose(sums.drop("year"), stored.select("policies", "accounts"), rtol=1e-12)

    assert "Own funds" in zillmer("explain", many.run_id, 0).stdout
    query = "SELECT DISTINCT path FROM path_metrics JOIN path_cohorts USING (run_id, path) ORDER BY path"
    assert zillmer("sql", query, "--format", "csv").stdout.split() == ["path", "0", "45"]
    rewrite(few, "series", pl.col("mean") + 1)
    result = zillmer("explain", few.run_id, 3)
    assert (result.returncode, "mean at metric" in result.stderr) == (3, True)
