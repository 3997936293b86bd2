"""Ctrl-C, as it arrives through libraries that wrap it in errors of their own."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """DuckDB turns it into a RuntimeError, and numba into a SystemError. Neither is a failure to report."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        seen = set()  # an error raised again from its own wrapper closes the chain into a ring
        while isinstance(cause, Exception) and id(cause) not in seen:
            seen.add(id(cause))
            cause = cause.__cause__ or cause.__context__
        # By name, as Dagster has an interrupt of its own and is slow to import.
        if cause is None or "Interrupt" not in type(cause).__name__:
            raise
        raise cause from None
