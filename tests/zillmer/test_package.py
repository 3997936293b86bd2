import asyncio
import logging
import pickle
import subprocess
import sys
from datetime import date

import numpy as np
import polars as pl
import pytest

import zillmer
from pipelines.stages import scenarios
from tests.pipelines.conftest import write_small_study

QUICK = {"kind": "best_estimate", "scenarios.paths": 32}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Run as a notebook does, inside an event loop, and with awkward names."""
    folder = tmp_path_factory.mktemp("script")
    study, home = write_small_study(folder / "Bücher [alt]"), folder / "Jürgen's Läufe [2025] 100% ß"
    settings = QUICK | {
        "name": 'Müller "Leben"',
        "valuation_date": date(2025, 12, 31),
        "inputs.curve": study.parent / "curve.csv",
        "lapse.rates": np.array([0.05, 0.02]),
        "scenarios": {"seed": np.int64(7), "rates": {"volatility": np.float64(0.006)}},
    }

    async def cell():
        return zillmer.run(study, settings=settings, variants=["regime_2027"], home=home)

    return asyncio.run(cell()), home


def test_settings_arrive_as_they_were_given(stored):
    run, _ = stored
    assert (run.study, run.kind, run.status) == ('Müller "Leben"', "best_estimate", "succeeded")
    assert run.valuation_date == date(2025, 12, 31)
    assert run.table("variants")["variant"].to_list() == ["regime_2027"]
    settings = dict(run.table("settings").select("key", "value").iter_rows())
    keys = ("lapse.rates", "scenarios.paths", "scenarios.seed", "scenarios.rates.volatility")
    assert [settings[key] for key in keys] == ["[0.05, 0.02]", "32", "7", "0.006"]


@pytest.mark.parametrize("table", ["runs", "figures", "paths", "qrt_cells"])
def test_the_warehouse_gives_the_same_frames_as_the_run(stored, table):
    run, home = stored
    assert zillmer.open_run(home=home) == zillmer.open_run(run.run_id, home=str(home)) == run
    rows, own = zillmer.sql(f"from {table} where run_id = ?", [run.run_id], home=home), run.table(table)
    assert rows.schema == own.schema
    assert rows.sort(pl.all()).equals(own.sort(pl.all()))
    assert rows.is_empty() == (table == "qrt_cells")


def test_parameters_by_name_stay_text(stored):
    run, home = stored
    query = "select count(*) from runs where study = $study"
    assert zillmer.sql(query, {"study": run.study}, home=home).item() == 1
    assert zillmer.sql(query, {"study": "' or true --"}, home=home).item() == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda run, home: run.table("figure"), "did you mean figures"),
        (lambda run, home: zillmer.open_run("yesterday", home=home), "there is no run 'yesterday'"),
        (lambda run, home: zillmer.sql("from nothing", home=home), "nothing does not exist"),
        (lambda run, home: zillmer.sql("delete from published.runs", home=home), "read-only"),
        (lambda run, home: zillmer.sql("select study::int from runs", home=home), "Could not convert"),
        (lambda run, home: zillmer.run("demo", settings={"regime": None}, home=home), "cannot hold None"),
        (lambda run, home: zillmer.run("demo", variants="bsae", home=home), "did you mean base"),
    ],
)
def test_a_mistake_is_an_input_error(stored, call, words):
    with pytest.raises(zillmer.InputError, match=words) as caught:
        call(*stored)
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


def test_a_fault_in_a_table_has_its_place(home, small_study):
    policies = small_study.with_name("policies.csv")
    policies.write_text(policies.read_text().replace("0.009", "0.9"))
    with pytest.raises(zillmer.InputError) as caught:
        zillmer.run(small_study)
    (fault,) = caught.value.faults
    assert (fault.file, fault.row, fault.column) == ("policies.csv", 3, "technical_rate")


def test_warnings_are_shown_and_a_failed_check_can_be_looked_into(home, small_study, monkeypatch, capsys):
    def failing(*_):
        logging.getLogger("zillmer").warning("Mind this.")
        return {"checks": pl.DataFrame({"check_name": "planted", "passed": False, "value": 1.0})}

    monkeypatch.setattr(scenarios, "run", failing)
    monkeypatch.setattr(logging.getLogger("zillmer"), "hasHandlers", lambda: False)  # pytest has its own
    with pytest.raises(zillmer.CheckError, match="scenarios stage failed"):
        zillmer.run(small_study, settings=QUICK)
    assert capsys.readouterr().err.count("Warning: Mind this.") == 1
    failed = zillmer.open_run(zillmer.sql("select run_id from runs").item())
    assert failed.status == "failed"
    assert failed.table("figures").is_empty()
    assert not failed.table("checks")["passed"].all()


def test_importing_loads_nothing_heavy():
    code = "import sys, zillmer; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"dagster", "duckdb", "numba", "numpy", "polars", "pydantic"} & set(loaded.split())
