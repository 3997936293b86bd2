"""Running a study."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from pipelines.errors import Fault, InputError
from zillmer._home import home_at
from zillmer._results import Run, stored_run


def run(
    study: str | Path,
    *,
    settings: Mapping[str, object] | None = None,
    variants: Sequence[str] = (),
    home: str | Path | None = None,
    progress: bool = False,
) -> Run:
    """Run a study file, a folder that holds study.toml, or a bundled study; store it and publish it.

    `settings` are dotted study keys for every variant, as {"scenarios.paths": 1024}. All variants run unless
    some are named. `home` is by default ZILLMER_HOME, else ./zillmer-data. `progress` goes to standard error.

    Raises InputError for bad input, and CheckError if the run fails one of its checks.
    """
    from pipelines.cli.terminal.progress import show_progress
    from pipelines.study.load import load_study

    overrides = [_override(key, value) for key, value in (settings or {}).items()]
    names = [variants] if isinstance(variants, str) else list(variants)
    with _warnings_shown(), home_at(home) as place:
        load_study(str(study), overrides, names)  # a wrong key need not wait for Dagster to load

        from pipelines.graph.calculation import no_progress
        from pipelines.graph.launch import run_study

        with show_progress() if progress else nullcontext(no_progress) as report:
            return stored_run(run_study(str(study), overrides, names, place, report))


def _override(key: str, value: object) -> str:
    """As --set would give it, so that the run can be launched again from its record."""
    from pipelines.study.outline import as_toml

    try:
        return f"{key}={as_toml(value)}"
    except (TypeError, ValueError):
        raise InputError([Fault("settings", f"a study file cannot hold {value!r}", column=key)]) from None


@contextmanager
def _warnings_shown() -> Iterator[None]:
    """Dagster listens to the log, so Python would no longer print it for a caller who has set up none."""
    from pipelines.cli.terminal.failures import Warnings

    log, handler = logging.getLogger("zillmer"), Warnings()
    if not log.hasHandlers():
        log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            # Dagster says this when it closes its event loop inside a notebook's.
            warnings.filterwarnings("ignore", "coroutine 'BaseEventLoop.shutdown_asyncgens'")
            yield
    finally:
        log.removeHandler(handler)
