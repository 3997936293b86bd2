"""Names for the array types that the engine passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

# One row of a structured array, and such an array. Compiled code reads their fields as attributes,
# which no static type describes.
Record: TypeAlias = Any
Records: TypeAlias = Any
