import csv
import io
import json
import re
import socket
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from pipelines.cli.terminal.progress import Lines
from pipelines.cli.terminal.tables import render
from pipelines.interrupts import plain_interrupts
from pipelines.summary.bridge import OWN_FUNDS, SCR, ratio_steps

HEAVY = {"dagster", "duckdb", "numba", "numpy", "pandera", "polars", "pydantic", "rich", "scipy"}


def test_help_imports_nothing_heavy_and_every_command_is_documented():
    command = [sys.executable, "-X", "importtime", "-m", "pipelines.cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & HEAVY
    commands = re.findall(r"^  (\w+)", result.stdout.partition("Commands:")[2], re.MULTILINE)
    page = (Path(__file__).parents[3] / "docs" / "commands.md").read_text()
    assert "run" in commands
    assert [name for name in commands if f"`zillmer {name}" not in page] == []


def test_version_and_studies(zillmer):
    assert zillmer("--version").stdout == f"zillmer {version('zillmer')}\n"
    assert "demo" in [row["study"] for row in json.loads(zillmer("studies", "--format", "json").stdout)]


def test_home_goes_before_or_after_the_command(zillmer, finished, home):
    root = finished.home.root
    assert "no runs" in zillmer("runs").stdout
    assert finished.run.run_id in zillmer("--home", root, "runs").stdout
    assert "no runs" in zillmer("--home", root, "runs", "--home", home.root).stdout
    assert finished.run.run_id in zillmer("runs", "--home", root).stdout
    assert zillmer("runs", "--home", finished.study).returncode == 1


def test_init_writes_a_study_that_passes_check(zillmer, home, tmp_path):
    assert zillmer("init", tmp_path / "mine").returncode == 0
    result = zillmer("check", tmp_path / "mine" / "study.toml")
    assert result.returncode == 0
    assert "No faults" in result.stdout
    assert zillmer("init", tmp_path / "mine").returncode == 2
    assert not home.root.exists()


@pytest.mark.parametrize(
    "arguments", [("run", "dmeo"), ("run", "demo", "--set", "scenarios.pths=1"), ("run",), ("rnu",)]
)
def test_a_wrong_argument_exits_with_2_and_writes_nothing(zillmer, home, arguments):
    result = zillmer(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert "Error" in result.stderr
    assert not home.root.exists()


def test_sql_keeps_text_as_text_and_numbers_to_the_bit(zillmer, finished):
    query = """select '=1+1' as a, -value as b, 'nan'::double as c, valuation_date as d, 1.5 as a
        from latest_figures where figure = 'bel' and variant = 'base'"""
    bel = finished.run.table("figures").filter(variant="base", figure="bel")["value"].item()
    out = {
        form: zillmer("sql", query, "--format", form, "--home", finished.home.root).stdout
        for form in ("json", "csv")
    }
    assert json.loads(out["json"]) == [{"a": "=1+1", "b": -bel, "c": None, "d": "2025-12-31", "a_1": 1.5}]
    assert list(csv.reader(io.StringIO(out["csv"])))[1] == ["'=1+1", repr(-bel), "nan", "2025-12-31", "1.5"]
    assert render(["id", "n"], [["\x1b[2J", 10]]).splitlines()[2] == "\\x1b[2J  10"


@pytest.mark.parametrize(
    "query", ["drop view runs", "delete from published.runs", "copy runs to 'x'", "selec", ""]
)
def test_sql_only_reads(zillmer, finished, query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = zillmer("sql", query, "--home", finished.home.root)
    assert (result.returncode, result.stdout) == (2, "")
    assert not any(tmp_path.iterdir())


def test_sql_on_an_empty_home_has_empty_tables(zillmer, home):
    assert zillmer("sql", "from latest_paths", "--format", "json").stdout == "[]\n"
    assert not home.root.exists()


def test_the_queries_in_the_manual_give_rows(zillmer, finished):
    page = (Path(__file__).parents[3] / "docs" / "warehouse.md").read_text()
    queries = re.findall(r"```sql\n(select.*?)```", page, re.DOTALL)
    assert queries
    for query in queries:
        assert json.loads(zillmer("sql", query, "--format", "json", "--home", finished.home.root).stdout), (
            query
        )


def test_ui_refuses_a_port_in_use(zillmer):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = zillmer("ui", "--port", taken.getsockname()[1])
    assert result.returncode == 1
    assert "--port" in result.stderr


def test_time_remaining_leaves_out_the_first_step(capsys):
    now = 0.0
    progress = Lines(clock=lambda: now)
    progress("projection", 0, 1)
    for now, done in ((0, 0), (30, 1), (32, 2), (36, 4)):  # noqa: B007
        progress("Valuing", done, 10)
    assert capsys.readouterr().err.split("\n")[:-1] == [
        "[4/5] projection",
        "      Valuing: 1 of 10",
        "      Valuing: 4 of 10, 12 s left",
    ]


def test_a_wrapped_interrupt_is_an_interrupt():
    with pytest.raises(KeyboardInterrupt), plain_interrupts():
        raise RuntimeError("Query interrupted") from KeyboardInterrupt()
    with pytest.raises(RuntimeError), plain_interrupts():
        raise RuntimeError from ValueError()


def test_steps_of_the_ratio_by_hand():
    before = {figure: 0.0 for figure, _ in (*OWN_FUNDS.values(), *SCR.values())} | {
        "own_funds": 200,
        "scr": 100,
    }
    after = before | {"risk_margin": -40, "own_funds": 240, "scr_market": 25, "scr": 120}
    assert {label: step for label, step in ratio_steps(before, after).items() if step} == {
        "Own funds: risk margin": 0.4,
        "SCR: market risk": -0.5,
        "SCR: diversification and other": 0.1,
    }
