"""A figure that a paper prints, and how to find ours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from pipelines.stages import Tables

Results: TypeAlias = Mapping[str, Tables]  # by variant

# Whether the figure was used in fitting the inputs that the paper leaves out. If so, agreement proves little.
Basis: TypeAlias = Literal["independent", "fitted", "near_fitted", "input"]


@dataclass(frozen=True)
class Published:
    figure: str
    variant: str
    value: float | None  # None where the paper prints none
    tolerance: float | None  # None where none was fixed beforehand
    basis: Basis
    ours: Callable[[Tables], float]  # from that variant's tables, in the paper's units
    versus: str | None = None  # a second variant, if the figure is this one's value less that one's
    independent: float | None = None  # an independent implementation's value, with the same tolerance

    @property
    def variants(self) -> set[str]:
        return {self.variant, self.versus or self.variant}

    @property
    def allowed(self) -> float | None:
        """The tolerance, or else a quarter of what the independent implementation misses the paper by."""
        if self.tolerance is None and self.value is not None and self.independent is not None:
            return abs(self.value - self.independent) / 4
        return self.tolerance

    def reached(self, results: Results) -> float:
        return self.ours(results[self.variant]) - (self.ours(results[self.versus]) if self.versus else 0.0)

    def status(self, ours: float) -> str:
        if (allowed := self.allowed) is None:
            return "not_reproduced"
        near = [each is not None and abs(ours - each) <= allowed for each in (self.value, self.independent)]
        if near[0] or (near[1] and self.value is None):
            return "holds"
        return "not_reproduced" if near[1] else "fails"
