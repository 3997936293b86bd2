import json
import re

import pytest

from pipelines.graph.calculation import calculate
from pipelines.graph.launch import run_study
from pipelines.study.load import load_study

NAMES = ("own_funds", "scr", "solvency_ratio")


def edit(study, name, old, new):
    file = study.with_name(name)
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def headlines(figures):
    return {name: figures.filter(figure=name)["value"].item() for name in NAMES}


def steps(result):
    assert result.returncode == 0, result.stderr
    rows = [row for row in json.loads(result.stdout) if row["kind"] == "step"]
    return {
        step: {row["name"]: row for row in rows if row["note"] == step}
        for step in (row["note"] for row in rows)
    }


def test_each_step_ends_where_a_study_with_those_changes_does(zillmer, home, stored, small_study):
    expected = {}

    def value(step):
        study = load_study(str(small_study), variants=["base"])
        expected[step] = headlines(calculate(study)["base"]["figures"])

    edit(small_study, "study.toml", "[scenarios]", "[curve]\nva = 0.002\n[scenarios]")
    edit(small_study, "curve.csv", "\n10,0.029", "\n10,0.028")
    value("curve")
    edit(small_study, "assets.csv", "8000000,9000000", "8000000,11000000")
    value("assets")
    edit(small_study, "policies.csv", "20,4000,", "20,3800,")
    value("policies")
    edit(small_study, "study.toml", "[scenarios]", "[mortality]\nbest_estimate_factor = 0.8\n[scenarios]")
    value("assumptions")
    after = run_study(str(small_study), ["regime='2027'"], ["base"], home)
    expected["regime"] = headlines(after.table("figures"))

    result = zillmer("diff", stored.run_id, "latest", "--steps", "--format", "json")
    found = steps(result)
    assert {
        step: {name: row["after"] for name, row in rows.items()} for step, rows in found.items()
    } == expected
    start = headlines(stored.table("figures").filter(variant="base"))
    for name in NAMES:
        moves = [rows[name]["change"] for rows in found.values()]
        assert all(moves)
        assert start[name] + sum(moves) == pytest.approx(expected["regime"][name], rel=1e-12)

    rows = json.loads(result.stdout)
    files = {row["name"]: row["note"] for row in rows if row["kind"] == "file"}
    assert files.keys() == {"study_file", "curve", "assets", "policies"}
    assert files["policies"] == "rows: 0 added, 0 removed, 1 changed"
    settings = {row["name"] for row in rows if row["kind"] == "setting"}
    assert settings == {"regime", "curve.va", "mortality.best_estimate_factor"}


def test_a_later_date_with_a_matured_bond_and_a_new_product(zillmer, home, stored, small_study):
    edit(small_study, "study.toml", "2025-12-31", "2030-12-31")
    edit(small_study, "study.toml", "[scenarios]", "[curve]\nufr = 0.033\n[scenarios]")
    edit(small_study, "assets.csv", "50000000,,50000000,0.025,2029", "99000000,,99000000,0.025,2038")
    edit(small_study, "policies.csv", "new,endowment", "other,term")
    run_study(str(small_study), variants=["base"], home=home)
    result = zillmer("diff", stored.run_id, "latest", "--steps")
    assert result.returncode == 0, result.stderr
    assert "1 added, 1 removed, 0 changed" in result.stdout
    lines = [line.split() for line in result.stdout.partition("Step by step")[2].splitlines()[2:]]
    assert [line[0] for line in lines] == [
        "before",
        "curve",
        "assets",
        "policies",
        "assumptions",
        "regime",
        "after",
    ]
    for column in (1, 2, 3):
        *parts, end = (int(re.sub("[,.%]", "", line[column])) for line in lines)
        assert sum(parts) == end
        assert parts[-1], "the date brought the 2027 regime, which has a step of its own"


def test_two_variants_of_one_run_differ_only_by_regime(zillmer, stored):
    variants = "--variant", "base", "--variant", "regime_2027"
    found = steps(zillmer("diff", "latest", "latest", *variants, "--steps", "--format", "json"))
    assert [step for step, rows in found.items() if rows["scr"]["change"]] == ["regime"]
    assert zillmer("diff", "latest", "latest").stdout.count("are the same") == 2


@pytest.mark.parametrize(
    ("setting", "note"),
    [
        ("compression.points=2", "rows: 1 added, 0 removed; compressed"),
        ("valuation_date=2026-03-31", "rows: 1 added, 0 removed, 0 changed"),
    ],
)
def test_rows_are_counted_as_in_the_file(zillmer, home, stored, small_study, setting, note):
    edit(
        small_study, "policies.csv", "\nnew,", "\ntwin,endowment,F,45,2018,20,1,30000,0.009,0.025,0.04\nnew,"
    )
    run_study(str(small_study), [setting, "kind='best_estimate'"], ["base"], home)
    assert note in zillmer("diff", stored.run_id, "latest").stdout
