"""How the engine compiles: one set of numba options, and a cache that cannot go stale."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

# Kernels run this many paths side by side, as the innermost dimension of every array.
LANES = 32

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path | None:
    """A writable folder named after the compiled sources, if there is one.

    numba notices a change only in the file of the cached function itself, so an edit to a helper or
    a record layout elsewhere would silently keep the old machine code.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"engine.compiler" in text))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("zillmer")
    folder = Path(root, digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


_CACHE = _cache_folder()
if _CACHE:
    numba.config.CACHE_DIR = str(_CACHE)


def compiled(function: Function) -> Function:
    """Compile a function that releases the GIL.

    NumPy's error model lets loops with a division vectorise. There is no fastmath, which would make
    results depend on how paths are grouped.
    """
    return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=bool(_CACHE))(function))
