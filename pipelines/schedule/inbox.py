"""The inbox. A file dropped there goes into the store and then to done/, or to rejected/ with its reason."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pipelines.errors import InputError
from pipelines.market_data.intake import deliver
from pipelines.readers.publishers import Hints
from pipelines.readers.source import Source
from warehouse.home import Home, WarehouseError
from warehouse.publish import publish
from warehouse.store import Store

log = logging.getLogger("zillmer")

# A file that has changed within this many seconds may still be being copied.
SETTLING = 2.0
DONE, REJECTED = "done", "rejected"
UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".tmp", ".filepart")


@dataclass(frozen=True)
class Delivery:
    file: str
    accepted: bool
    message: str


def inbox(home: Home) -> Path:
    home.create()
    (folder := home.root / "inbox").mkdir(exist_ok=True)
    return folder


def waiting(home: Home) -> dict[Path, tuple[int, int]]:
    """Each file with its time and size, oldest first, so that a later download revises an earlier one."""
    files = {}
    for path in _dropped(inbox(home), skip=(DONE, REJECTED)):
        try:
            if path.is_file():
                files[path] = (path.stat().st_mtime_ns, path.stat().st_size)
        except FileNotFoundError:
            continue  # another process has just taken it
    return dict(sorted(files.items(), key=lambda file: (file[1][0], file[0])))


def _dropped(folder: Path, skip: tuple[str, ...] = ()) -> Iterator[Path]:
    """Also within folders, as unpacking an archive makes one."""
    for path in folder.glob("*"):
        if path.name in skip or path.name.startswith((".", "~$")) or path.suffix.lower() in UNFINISHED:
            continue
        yield from _dropped(path) if path.is_dir() and not path.is_symlink() else [path]


def empty_inbox(home: Home) -> list[Delivery]:
    with home.lock("inbox"):
        if before := waiting(home):
            time.sleep(SETTLING)
        deliveries = [
            _deliver(home, path) for path, state in waiting(home).items() if before.get(path) == state
        ]
    if deliveries:
        publish(home)
    return deliveries


def _deliver(home: Home, path: Path) -> Delivery:
    try:
        intakes, faults = deliver(Store(home), Source.read(path), Hints())
        delivery = Delivery(path.name, not faults, "\n".join(map(str, [*faults, *intakes])))
    except InputError as error:
        delivery = Delivery(path.name, False, str(error))
    except (WarehouseError, OSError):
        raise  # the fault is not the file's, so it stays for the next time
    except Exception as error:  # whatever is in one file, the others must get through
        delivery = Delivery(path.name, False, f"{path.name}: it could not be read ({error!r})")
    folder = inbox(home) / (DONE if delivery.accepted else REJECTED)
    folder.mkdir(exist_ok=True)
    stem = path.stem.encode()[:180].decode(errors="ignore")  # leaves room for the endings below
    names = (f"{stem}{f' ({n})' * (n > 1)}{path.suffix[:10]}" for n in count(1))
    target = path.replace(next(folder / name for name in names if not (folder / name).exists()))
    if not delivery.accepted:
        target.with_name(f"{target.name}.reason.txt").write_text(f"{delivery.message}\n", "utf-8", "replace")
        log.warning("Set aside in %s: %s", folder, delivery.message)
    return delivery
