"""Ill-treat a home folder for some minutes: python -m tests.soak [--kills 100] [--seed 1]"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.soak import full_disk, kills

FREE_KILOBYTES = (0, 256, 512, 768, 1024, 2048, 3072, 6144)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    folder = Path(tempfile.mkdtemp(prefix="zillmer-soak-"))
    print(f"Working in {folder}, which is kept if anything fails.", flush=True)
    for part in ("kills", "full"):
        (folder / part).mkdir()
    if obstacle := full_disk.obstacle(folder / "full"):
        print(f"The full disk is skipped, as {obstacle}.")
    else:
        subprocess.run(full_disk.command(folder / "full", FREE_KILOBYTES), check=True)
    kills.soak(folder / "kills", options.kills, options.seed)
    shutil.rmtree(folder)
