"""A home folder as the first release left it, which every later version must open.

It has a synthetic forecast, a solvency run that is filed and has a path explained, a failed run, a market
series, a registered study and an analyst's table. It was made elsewhere, so it has also been moved.
"""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import zillmer as package
from pipelines.audit.replay import restored
from pipelines.schedule.registry import registered
from warehouse.home import FORMAT
from warehouse.runs import list_runs
from warehouse.tables import all_tables, all_views


@pytest.fixture
def old(home):
    shutil.unpack_archive(Path(__file__).with_name("format-1.tar.xz"), home.root, filter="data")
    return home


@pytest.mark.parametrize("rebuild", [False, True])
def test_every_stored_value_is_in_the_warehouse(old, zillmer, rebuild):
    if rebuild:
        assert zillmer("publish", "--rebuild").returncode == 0
    files = sorted(old.runs.glob("*/*.parquet"))
    assert {"runs", "figures", "series", "paths", "qrt_cells", "lineage"} <= {file.stem for file in files}
    for name in {file.stem for file in files}:
        stored = pl.concat(
            pl.read_parquet(file, hive_partitioning=False) for file in files if file.stem == name
        )
        shown = package.sql(f"from {name}").select(stored.columns)
        assert shown.schema == stored.schema, name
        assert shown.sort(pl.all()).equals(stored.sort(pl.all())), name
    counts = (f"select count(*) from {name}" for name in (*all_tables(), *all_views()))
    assert package.sql(" union all ".join(counts)).height == len(all_tables()) + len(all_views())

    assert package.sql("select note from my_notes").item() == "kept"
    assert package.sql("select note from filings").item() == "Annual return"
    assert package.sql("select value from market_series order by date")["value"].to_list() == [0.027, 0.029]
    assert package.sql("select distinct path from path_accounts").item() == 1
    assert list(registered(old)) == ["small"]


def test_the_commands_work_on_its_runs(old, zillmer, tmp_path):
    runs = json.loads(zillmer("runs", "--format", "json").stdout)
    assert [(run["kind"], run["status"]) for run in runs] == [
        ("forecast", "succeeded"),
        ("solvency", "succeeded"),
        ("solvency", "failed"),
    ]
    forecast, solvency, _ = (run["run_id"] for run in runs)
    for command in (
        *(("verify", run["run_id"], "--hashes-only") for run in runs),
        ("report", forecast),
        ("report", solvency),
        ("export", solvency, "--out", tmp_path / "templates.xlsx"),
        ("trace", solvency, "scr"),
        ("diff", solvency, solvency, "--variant", "base", "--variant", "regime_2027"),
    ):
        result = zillmer(*command)
        assert result.returncode == 0, (command, result.stderr)
    for run in list_runs(old)[:2]:
        with restored(old, run) as study_file:
            assert study_file.name == run.record["study"]


def test_a_new_run_joins_the_old_ones_and_still_gives_all_their_figures(old, small_study):
    before = package.open_run()
    after = package.run(small_study, variants=["base"])
    assert set(before.table("figures").filter(variant="base")["figure"]) <= set(
        after.table("figures")["figure"]
    )
    newest = package.sql("select distinct variant, run_id from latest_figures where study = 'small'")
    assert dict(newest.rows()) == {"base": after.run_id, "regime_2027": before.run_id}


def test_a_newer_format_is_refused_and_left_untouched(old, zillmer, small_study):
    def contents():
        return {path: path.stat().st_mtime_ns for path in old.root.rglob("*")}

    (old.root / "format").write_text(f"{FORMAT + 1}\n")
    before, advice = contents(), f"has format {FORMAT + 1}, and this Zillmer knows only {FORMAT}; upgrade it"
    for command in (
        ("runs",),
        ("sql", "from runs"),
        ("publish", "--rebuild"),
        ("run", small_study),
        ("prune",),
    ):
        result = zillmer(*command)
        assert (result.returncode, result.stderr) == (1, f"Error: {old.root} {advice}\n")
    with pytest.raises(OSError, match=advice):
        package.open_run()
    assert contents() == before
