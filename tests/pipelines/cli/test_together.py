"""Real processes that share a home folder. `make soak` goes much further."""

import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.soak import full_disk
from tests.soak.trial import QUICK
from tests.warehouse.conftest import Analyst
from tests.warehouse.made_up import ask
from warehouse.runs import list_runs

PUBLISHED = "select list(run_id order by run_id) from figures where figure = 'bel'"


def test_two_runs_at_once_beside_a_reader_and_a_writer(zillmer, zillmer_process, home, small_study):
    """A file admits readers or one writer. The reader keeps the one that the first publish replaces."""

    def two_runs():
        arguments = ("run", small_study, *QUICK)
        processes = [zillmer_process(*arguments) for _ in range(2)]
        errors = [process.communicate(timeout=600)[1] for process in processes]
        assert [process.returncode for process in processes] == [0, 0], errors
        return errors

    def stored():
        return [([run.run_id for run in list_runs(home)],)]

    zillmer("publish")
    reader = Analyst(home, read_only=True)
    with ExitStack() as analysts:
        analysts.callback(reader.leave)
        two_runs()
        assert ask(home, PUBLISHED) == stored()

        writer = Analyst(home, read_only=False)
        analysts.callback(writer.leave)
        writer.ask("create table notes as select count(*) from runs")
        assert all(f"process {writer.process.pid} has the warehouse open" in said for said in two_runs())
        assert zillmer("sql", "select count(*) from runs", "--format", "csv").stdout.split()[1] == "4"
        assert zillmer("report", "latest").returncode == 0
        assert reader.ask("select count(*) from runs") == "[(0,)]"
    assert zillmer("publish").returncode == 0
    assert ask(home, PUBLISHED) == stored()
    assert ask(home, "select (from notes), count(distinct value) from figures where figure = 'bel'") == [
        (2, 1)
    ]


def test_a_run_on_a_full_disk_says_so_and_leaves_the_home_sound(tmp_path):
    if obstacle := full_disk.obstacle(tmp_path):
        pytest.skip(obstacle)
    root = Path(__file__).parents[3]
    result = subprocess.run(full_disk.command(tmp_path, [0]), cwd=root, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("0 kB free: exit status 1. Error:")
