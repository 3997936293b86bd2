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
        while isinstance(cause, Exception):
            cause = cause.__cause__ or cause.__context__
        if cause is None or isinstance(cause, SystemExit | GeneratorExit):
            raise
        raise cause from None
