"""Names for the array types that the engine passes around, and memory for its kernels."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

# One row of a structured array, and such an array. Compiled code reads their fields as attributes,
# which no static type describes.
Record: TypeAlias = Any
Records: TypeAlias = Any

_CACHE_LINE = 64


def aligned(shape: int | tuple[int, ...], dtype: DTypeLike = np.float64) -> Records:
    """An unfilled array that starts on a cache line. A kernel that loads across lines runs a third slower."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)
