"""The home folder of one call, with its failures as public errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipelines.errors import Fault, InputError
from warehouse.home import Home, UnknownRunError, WarehouseError


@contextmanager
def home_at(folder: str | Path | None) -> Iterator[Home]:
    """The errors follow the command line's exit statuses: InputError for 2, and OSError for 1."""
    try:
        yield Home.locate(folder)
    except UnknownRunError as error:
        raise InputError([Fault("run_id", str(error))]) from None
    except WarehouseError as error:
        raise OSError(str(error)) from None
