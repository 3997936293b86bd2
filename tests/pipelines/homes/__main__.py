"""Make the fixture of the current home format: python -m tests.pipelines.homes [--replace]

Replace one only if no release has written its format. Runs record the paths of their files, so they are made
in a folder whose name says nothing about this machine.
"""

import argparse
import lzma
import os
import shutil
import sys
import tarfile
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

from pipelines.stages import solvency
from tests.pipelines.conftest import invoke, write_small_study
from warehouse.home import FORMAT, HOME_VARIABLE

FIXTURE = Path(__file__).with_name(f"format-{FORMAT}.tar.xz")
# Dagster's own records, and what is drawn again on demand.
LEFT_OUT = ("dagster", "reports")


def zillmer(*arguments, status=0):
    result = invoke(*arguments)
    if result.returncode != status:
        sys.exit(f"zillmer {' '.join(arguments)} ended with {result.returncode}:\n{result.stderr}")


def failing(*given, real=solvency.run):
    tables = real(*given)
    return tables | {"checks": tables["checks"].head(1).with_columns(passed=False)}


def fill_home():
    import duckdb

    write_small_study(Path("small"))
    Path("swaps.csv").write_text("date,swap 10Y (%)\n2025-11-28,2.7\n2025-12-31,2.9\n")
    zillmer("ingest", "swaps.csv")
    forecast = ("--set", "kind=forecast", "--set", "name=outlook", "--set", "forecast.years=3")
    zillmer("run", "small", "--variant", "base", *forecast, "--set", "output.paths=2")
    zillmer("run", "small", "--set", "output.paths=2")
    zillmer("explain", "latest", "1")
    zillmer("file", "latest", "--note", "Annual return")
    with patch.object(solvency, "run", failing):
        zillmer("run", "small", "--variant", "base", "--set", "scenarios.seed=2", status=3)
    zillmer("register", "small/study.toml")
    with duckdb.connect("home/warehouse.duckdb") as database:
        database.execute("create table my_notes as select 'kept' as note")


def anonymous(entry):
    if Path(entry.name).parts[:1] in [(name,) for name in LEFT_OUT]:
        return None
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def make(folder):
    with chdir(folder), patch.dict(os.environ, {HOME_VARIABLE: str(folder / "home")}):
        fill_home()
    with tarfile.open(packed := folder / FIXTURE.name, "w:xz") as archive:
        archive.add(folder / "home", ".", filter=anonymous)
    content = lzma.decompress(packed.read_bytes())
    for private in (Path(__file__).parents[3], Path.home(), Path(sys.prefix)):
        if os.fsencode(private) in content:
            sys.exit(f"The home folder mentions {private}.")
    shutil.copyfile(packed, FIXTURE)
    print(f"Wrote {FIXTURE.name}, of {FIXTURE.stat().st_size:,} bytes.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replace", action="store_true")
    parser.add_argument("--folder", type=Path, default=Path("/srv/example"), help="made, and then removed")
    options = parser.parse_args()
    if FIXTURE.exists() and not options.replace:
        sys.exit(f"{FIXTURE.name} exists, and stands for users' data. Before its release, give --replace.")
    try:
        options.folder.mkdir(parents=True)
    except OSError as error:
        sys.exit(f"{error}; give another --folder")
    try:
        make(options.folder.absolute())
    finally:
        shutil.rmtree(options.folder)
