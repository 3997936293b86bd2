import json
import re
import shutil
import signal

import dagster as dg
import polars as pl
import pytest

from pipelines.cli.terminal.summary import summary
from pipelines.graph.instance import open_instance
from pipelines.stages import solvency
from warehouse.runs import RunFolder, list_runs


def numbers(text, label):
    (line,) = re.findall(rf"^ *{label}  .*", text, re.MULTILINE)
    return [float(number.replace(",", "")) for number in re.findall(r"(?<= )[+-]?[\d,]+\.\d+", line)]


def test_run_prints_the_stored_figures_with_their_errors(finished):
    out, figures = finished.output.stdout, finished.run.table("figures")
    for label, figure, factor in (("Best estimate", "bel", 1e-6), ("Solvency ratio", "solvency_ratio", 100)):
        stored = figures.filter(figure=figure).select("value", "std_error").to_numpy().ravel()
        assert numbers(out, label) == pytest.approx(stored * factor, abs=0.051)
    assert "EUR million" in out
    assert str(finished.home.database) in out
    assert "[4/5] projection" in finished.output.stderr
    assert "[4/5]" not in out
    assert (
        finished.output.stderr.count("2027 curves are approximated")
        == out.count("curves are approximated")
        == 1
    )


def test_the_printed_steps_between_the_regimes_add_up(finished):
    bridge = finished.output.stdout.partition("What moved the ratio")[2].partition("\n\n")[0]
    *steps, end = map(float, re.findall(r"([+-]?\d+\.\d)%", bridge))
    assert len(steps) > 2
    assert sum(steps) == pytest.approx(end, abs=1e-9)


def test_twenty_variants_get_a_row_each(finished):
    class Many(RunFolder):
        def table(self, name):
            rows = finished.run.table(name).filter(variant="base")
            return pl.concat(rows.with_columns(variant=pl.lit(f"sensitivity_{n}")) for n in range(20))

    text = summary(Many(finished.run.path))
    assert numbers(text, "sensitivity_19")[:2] == numbers(finished.output.stdout, "Best estimate")[:2]
    assert max(map(len, text.splitlines())) <= 110


def failing_check(tables):
    return {"checks": tables["checks"].head(1).with_columns(check_name=pl.lit("planted"), passed=False)}


def infinite_figures(tables):
    return {"figures": tables["figures"].with_columns(pl.col("value") / 0)}


@pytest.mark.parametrize(
    ("plant", "check"), [(failing_check, "planted"), (infinite_figures, "schema_solvency")]
)
def test_a_failed_check_is_recorded_and_publishes_no_figures(
    finished, zillmer, home, monkeypatch, plant, check
):
    shutil.copytree(finished.home.root, home.root)
    real = solvency.run
    monkeypatch.setattr(solvency, "run", lambda *given: (tables := real(*given)) | plant(tables))
    result = zillmer("run", finished.study, "--variant", "base", "--set", "compute.reuse=false")
    assert (result.returncode, result.stdout) == (3, "")
    assert "The solvency stage failed its checks" in result.stderr

    query = "select status, check_name from runs join checks using (run_id) where not passed"
    assert json.loads(zillmer("sql", query, "--format", "json").stdout) == [
        {"status": "failed", "check_name": check}
    ]
    query = " union ".join(
        f"select run_id from {table}" for table in ("figures", "paths", "series", "latest_checks")
    )
    assert zillmer("sql", query, "--format", "csv").stdout.split() == ["run_id", finished.run.run_id]
    with open_instance(home) as instance:
        assert instance.get_run_by_id(list_runs(home)[-1].record["dagster_run_id"]).is_failure
        for asset in ("solvency", "publish"):
            event = instance.get_latest_materialization_event(dg.AssetKey(asset))
            assert event.run_id == finished.run.record["dagster_run_id"]


@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_input_lists_the_faults_of_every_variant(zillmer, home, small_study, command):
    policies = small_study.with_name("policies.csv")
    policies.write_text(
        policies.read_text().replace("0.0275", "2.75").replace("new,endowment", "new,tontine")
    )
    small_study.write_text(small_study.read_text() + 'inputs.assets = "lost.csv"\n')
    result = zillmer(command, small_study)
    assert (result.returncode, result.stdout) == (2, "")
    for place in (
        "policies.csv, row 2, column technical_rate",
        "policies.csv, row 3, column product",
        "lost.csv",
    ):
        assert result.stderr.count(place) == 1
    assert not list_runs(home)


def test_ctrl_c_leaves_the_home_clean(zillmer_process, home, small_study):
    process = zillmer_process("run", small_study, "--set", "scenarios.paths=4000000")
    assert any("scenarios" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err
    assert not [*home.runs.iterdir(), *(home.root / "staging").iterdir()]
    with open_instance(home) as instance:
        assert [run.is_finished for run in instance.get_runs()] == [True]
