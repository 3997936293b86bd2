import hashlib
import json
import shutil

import pytest

from warehouse.runs import MANIFEST, SEAL, find_run, seal_of


@pytest.fixture
def stored(finished, home):
    """A copy of the finished run, alone in another home."""
    shutil.copytree(finished.run.path, home.runs / finished.run.path.name)
    return find_run(home, "latest")


@pytest.fixture
def rewrite():
    """Changes a stored table and mends every hash, so that only recomputing can tell."""

    def change(run, name, *columns):
        file = run.path / f"{name}.parquet"
        run.table(name).with_columns(*columns).write_parquet(file)
        manifest = json.loads((run.path / MANIFEST).read_text())
        manifest["files"][file.name] = hashlib.sha256(file.read_bytes()).hexdigest()
        (run.path / MANIFEST).write_text(json.dumps(manifest))
        (run.path / SEAL).write_bytes(seal_of(run.path))

    return change
