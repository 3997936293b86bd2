"""Whether a run's files are as it wrote them."""

from collections.abc import Iterator

from pipelines.audit.marks import read_mark
from pipelines.errors import CheckError
from warehouse.home import Home, WarehouseError
from warehouse.runs import MANIFEST, SEAL, RunFolder, file_sha256, seal_of
from warehouse.tables.audit import FILINGS, PRUNINGS
from warehouse.tables.projection import PATHS


def damage(home: Home, run: RunFolder) -> list[str]:
    """One line for each file that is changed, missing or not the run's own."""
    try:
        return list(_findings(home, run))
    except WarehouseError as error:
        return [str(error)]


def require_intact(home: Home, run: RunFolder) -> None:
    if findings := damage(home, run):
        raise CheckError("\n  ".join([f"Run {run.run_id} is not as it was stored:", *findings]))


def is_pruned(home: Home, run: RunFolder) -> bool:
    mark, file = read_mark(home, PRUNINGS, run), run.path / PATHS.file_name
    return mark is not None and file.is_file() and file_sha256(file) == mark["sha256"]


def _findings(home: Home, run: RunFolder) -> Iterator[str]:
    if missing := [name for name in (MANIFEST, SEAL) if not (run.path / name).is_file()]:
        yield from (f"{name} is missing" for name in missing)
        return
    if (run.path / SEAL).read_bytes() != seal_of(run.path):
        yield f"{MANIFEST} or its hash in {SEAL} was changed"
    filing = read_mark(home, FILINGS, run)
    if filing and filing["manifest_sha256"] != file_sha256(run.path / MANIFEST):
        yield f"{MANIFEST} is not the one that was marked as filed"

    listed = run.manifest["files"]
    for name, digest in listed.items():
        if not (run.path / name).is_file():
            yield f"{name} is missing"
        elif not run.intact(name) and not (name == PATHS.file_name and is_pruned(home, run)):
            yield f"{name} was changed: its SHA-256 is {file_sha256(run.path / name)[:16]}, not {digest[:16]}"
    for path in sorted(run.path.rglob("*")):
        name = path.relative_to(run.path).as_posix()
        # File browsers leave hidden files behind, and no view reads those.
        if path.is_file() and name not in (*listed, MANIFEST, SEAL) and not path.name.startswith("."):
            yield f"{name} is not one of the run's files"
