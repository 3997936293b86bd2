import threading

import numpy as np
import pytest
from scipy import stats

from engine.monte_carlo import by_replicate, map_shards, standard_error


def test_a_replicate_is_every_sixteenth_path():
    paths = np.random.default_rng(1).normal(size=96)
    means = by_replicate(paths.reshape(3, 32).sum(axis=0), blocks=3)
    assert means == pytest.approx([paths[r::16].mean() for r in range(16)])


def test_standard_error_agrees_with_scipy_and_is_zero_without_noise():
    replicates = np.random.default_rng(1).normal(size=(3, 16))
    assert standard_error(replicates) == pytest.approx(stats.sem(replicates, axis=-1))
    assert standard_error(np.full(16, 1e9 / 7)) == 0


@pytest.mark.parametrize("threads", [None, 1, 3])
def test_results_and_progress_come_in_order(threads):
    seen = []
    results = map_shards(str, range(20), threads, lambda done, total: seen.append((done, total)))
    assert list(results) == [str(shard) for shard in range(20)]
    assert seen == [(done, 20) for done in range(1, 21)]
    assert list(map_shards(str, [], threads)) == []


def test_a_shard_that_finishes_last_keeps_its_place():
    second_done = threading.Event()

    def work(shard):
        if shard == 0:
            assert second_done.wait(60)
        second_done.set()
        return shard

    assert list(map_shards(work, range(2), 2)) == [0, 1]


@pytest.mark.parametrize("source", ["shard", "progress"])
def test_an_interrupt_starts_no_more_shards_and_leaves_no_thread(source):
    started, threads_before = [], threading.active_count()

    def work(shard):
        started.append(shard)
        if source == "shard":
            raise KeyboardInterrupt

    def on_done(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(map_shards(work, range(1000), 2, on_done))
    assert len(started) <= 5
    assert threading.active_count() == threads_before
