"""The record of a calculation: each figure with its formula, operands and legal article.

A figure can only be computed from what the ledger already holds, so the record is the calculation's
true lineage. Leaves have a dot in their name, such as `lapse_up.bel`; figures have none.
"""

import ast
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from engine.arrays import Floats

_NAME = re.compile(r"[a-z][\w.]*")
_OPERATORS = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
_FUNCTIONS = {"min": np.minimum, "max": np.maximum}


@dataclass(frozen=True)
class Derivation:
    formula: str
    article: str
    operands: tuple[str, ...]


class Ledger:
    """Values are jackknife samples, the estimate first."""

    def __init__(self, leaves: Mapping[str, Floats | float]) -> None:
        self._values = dict(zip(leaves, np.broadcast_arrays(*leaves.values()), strict=True))
        self._shape = next(iter(self._values.values())).shape
        self.derivations: dict[str, Derivation] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __getitem__(self, name: str) -> Floats:
        return self._values[name]

    def value(self, name: str) -> float:
        return float(self[name][0])

    def derive(
        self, figure: str, formula: str, article: str, function: Callable[..., float] | None = None
    ) -> None:
        """Compute a figure from the names in its formula.

        A formula of + - * / min and max is evaluated as written. Any other describes `function`, which
        gets the operands in the order in which the formula first names them.
        """
        operands = tuple(dict.fromkeys(name for name in _NAME.findall(formula) if name in self))
        if function is None:
            values = self._evaluate(ast.parse(formula, mode="eval").body)
        else:
            values = np.vectorize(function, otypes=[float])(*(self[name] for name in operands))
        self._enter(figure, values, Derivation(formula, article, operands))

    def weigh(
        self, figure: str, formula: str, article: str, operands: Sequence[str], weights: Floats
    ) -> None:
        """Compute a weighted sum, with too many terms to spell out."""
        terms = (weight * self[name] for name, weight in zip(operands, weights, strict=True))
        self._enter(figure, sum(terms, np.zeros(self._shape)), Derivation(formula, article, tuple(operands)))

    def _enter(self, figure: str, values: Floats, derivation: Derivation) -> None:
        if figure in self:
            raise ValueError(f"{figure} is already in the ledger")
        self._values[figure] = values + np.zeros(self._shape)  # which also turns -0 into 0
        self.derivations[figure] = derivation

    def _evaluate(self, node: ast.expr) -> Floats:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.full(self._shape, float(number))
            case ast.BinOp(left=left, op=operator, right=right):
                return _OPERATORS[type(operator)](self._evaluate(left), self._evaluate(right))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return reduce(_FUNCTIONS[name], map(self._evaluate, arguments))
        return self[ast.unparse(node)]
