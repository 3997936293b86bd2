"""How the engine compiles: one set of numba options, and a cache that cannot go stale."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import platformdirs

# Kernels run this many paths side by side, as the innermost dimension of every array.
LANES = 32

Function = TypeVar("Function", bound=Callable[..., Any])

# On Intel's chips LLVM would leave half of each 512-bit register unused. Results do not depend on this.
_features = llvmlite.binding.get_host_cpu_features()
if _features.get("avx512f") and numba.config.CPU_FEATURES is None:
    numba.config.CPU_FEATURES = f"{_features.flatten()},-prefer-256-bit"

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (engine[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def _with_imports(module: str, found: set[str]) -> set[str]:
    """The module, and every module of the engine that it needs."""
    if module not in found and _source(module):
        found.add(module)
        for origin, names in _IMPORT.findall(_source(module)):
            for other in (origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))):
                _with_imports(other, found)
    return found


@cache
def _cache_folder(module: str) -> Path | None:
    """A writable folder named after all sources that the module's functions rest on, if there is one.

    numba notices a change only in the file of the cached function itself, so an edit to a helper or
    a record layout elsewhere would silently keep the old machine code.
    """
    sources = "".join(map(_source, sorted(_with_imports(module, set()))))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("zillmer")
    folder = Path(root, hashlib.sha256(sources.encode()).hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder if sources else None


def _compile(function: Function, **options: bool) -> Function:
    folder, others = _cache_folder(function.__module__), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        jit = numba.njit(
            nogil=True, error_model="numpy", cache=bool(folder), no_cfunc_wrapper=True, **options
        )
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = others


def compiled(function: Function) -> Function:
    """Compile a function that releases the GIL.

    NumPy's error model lets loops with a division vectorise. There is no fastmath, which would make
    results depend on how paths are grouped.
    """
    return _compile(function)


def inlined(function: Function) -> Function:
    """Likewise, for a formula inside a loop over lanes, which vectorises only if no call is left in it."""
    return _compile(function, forceinline=True)
