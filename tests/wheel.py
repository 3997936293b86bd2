"""Check a built wheel: python -m tests.wheel dist/zillmer-*.whl

The build silently leaves out whatever git ignores, so the wheel is compared with the folders themselves.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
# Run on the unpacked wheel. The checkout's own install must not stand in for a missing module.
TRIAL = """
import sys
sys.path = [folder for folder in sys.path if folder != sys.argv[1]]
import zillmer, pipelines.graph.definitions, pipelines.report
from pipelines.stages.ingest import read_inputs
from pipelines.study.load import bundled_studies, load_study
for name in {"demo", *bundled_studies()}:
    read_inputs(load_study(name).variants["base"], lambda *_: None)
"""


def missing(names: list[str]) -> list[str]:
    folders = {*PACKAGES, *(path.parent.name for path in ROOT.glob("*/__init__.py"))} - {"tests"}
    files = (
        path.relative_to(ROOT) for name in folders for path in (ROOT / name).rglob("*") if path.is_file()
    )
    wanted = {
        file.as_posix() for file in files if "__pycache__" not in file.parts and not file.name.startswith(".")
    }
    return sorted(wanted - set(names))


def check(wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive, tempfile.TemporaryDirectory() as folder:
        if lacking := missing(archive.namelist()):
            sys.exit("\n  ".join([f"{wheel} lacks:", *lacking]))
        archive.extractall(folder)
        subprocess.run([sys.executable, "-c", TRIAL, os.fspath(ROOT)], cwd=folder, check=True)
        print(f"{wheel} has all {len(archive.namelist())} files, and reads every bundled study.")


if __name__ == "__main__":
    check(*sys.argv[1:])
