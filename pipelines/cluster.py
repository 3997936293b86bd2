"""Shards on a Dask cluster. A worker gets the company and the recipe, and draws its own paths."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

from engine.monte_carlo import ELSEWHERE
from pipelines.errors import Fault, InputError
from pipelines.graph.provenance import code_sha256, libraries

CONNECT_SECONDS = 10
# How long a run waits while the cluster has no worker at all.
IDLE_SECONDS = 60
NUMERICS = ("python", "numpy", "scipy", "numba", "llvmlite")


class OtherCodeError(Exception):
    """A worker would compute something else than this process."""


def _refusal(cause: str) -> InputError:
    return InputError([Fault("the study", cause, column="compute.scheduler")])


@contextmanager
def shards_sent_to(scheduler: str | None) -> Iterator[None]:
    """Within this, every simulation runs on that cluster; with no scheduler, on this machine."""
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise _refusal("a cluster needs Dask; install Zillmer with its extra, as zillmer[cluster]") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise _refusal(f"no Dask scheduler answers at {scheduler}") from None
    # Dask logs tracebacks as it looks for a lost scheduler; the refusal says it in one line.
    chatter = logging.getLogger("distributed.client")
    token, level = ELSEWHERE.set(partial(_map, client)), chatter.level
    chatter.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        ELSEWHERE.reset(token)
        client.close()
        chatter.setLevel(level)


def _versions() -> dict[str, str]:
    return {"Zillmer": code_sha256()[:12]} | {name: libraries()[name] for name in NUMERICS}


def _load(job: bytes, versions: dict[str, str]) -> Any:
    _require(versions)
    return pickle.loads(job)


def _run(function: Callable[[Any], Any], shard: Any, versions: dict[str, str]) -> Any:
    _require(versions)  # with every shard, as workers may join at any time
    return function(shard)


def _require(versions: dict[str, str]) -> None:
    own = _versions()
    if other := [
        f"{name} {own[name]}, not {version}" for name, version in versions.items() if own[name] != version
    ]:
        raise OtherCodeError("; ".join(other))


def _map(client: Any, function: Callable[[Any], Any], shards: Sequence[Any]) -> Iterator[Any]:
    """The job is a task of its own, so the scheduler can give it to another worker if one dies."""
    import cloudpickle

    threads = _threads(client)
    job = client.submit(_load, cloudpickle.dumps(function, protocol=4), _versions(), pure=False)
    # Results are taken in order, and Dask would otherwise leave the one awaited until last.
    submitted = (
        client.submit(_run, job, shard, _versions(), pure=False, priority=-place)
        for place, shard in enumerate(shards)
    )
    pending = deque(islice(submitted, 2 * threads + 2))
    try:
        while pending:
            result = _result(client, pending.popleft())
            pending.extend(islice(submitted, 1))
            yield result
    finally:
        if pending and client.status == "running":
            client.cancel([job, *pending])


def _threads(client: Any) -> int:
    """Of all workers. The scheduler can also be lost between two simulations, or while a shard is awaited."""
    with suppress(OSError):
        if client.status == "running":
            return sum(client.nthreads().values())
    raise _refusal("the connection to the scheduler was lost")


def _result(client: Any, future: Any) -> Any:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    staffed = time.monotonic()
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if _threads(client):
                staffed = time.monotonic()
            elif time.monotonic() - staffed > IDLE_SECONDS:
                raise _refusal(f"the cluster has had no worker for {IDLE_SECONDS} seconds") from None
        except (OtherCodeError, ImportError, AttributeError) as error:
            raise _refusal(
                f"a worker runs other code than this run ({error}); install the same on each"
            ) from None
        except (KilledWorker, CancelledError, OSError) as error:
            _threads(client)  # refuses if it is the scheduler that is gone
            raise _refusal(f"the cluster lost a shard for good: {error}") from None
