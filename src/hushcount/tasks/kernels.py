"""How functions are compiled by Numba, and whether that is still to be done.

A kernel is ordinary Python. NUMBA_DISABLE_JIT=1 runs it as such, for a debugger, and NUMBA_BOUNDSCHECK=1 checks
its indices. A first run waits for every line that is compiled. Array expressions, slice assignments and
allocations cost up to a second each, so kernels are plain loops over arrays that their callers make.
"""

import zlib
from collections.abc import Callable, Iterator
from functools import wraps
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit
from numba.extending import is_jitted, register_jitable
from numpy.typing import ArrayLike, DTypeLike, NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

REORDER = {"reassoc", "contract"}  # for `fastmath`: sums may be reordered, but infinities keep their meaning

_helpers: set[Callable[..., Any]] = set()


def kernel(fastmath: bool | set[str] = False) -> Callable[[Function], Function]:
    """For a function that Python calls. It is compiled at the first call, and cached on disk."""

    def compiled(function: Function) -> Function:
        settings: Any = config
        if settings.DISABLE_JIT:
            return cast(Function, _as_python(function))
        # Numba's cache goes by a function's name and its own file. It overlooks the helpers, of which the kernel
        # holds copies, and whether indices are checked. So the name tells both.
        files = sorted({__file__, function.__code__.co_filename, *_helper_files(function)})
        sources = b"".join(Path(file).read_bytes() for file in files)
        checked = "_checked" if settings.BOUNDSCHECK else ""
        function.__qualname__ += f"_{zlib.crc32(sources):08x}{checked}"
        return cast(Function, njit(cache=True, nogil=True, fastmath=fastmath, error_model="numpy")(function))

    return compiled


def helper(fastmath: bool | set[str] = False) -> Callable[[Function], Function]:
    """For a function that kernels call, and that is inlined into them. Called from Python, it is not compiled."""

    def registered(function: Function) -> Function:
        _helpers.add(function)
        return register_jitable(forceinline=True, fastmath=fastmath, error_model="numpy")(function)

    return registered


def plain(array: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """As a kernel's argument. Another type or layout, or a read-only array, would compile the kernel again."""
    converted = np.asarray(array, dtype, order="C")
    return converted if converted.flags.writeable else converted.copy()


def is_compiled(module: ModuleType) -> bool:
    """Whether nothing is left to compile: some kernel of the module, as it now is, is on disk, or Numba is off."""
    kernels: list[Any] = [value for value in vars(module).values() if is_jitted(value)]
    cached = (any(Path(one.stats.cache_path).glob(f"*.{one.__qualname__}-*.nbi")) for one in kernels)
    return not kernels or any(cached)


def _as_python(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compiled code reads a record's fields as attributes, and so does a `recarray`."""

    @wraps(function)
    def run(*arguments: Any) -> Any:
        return function(*(one.view(np.recarray) if _holds_records(one) else one for one in arguments))

    return run


def _holds_records(argument: object) -> bool:
    return isinstance(argument, np.ndarray) and argument.dtype.names is not None


def _helper_files(function: Callable[..., Any]) -> Iterator[str]:
    """The other files whose helpers this function's module imports, directly or not."""
    for value in function.__globals__.values():
        if isinstance(value, FunctionType) and value in _helpers and value.__module__ != function.__module__:
            yield value.__code__.co_filename
            yield from _helper_files(value)
