"""Runs on a real disk that fills up: a small tmpfs, which only this process and its children see."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.soak.trial import Trial
from tests.warehouse.conftest import Analyst

PRIVATE_MOUNTS = ("unshare", "--map-root-user", "--mount")
MOUNT = ("mount", "-t", "tmpfs", "-o", "size=128m", "tmpfs")


def obstacle(folder):
    """Why this machine cannot make such a disk, if it cannot."""
    if not shutil.which(PRIVATE_MOUNTS[0]):
        return "a private disk needs Linux's unshare"
    probe = subprocess.run([*PRIVATE_MOUNTS, *MOUNT, folder], capture_output=True, text=True)
    return f"a private disk cannot be mounted: {probe.stderr.strip()}" if probe.returncode else None


def command(folder, free_kilobytes):
    return [*PRIVATE_MOUNTS, sys.executable, "-m", __name__, str(folder), *map(str, free_kilobytes)]


def _fill(folder, free_kilobytes):
    disk = folder / "disk"
    disk.mkdir()
    subprocess.run([*MOUNT, disk], check=True)
    trial, ballast = Trial(folder, disk / "home"), disk / "ballast"
    for turn, free in enumerate(free_kilobytes):
        trial.audit(complete=True)
        before = len(trial.rows)
        reader = Analyst(trial.home, read_only=True) if turn % 2 else None
        with ballast.open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(disk).free - 1024 * free)
        status, output = trial.finish(*trial.run), trial.log.read_text()
        ballast.unlink()
        if reader:
            reader.leave()
        trial.audit(complete=False)
        assert "Traceback" not in output, output
        assert (status, len(trial.rows) - before) in ((0, 1), (1, 0)), output
        said = [line for line in output.splitlines() if line.startswith(("Error", "Warning"))]
        print(f"{free} kB free: exit status {status}.", *said, flush=True)
        trial.require("publish")
    trial.require(*trial.run)
    trial.audit(complete=True)


if __name__ == "__main__":
    _fill(Path(sys.argv[1]), [int(free) for free in sys.argv[2:]])
