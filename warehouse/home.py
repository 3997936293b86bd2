"""The one folder that holds all state."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

# Raised only by a change that older code would misread. New tables and columns do not raise it.
FORMAT = 1
HOME_VARIABLE = "ZILLMER_HOME"


class WarehouseError(Exception):
    """The home folder cannot be used as it is. The message says what to do."""


class UnknownRunError(WarehouseError):
    """The user named a run that is not there."""


def require_format(found: object, what: Path) -> None:
    if not str(found).isdecimal():
        raise WarehouseError(f"{what} is damaged: its format is given as {found!r}")
    if int(str(found)) > FORMAT:
        raise WarehouseError(f"{what} has format {found}, and this Zillmer knows only {FORMAT}; upgrade it")


def sync(path: Path) -> None:
    """Force a file, or a folder's list of names, onto the disk."""
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def install(staged: Path, target: Path) -> None:
    """Move a finished file or folder into place, so that it is there in full or not at all."""
    for path in [*(staged.rglob("*") if staged.is_dir() else ()), staged]:
        sync(path)
    staged.replace(target)
    sync(target.parent)


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def locate(cls, folder: str | Path | None = None) -> "Home":
        """The folder given, else ZILLMER_HOME, else ./zillmer-data. Nothing is created."""
        home = cls(Path(folder or os.environ.get(HOME_VARIABLE) or "zillmer-data").expanduser().resolve())
        home._require_usable()
        return home

    @property
    def database(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def _marker(self) -> Path:
        return self.root / "format"

    def create(self) -> None:
        self._require_usable()
        self.runs.mkdir(parents=True, exist_ok=True)
        if not self._marker.exists():
            with self.staging() as folder:
                (folder / "format").write_text(f"{FORMAT}\n")
                install(folder / "format", self._marker)

    def lock(self, name: str, timeout: float = -1) -> AbstractContextManager[object]:
        """A lock of the operating system, which a process loses when it dies."""
        from filelock import FileLock  # slow to import, and readers need no lock

        (self.root / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.root / "locks" / name, timeout=timeout)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A scratch folder on the home's disk. One writer has it at a time, so do not nest or linger."""
        area = self.root / "staging"
        with self.lock("staging"):
            area.mkdir(exist_ok=True)
            try:
                _empty(area)  # whatever is here was left by a killed writer
                yield Path(tempfile.mkdtemp(dir=area))
            finally:
                _empty(area)

    def _require_usable(self) -> None:
        if self.root.exists() and not self.root.is_dir():
            raise WarehouseError(f"the home folder {self.root} is a file")
        if self._marker.is_file():
            require_format(self._marker.read_text(errors="replace").strip(), self.root)


def _empty(area: Path) -> None:
    for folder in area.glob("tmp*"):
        shutil.rmtree(folder, ignore_errors=True)
