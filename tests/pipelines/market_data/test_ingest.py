import hashlib
import json
import zipfile
from datetime import date

import polars as pl

from pipelines.schedule import inbox
from warehouse.store import Store

FIRST = "DATE,DGS10\n2024-01-02,3.95\n2024-01-03,3.91\n"
REVISED = "DATE,DGS10\n2024-01-02,3.95\n2024-01-03,3.92\n2024-01-04,3.99\n"


def write(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def values(zillmer):
    rows = json.loads(zillmer("sql", "FROM market_series ORDER BY date", "--format", "json").stdout)
    return [row["value"] for row in rows]


def test_a_revision_is_a_new_vintage_and_the_old_one_stays(zillmer, home, tmp_path):
    first, revised = write(tmp_path, "a.csv", FIRST), write(tmp_path, "b.csv", REVISED)
    assert "2 new, 0 revised, vintage 1" in zillmer("ingest", first).stdout
    assert "1 new, 1 revised, vintage 2" in zillmer("ingest", revised).stdout

    assert values(zillmer) == [0.0395, 0.0392, 0.0399]
    assert Store(home, vintage=1).values(pl.lit(True))["value"].to_list() == [0.0395, 0.0391]
    assert Store(home).original(hashlib.sha256(FIRST.encode()).hexdigest()).read_text() == FIRST


def test_ingesting_again_changes_nothing_even_after_a_revision(zillmer, home, tmp_path):
    zillmer("ingest", write(tmp_path, "a.csv", FIRST), write(tmp_path, "b.csv", REVISED))
    before = {path: path.read_bytes() for path in (home.root / "store").rglob("*") if path.is_file()}
    assert "already in the store" in zillmer("ingest", write(tmp_path, "c.csv", FIRST), "--unit", "bp").stdout
    assert before == {path: path.read_bytes() for path in (home.root / "store").rglob("*") if path.is_file()}


def test_a_wrong_unit_can_be_put_right(zillmer, tmp_path):
    file = write(tmp_path, "rate.csv", "date,value\n2024-01-31,2.5\n")
    for unit, value in (("percent", 0.025), ("bp", 0.00025), ("percent", 0.025)):
        zillmer("ingest", file, "--unit", unit)
        assert values(zillmer) == [value]


def test_a_bad_file_does_not_hold_up_the_next(zillmer, tmp_path):
    result = zillmer("ingest", write(tmp_path, "bad.csv", "what?"), write(tmp_path, "a.csv", FIRST))
    assert result.returncode == 2
    assert "bad.csv: its layout is not" in result.stderr
    assert values(zillmer) == [0.0395, 0.0391]


def test_another_index_under_the_same_file_name_is_not_a_revision(zillmer, tmp_path):
    def index(level):
        rows = "".join(f"2024-01-{day},1,1,1,{level}\n" for day in (10, 11, 12))
        return write(tmp_path, "download.csv", f"Date,Open,High,Low,Close\n{rows}")

    zillmer("ingest", index(16000))
    assert "--series" in zillmer("ingest", index(4500)).stderr
    assert "3 new, 0 revised" in zillmer("ingest", index(4500), "--series", "SX5E").stdout


def test_a_longer_file_puts_right_the_period_that_one_row_left_open(zillmer, home, tmp_path):
    one = "DATE,DGS10\n2024-07-01,4.48\n"
    zillmer("ingest", write(tmp_path, "a.csv", one), write(tmp_path, "b.csv", one + "2024-07-02,4.43\n"))
    assert Store(home).values(pl.lit(True))["period_end"].to_list() == [date(2024, 7, 1), date(2024, 7, 2)]


def test_each_table_of_an_archive_is_taken_in_and_a_bad_one_holds_up_no_other(zillmer, home, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "fredgraph.zip", "w") as archive:
        for name in ("README.txt", "notes.pdf", "__MACOSX/._daily.csv", "bad.csv"):
            archive.writestr(name, "what?")
        archive.writestr("data/daily.csv", FIRST)
    result = zillmer("ingest", path)
    assert (result.returncode, result.stderr.count("its layout is not")) == (2, 1)
    assert "bad.csv" in result.stderr
    assert values(zillmer) == [0.0395, 0.0391]
    assert Store(home).original(hashlib.sha256(FIRST.encode()).hexdigest()).read_text() == FIRST


def test_the_inbox_takes_an_unpacked_folder_and_an_archive(zillmer, home, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLING", 0)
    (folder := inbox.inbox(home) / "unpacked").mkdir()
    write(folder, "a.csv", FIRST)
    assert [delivery.accepted for delivery in inbox.empty_inbox(home)] == [True]
    with zipfile.ZipFile(folder.with_name("b.zip"), "w") as archive:
        archive.writestr("b.csv", REVISED)
    assert [delivery.accepted for delivery in inbox.empty_inbox(home)] == [True]
    assert values(zillmer) == [0.0395, 0.0392, 0.0399]
    assert sorted(path.name for path in folder.with_name("done").iterdir()) == ["a.csv", "b.zip"]
    assert not inbox.waiting(home)


def test_another_letter_case_continues_the_series(zillmer, home, tmp_path):
    for month, name in (("01-31", "Swap 10Y"), ("02-29", "SWAP 10Y"), ("02-29", "SWAP 10Y")):
        zillmer("ingest", write(tmp_path, "a.csv", f"date,{name} (%)\n2024-{month},2.5\n"))
    assert (Store(home).series(), Store(home).newest()) == (["Swap 10Y"], 2)
