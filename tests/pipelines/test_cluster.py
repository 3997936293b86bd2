"""With a real scheduler and worker processes of our own, on loopback."""

import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

import pytest
from distributed import Client

from engine.monte_carlo import map_shards
from pipelines import cluster
from pipelines.errors import InputError
from pipelines.stages import projection
from tests import books

ROOT = Path(__file__).parents[2]
WORKER = (
    "--host",
    "127.0.0.1",
    "--nthreads",
    "1",
    "--no-nanny",
    "--no-dashboard",
    "--dashboard-address",
    "127.0.0.1:0",
)


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


class Cluster:
    def __init__(self, folder):
        self.folder, self.address, self.processes = folder, free_address(), []
        self.start(
            "scheduler", "--host", self.address, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        )

    def start(self, *arguments, code=ROOT):
        command = [sys.executable, "-m", "dask", *arguments]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder), "PYTHONPATH": str(code)}
        self.processes.append(subprocess.Popen(command, cwd=code, env=environment, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def workers(self, count, code=ROOT):
        started = [self.start("worker", self.address, *WORKER, code=code) for _ in range(count)]
        with Client(self.address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return started

    @property
    def setting(self):
        return f'compute.scheduler="{self.address}"'


@pytest.fixture
def dask(tmp_path):
    running = Cluster(tmp_path)
    yield running
    for process in running.processes:
        process.kill()
        process.wait()


def test_both_kernels_give_the_same_bits_also_when_a_worker_dies(dask, tmp_path):
    victim, _ = dask.workers(2)

    def kill_midway(task, done, total):
        if task.startswith("Valuing the book") and done == 3:
            victim.send_signal(signal.SIGKILL)

    valuation = books.write(tmp_path / "book"), "scenarios.paths=2048", "lapse.search_paths=64"
    forecast = "demo-forecast", "scenarios.paths=512", "forecast.compare_with_valuation=false"
    for arguments in (forecast, valuation):
        tables = books.run(books.study(*arguments), books.STAGES[:3])
        local = projection.run(books.study(*arguments), tables, books.quiet)
        remote = projection.run(books.study(*arguments, dask.setting), tables, kill_midway)
        assert [name for name in local if not local[name].equals(remote[name])] == []
    assert victim.poll() == -signal.SIGKILL


def test_workers_on_other_code_are_refused(dask, tmp_path):
    for package in ("engine", "pipelines", "warehouse"):
        shutil.copytree(
            ROOT / package, tmp_path / "other" / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    (tmp_path / "other" / "engine" / "patch.py").write_text("")
    dask.workers(1, code=tmp_path / "other")
    with pytest.raises(InputError, match=r"a worker runs other code than this run \(Zillmer "):
        books.run(books.study(books.write(tmp_path / "book"), dask.setting))


def test_a_cluster_without_workers_is_given_up(dask, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    monkeypatch.setattr(cluster, "IDLE_SECONDS", 0)
    with pytest.raises(InputError, match="has had no worker"):
        books.run(books.study(books.write(tmp_path / "book"), dask.setting))


def test_an_unreachable_scheduler_is_bad_input(zillmer, small_study, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as silent:  # our own port, on which nothing listens
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = zillmer("run", small_study, "--set", f'compute.scheduler="{address}"')
    assert result.returncode == 2
    assert f"no Dask scheduler answers at {address}" in result.stderr


def test_a_worker_takes_the_shards_in_their_order(dask):
    dask.workers(1)
    with cluster.shards_sent_to(dask.address):
        begun = list(map_shards(lambda _: (time.monotonic(), time.sleep(0.1))[0], range(8), None))
    assert begun == sorted(begun)


@pytest.mark.parametrize("shards_done", [0, 1])
def test_a_lost_scheduler_is_one_line(dask, shards_done, caplog, monkeypatch):
    dask.workers(1)
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    with cluster.shards_sent_to(dask.address):
        results = map_shards(time.sleep, [0, 60], None)
        list(islice(results, shards_done))
        dask.processes[0].kill()
        dask.processes[0].wait()
        with pytest.raises(InputError, match=r"compute.scheduler: the connection to the scheduler was lost$"):
            list(results)
    assert [record.message for record in caplog.records if record.exc_info] == []
