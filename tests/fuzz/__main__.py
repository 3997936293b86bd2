"""Fuzz the readers with atheris: python -m tests.fuzz [TARGET]... [--seconds 60]

A reader fails by any error but InputError, by taking 20 seconds, or by taking 2 GB.
"""

import argparse
import logging
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pipelines.readers", "pipelines.study"]):
    from pipelines.errors import InputError
    from tests.fuzz.targets import TARGETS


def fuzz(name: str, seconds: int) -> None:
    """libFuzzer ends the process."""
    read, seeds = TARGETS[name]

    def attempt(data: bytes) -> None:
        with suppress(InputError):
            read(data)

    logging.disable()
    corpus = Path(tempfile.gettempdir(), "zillmer-fuzz", name)  # kept, so that the next run goes further
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    limits = [f"-max_total_time={seconds}", "-timeout=20", "-rss_limit_mb=2048"]
    atheris.Setup([name, str(corpus), f"-artifact_prefix={corpus}-", *limits], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"by default all: {', '.join(TARGETS)}")
    parser.add_argument("--seconds", type=int, default=60, help="for each target")
    options = parser.parse_args()
    if len(options.targets) == 1:
        fuzz(options.targets[0], options.seconds)
    command = [sys.executable, "-m", "tests.fuzz", f"--seconds={options.seconds}"]
    if failed := [name for name in options.targets or TARGETS if subprocess.run([*command, name]).returncode]:
        sys.exit(f"Found a fault in: {', '.join(failed)}")
