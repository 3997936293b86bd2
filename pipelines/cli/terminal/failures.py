"""Warnings and failures on standard error, and the exit status of each."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from pipelines.cli.terminal.tables import printable
from pipelines.errors import CheckError, InputError
from pipelines.interrupts import plain_interrupts
from warehouse.home import UnknownRunError, WarehouseError

OTHER, BAD_INPUT, FAILED_CHECK, INTERRUPTED = 1, 2, 3, 130


class Warnings(logging.Handler):
    """Shows each warning once, however many variants raise it; with its variant, unless that is the first."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            variant = getattr(record, "later_variant", None)
            _say(f"Warning ({variant}): {message}" if variant else f"Warning: {message}")


@contextmanager
def reporting() -> Iterator[None]:
    """Only a fault in Zillmer itself ends in a traceback."""
    log, handler = logging.getLogger("zillmer"), Warnings()
    log.addHandler(handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with plain_interrupts():
            yield
    except InputError as error:
        count = f"\n{len(error.faults)} faults." if len(error.faults) > 1 else ""
        _leave(BAD_INPUT, "\n".join(f"Error: {fault}" for fault in error.faults) + count)
    except CheckError as error:
        _leave(FAILED_CHECK, str(error))
    except UnknownRunError as error:
        _leave(BAD_INPUT, f"Error: {error}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush fails too
        sys.exit(OTHER)
    except (WarehouseError, OSError) as error:
        _leave(OTHER, f"Error: {error}")
    except MemoryError:
        _leave(OTHER, "Error: out of memory; try fewer model points, variants or threads.")
    except KeyboardInterrupt:
        _leave(INTERRUPTED, "Interrupted.")
    finally:
        log.removeHandler(handler)


def _say(message: str) -> None:
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr)


def _leave(status: int, message: str) -> NoReturn:
    _say(message)
    sys.exit(status)
