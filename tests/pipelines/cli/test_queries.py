"""The analysts' views and the manual's queries, on a real run."""

import re
import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest

from tests.warehouse.made_up import ask
from warehouse.publish import publish
from warehouse.runs import write_run

MANUAL = (Path(__file__).parents[3] / "docs" / "queries.md").read_text()
QUERIES = dict(re.findall(r"^## ([^\n]*).*?```sql\n(.*?)```", MANUAL, re.DOTALL | re.MULTILINE))


def figures(run):
    return {(row["variant"], row["figure"]): row["value"] for row in run.table("figures").to_dicts()}


@pytest.mark.parametrize("title", QUERIES)
def test_each_query_of_the_manual_gives_rows(zillmer, finished, title):
    assert len(QUERIES) == MANUAL.count("```sql")
    result = zillmer("sql", QUERIES[title], "--format", "csv", "--home", finished.home.root)
    assert result.returncode == 0, result.stderr
    assert len(result.stdout.splitlines()) > 1


def test_the_views_show_the_stored_figures(finished):
    home, stored = finished.home, figures(finished.run)
    query = """select variant, bel, be_guaranteed + fdb_ce + tvfog, total_assets - total_liabilities
        from balance_sheet"""
    assert ask(home, query) == [
        (name, stored[name, "bel"], *(pytest.approx(stored[name, f]) for f in ("bel", "excess_of_assets")))
        for name in ("base", "regime_2027")
    ]
    charges = ask(home, "select module, risk, gross, net from scr_by_module where variant = 'regime_2027'")
    assert len(charges) == 19
    for module, risk, gross, net in charges:
        name = f"scr_{module if risk == 'total' else risk}"
        assert (gross, net) == (stored["regime_2027", f"{name}_gross"], stored["regime_2027", name])
    query = "select variant, difference from variant_comparison where against = 'base' and figure = 'scr'"
    assert ask(home, query) == [("regime_2027", stored["regime_2027", "scr"] - stored["base", "scr"])]


def test_the_ratio_s_history_follows_valuation_dates_and_leaves_out_forecasts(finished, home):
    shutil.copytree(finished.home.root, home.root)
    for number, (year, kind, ratio) in enumerate(
        [(2024, "solvency", 1.0), (2023, "solvency", 2.0), (2024, "solvency", 1.25), (2022, "forecast", 9.0)]
    ):
        tables = {
            name: finished.run.table(name).with_columns(run_id=pl.lit(f"later-{number}"))
            for name in ("runs", "variants", "figures")
        }
        tables["runs"] = tables["runs"].with_columns(valuation_date=date(year, 12, 31), kind=pl.lit(kind))
        tables["figures"] = tables["figures"].with_columns(value=ratio)
        write_run(home, tables, {}, {})
    publish(home)
    today = figures(finished.run)["base", "solvency_ratio"]
    query = (
        "select year(valuation_date), solvency_ratio, ratio_change from ratio_history where variant = 'base'"
    )
    assert ask(home, query) == [(2023, 2.0, None), (2024, 1.25, -0.75), (2025, today, today - 1.25)]
    assert ask(home, "select min(year(valuation_date)) from balance_sheet") == [(2023,)]


def test_a_later_forecast_of_the_same_study_hides_no_solvency_figures(finished, home):
    shutil.copytree(finished.home.root, home.root)
    publish(home)
    views = ("balance_sheet", "scr_by_module", "ratio_history")
    before = [ask(home, f"from {view}") for view in views]
    tables = {
        name: finished.run.table(name).with_columns(run_id=pl.lit("later"))
        for name in ("runs", "variants", "figures")
    }
    tables = {name: rows if name == "runs" else rows.filter(variant="base") for name, rows in tables.items()}
    tables["runs"] = tables["runs"].with_columns(kind=pl.lit("forecast"))
    write_run(home, tables, {}, {})
    publish(home)
    assert ask(home, "select distinct run_id from latest_figures where variant = 'base'") == [("later",)]
    assert [ask(home, f"from {view}") for view in views] == before
    assert ask(home, "from variant_comparison") == []
