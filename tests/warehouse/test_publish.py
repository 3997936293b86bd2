import json
import random
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import pytest

from tests.warehouse.made_up import ask, store
from warehouse.home import Home, WarehouseError
from warehouse.publish import publish
from warehouse.query import connect
from warehouse.runs import RunFolder, find_run, list_runs
from warehouse.tables import all_tables
from warehouse.tables.spec import Table, number

VALUES = "select list(value order by value) from figures"
NOTES = "create table notes as select 42 as answer"


def change(home, statement):
    with duckdb.connect(home.database) as connection:
        connection.execute(statement)


def test_each_run_is_added_once_and_latest_views_keep_the_newest_success(home):
    store(home, 1, variants=("base", "other"))
    assert publish(home).how == "created"
    newest = store(home, 2)
    store(home, 3, status="failed")
    store(home, 4, day=date(2024, 12, 31))
    last = store(home, 5, study="'; drop table runs; --")
    store(home, 6, status="failed")
    assert [publish(home).runs_added for _ in range(2)] == [5, 0]

    for table, column in (("latest_figures", "value"), ("latest_paths", "premiums")):
        assert ask(
            home, f"select study, year(valuation_date), variant, {column} from {table} order by 4"
        ) == [
            ("book", 2025, "other", 1),
            ("book", 2025, "base", 2),
            ("book", 2024, "base", 4),
            ("'; drop table runs; --", 2025, "base", 5),
        ]
    assert ask(home, VALUES) == [([1, 1, 2, 4, 5],)]
    assert ask(home, "select distinct year from paths") == [(7,)]
    assert ask(home, "select count(*) from checks where not passed") == [(2,)]
    assert find_run(home, "latest") == last
    assert find_run(home, newest.run_id) == newest

    uncommented = """select table_name from duckdb_columns() where not internal
        and coalesce(comment, '') not like '%Unit: %'
        union select table_name from duckdb_tables() where comment is null
        union select view_name from duckdb_views() where not internal and comment is null"""
    assert ask(home, uncommented) == []


def test_a_reader_holds_nothing_up_and_old_clients_can_open_the_result(home, analyst):
    store(home, 1)
    publish(home)
    change(home, NOTES)
    reader = analyst(read_only=True)
    store(home, 2)
    assert publish(home).how == "swapped"
    assert ask(home, VALUES) == [([1, 2],)]
    assert ask(home, "from notes") == [(42,)]
    assert reader.ask(VALUES) == "[([1.0],)]"
    # The header gives the storage version, and DuckDB 1.4 reads up to 67.
    assert int.from_bytes(home.database.read_bytes()[12:20], "little") == 67


def test_a_writer_defers_publishing_and_its_work_survives_even_a_crash(home, analyst):
    store(home, 1)
    publish(home)
    writer = analyst(read_only=False)
    writer.ask(NOTES)
    store(home, 2)
    pending = publish(home)
    assert pending.how == "pending"
    assert str(writer.process.pid) in pending.obstacle
    assert writer.ask("select count(*) from paths") == "[(2,)]"
    with connect(home) as connection:
        assert connection.execute(VALUES).fetchall() == [([1, 2],)]

    writer.crash()
    reader = analyst(read_only=True)
    assert publish(home).how == "pending"  # a copy would lack what is in the writer's log
    reader.leave()
    assert publish(home).how == "in_place"
    assert ask(home, VALUES) == [([1, 2],)]
    assert ask(home, "from notes") == [(42,)]


def test_a_connection_in_the_same_process_defers_publishing(home):
    publish(home)
    store(home)
    for read_only in (True, False):
        with duckdb.connect(home.database, read_only=read_only):
            assert publish(home).how == "pending"
    assert publish(home).runs_added == 1


def test_a_moved_home_works(home, tmp_path):
    store(home, 3)
    publish(home)
    moved = Home.locate(home.root.rename(tmp_path / "moved"))
    with connect(moved) as connection:
        assert connection.execute("select premiums from latest_paths").fetchall() == [(3,)]
    assert ask(moved, "select premiums from paths") == [(3,)]


def test_the_database_can_be_rebuilt_from_the_run_folders(home):
    gone = store(home, 1)
    store(home, 2)
    publish(home)
    change(home, f"{NOTES}; update published.figures set value = 9; drop view latest_figures")
    shutil.rmtree(gone.path)
    publish(home, rebuild=True)
    assert ask(home, "select value, answer from latest_figures, notes") == [(2, 42)]

    home.database.write_bytes(b"damaged" * 9999)
    Path(f"{home.database}.wal").write_bytes(b"someone's work")
    with pytest.raises(WarehouseError, match="--rebuild"):
        publish(home)
    publish(home, rebuild=True)
    assert ask(home, VALUES) == [([2],)]
    assert {path.read_bytes()[:7] for path in home.root.glob("*.aside")} == {b"damaged", b"someone"}


def test_later_tables_and_columns_need_no_rebuild(home, monkeypatch):
    old = store(home, 1)
    publish(home)
    change(home, "create table taken as select 42; update published.figures set value = 9")
    tables, extra = all_tables(), number("extra", "Added later.", nullable=True)
    for name in ("figures", "paths"):
        monkeypatch.setitem(tables, name, replace(tables[name], columns=(*tables[name].columns, extra)))
    for name in ("later", "taken"):
        monkeypatch.setitem(tables, name, Table(name, "Added later.", (extra,)))
    store(home, 2)
    publish(home)
    assert ask(home, "select value, extra from figures order by 1") == [(2, None), (9, None)]
    assert ask(home, "select count(*), count(extra) from paths") == [(2, 0)]
    assert ask(home, "from latest_later") == []
    assert ask(home, "from taken") == [(42,)]
    assert old.table("figures")["extra"].to_list() == [None]


def test_a_newer_format_is_refused_and_a_bad_folder_holds_up_no_other(home, caplog):
    newer, changed, _ = store(home, 1), store(home, 2), store(home, 3)
    (newer.path / "manifest.json").write_text(json.dumps(newer.manifest | {"format": 2}))
    (changed.path / "figures.parquet").write_bytes((newer.path / "figures.parquet").read_bytes())
    assert publish(home).runs_left_out == 2
    assert ask(home, VALUES) == [([3],)]
    assert "format 2" in caplog.text
    assert "figures.parquet is missing or was changed" in caplog.text
    with pytest.raises(WarehouseError, match="format 2"):
        RunFolder(newer.path).table("figures")

    change(home, "update published.warehouse_state set value = '2' where key = 'format'")
    with pytest.raises(WarehouseError, match="format 2"):
        publish(home, rebuild=True)
    (home.root / "format").write_text("2")
    with pytest.raises(WarehouseError, match="format 2"):
        Home.locate(home.root)


def test_a_full_disk_leaves_no_part_of_a_run(home, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    store(home)
    monkeypatch.setattr(Path, "write_text", full)  # the manifest, which comes last
    with pytest.raises(OSError, match="No space"):
        store(home)
    assert len(list_runs(home)) == 1
    assert not any((home.root / "staging").iterdir())


PUBLISHER = """
import sys
from tests.warehouse.made_up import store
from warehouse.home import Home
from warehouse.publish import publish
home = Home.locate(sys.argv[1])
while True:
    print(store(home).run_id, flush=True)
    publish(home)
"""


@pytest.mark.parametrize("beside_a_reader", [False, True])
def test_publishers_can_be_killed_at_any_moment(home, analyst, beside_a_reader):
    store(home)
    publish(home)
    change(home, NOTES)
    if beside_a_reader:
        analyst(read_only=True)
    command, root = [sys.executable, "-c", PUBLISHER, home.root], Path(__file__).parents[2]
    publishers = [subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    try:
        finished = [publisher.stdout.readline().strip() for publisher in publishers]
        time.sleep(random.Random(beside_a_reader).uniform(0.1, 0.4))
    finally:
        for publisher in publishers:
            publisher.kill()
    finished += [run_id for publisher in publishers for run_id in publisher.communicate()[0].split()]

    assert not publish(home).obstacle
    stored = [run.run_id for run in list_runs(home)]
    assert set(finished) < set(stored)
    for table in ("runs", "figures", "paths"):
        assert ask(home, f"select list(run_id order by run_id) from {table}") == [(stored,)]
    assert ask(home, "from notes") == [(42,)]
    assert not any((home.root / "staging").iterdir())
