"""How simulated paths are grouped: in replicates for standard errors, and in shards for threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from engine.arrays import Floats
from engine.compiler import LANES

# Path p belongs to replicate p % 16. Replicates are independent under every sampling; paths are not.
REPLICATES = 16

Shard = TypeVar("Shard")
Result = TypeVar("Result")

# If set, it takes a function and its shards in place of this machine's threads, and yields in shard order.
ELSEWHERE: ContextVar[Callable[[Any, Any], Iterator[Any]] | None] = ContextVar("elsewhere", default=None)


def by_replicate(lane_sums: Floats, blocks: int) -> Floats:
    """The mean of each replicate [..., REPLICATES], from sums over that many blocks [..., LANES]."""
    return (lane_sums[..., :REPLICATES] + lane_sums[..., REPLICATES:]) / (blocks * LANES // REPLICATES)


def standard_error(replicates: Floats) -> Floats:
    """Of the mean over the last axis. Equal replicates give exactly 0."""
    return np.std(replicates - replicates[..., :1], axis=-1, ddof=1) / np.sqrt(replicates.shape[-1])


def map_shards(
    function: Callable[[Shard], Result],
    shards: Sequence[Shard],
    threads: int | None,
    on_done: Callable[[int, int], None] | None = None,
) -> Iterator[Result]:
    """The function's results in shard order, so that their sum is the same on any number of threads.

    `threads` is by default one for each core. `on_done` gets the shards finished and the shards in all.
    """
    workers = min(threads or _cores(), len(shards))
    if elsewhere := ELSEWHERE.get():
        results = elsewhere(function, shards)
    else:
        results = _on_threads(function, shards, workers) if workers > 1 else map(function, shards)
    for done, result in enumerate(results, 1):
        if on_done:
            on_done(done, len(shards))
        yield result


def _on_threads(
    function: Callable[[Shard], Result], shards: Sequence[Shard], threads: int
) -> Iterator[Result]:
    """Only two shards a thread are under way, which bounds memory and the wait after an interrupt."""
    pool = ThreadPoolExecutor(threads)
    submitted = (pool.submit(function, shard) for shard in shards)
    try:
        pending = deque(islice(submitted, 2 * threads))
        while pending:
            result = pending.popleft().result()
            pending.extend(islice(submitted, 1))
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    """Those that this process may use, which in a container can be far fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
