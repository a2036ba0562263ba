"""The decorator of this package's Numba kernels."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel is compiled again for each type of integer, and for each literal, that it is called with.
as_int = cast(Callable[[Any], int], np.int64)

# Numba checks a cached kernel against its own file only, yet the kernel holds copies of what it calls.
_SHARED = b"".join(
    Path(__file__).with_name(name).read_bytes() for name in ("parts.py", "plant.py", "policy.py")
)
_VERSION = f"{zlib.crc32(_SHARED):08x}"


def kernel(function: Function) -> Function:
    """Compile at the first call, and cache under a name that changes with the files that kernels share."""
    function.__qualname__ += f"_{_VERSION}"
    return cast(Function, njit(cache=True, error_model="numpy", nogil=True)(function))
