"""The failures that a user can act on. The command line prints them without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. Rows count as an editor shows them; a study key is a column."""

    file: str
    cause: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"{'column' if self.row is not None else 'at'} {self.column}")
        return f"{', '.join(place)}: {self.cause}"


class InputError(Exception):
    """Bad input: exit status 2."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(dict.fromkeys(faults))
        super().__init__("\n".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[object, ...]:
        """So that it arrives whole from a worker process."""
        return type(self), (self.faults,)


class CheckError(Exception):
    """A run failed to prove its own numbers: exit status 3."""
