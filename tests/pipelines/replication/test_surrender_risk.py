import json
from dataclasses import replace

from pipelines.graph.calculation import calculate
from pipelines.replication import compare, surrender_risk
from pipelines.study.load import load_study
from tests import books


def test_every_figure_expected_to_hold_does(zillmer):
    result = zillmer("replicate", books.PAPER)
    assert result.returncode == 0, result.stdout + result.stderr
    rows = json.loads(zillmer("sql", "select * from latest_replication", "--format", "json").stdout)
    assert len(rows) == len(list(surrender_risk.published()))
    assert {row["figure"].split()[0] for row in rows} == {"T3", *(f"T{table}" for table in range(7, 14))}
    assert all(
        abs(row["ours"] - row["published"]) <= row["tolerance"] for row in rows if row["status"] == "holds"
    )
    # Of the two changes in surplus funds, only the sign is known to agree.
    assert all(row["ours"] * row["published"] > 0 for row in rows if row["status"] == "not_reproduced")


def test_a_figure_that_misses_gives_status_3(zillmer, monkeypatch):
    wrong = [
        replace(each, value=2 * each.value)
        for each in surrender_risk.published()
        if each.variant == "no_segments"
    ]
    monkeypatch.setattr(surrender_risk, "published", lambda: wrong)
    monkeypatch.setattr("pipelines.graph.launch.run_study", _only("no_segments"))
    result = zillmer("replicate", books.PAPER)
    assert result.returncode == 3
    assert "T9 lapse_mass be_guaranteed" in result.stdout


def _only(variant):
    from pipelines.graph.launch import run_study

    return lambda source, **options: run_study(source, variants=[variant], **options)


def test_a_changed_study_is_not_compared():
    file = load_study(books.PAPER, ["scenarios.paths=64"], ["no_segments"])
    assert compare(file, calculate(file)) == {}


def test_other_studies_are_refused(zillmer):
    result = zillmer("replicate", "demo")
    assert result.returncode == 2
    assert books.PAPER in result.stderr
