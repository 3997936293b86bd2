"""Keys that turn out not to fit the book."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipelines.errors import Fault, InputError
from pipelines.study.keys import Study


@contextmanager
def blaming(study: Study, key: str) -> Iterator[None]:
    """The engine refuses impossible parameters with a ValueError. This names the key behind it."""
    try:
        yield
    except ValueError as error:
        raise InputError([Fault(f"study {study.name}", str(error), column=key)]) from None
