"""How functions are compiled by Numba, and whether that is still to be done.

A first run waits for every line that is compiled. Array expressions, slice assignments, `np.dot`, and
allocations cost up to a second each, so kernels are plain loops over arrays that their callers make.
"""

import gc
import logging
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime.nrt import rtsys
from numba.extending import is_jitted, register_jitable
from numpy.typing import ArrayLike, DTypeLike, NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

REORDER = {"reassoc", "contract"}  # for `fastmath`: sums may be reordered, but infinities keep their meaning
_COMPILING = "Compiling for this machine. Only a first run does this, and it takes some seconds."

_held: set[Callable[..., Any]] = set()

log = logging.getLogger(__name__)


def kernel(fastmath: bool | set[str] = False, *, allocates: bool = False) -> Callable[[Function], Function]:
    """For a function that Python calls. It is compiled at the first call, and cached on disk.

    Counting references to arrays is slow to compile and to run, so it is left out. A kernel that makes arrays, or
    whose helpers make or return them, needs `allocates`, or Numba says "NRT required but not enabled".
    """

    def compiled(function: Function) -> Function:
        # Numba checks a cached kernel against its own file only, yet the kernel holds copies of its helpers.
        files = sorted({function.__code__.co_filename, *_helper_files(function)})
        sources = b"".join(Path(file).read_bytes() for file in files)
        function.__qualname__ += f"_{zlib.crc32(sources):08x}"
        options: dict[str, Any] = _options(fastmath) | {"_nrt": allocates}
        dispatcher = njit(nogil=True, pipeline_class=_KernelCompiler, **options)(function)
        if is_jitted(dispatcher):  # not under NUMBA_DISABLE_JIT
            cast(Any, dispatcher)._cache = _LoadingCache(function)
        return cast(Function, dispatcher)

    return compiled


def helper(fastmath: bool | set[str] = False) -> Callable[[Function], Function]:
    """For a function that kernels call. Called from Python, it is not compiled.

    It needs no code to convert Python's arguments, and is not compiled again for each literal.
    """

    def registered(function: Function) -> Function:
        return register_jitable(forceinline=True, pipeline_class=_HelperCompiler, **_options(fastmath))(
            held_by_kernels(function)
        )

    return registered


def held_by_kernels(function: Function) -> Function:
    """Note that kernels hold copies of this function, and are stale once its file changes."""
    _held.add(function)
    return function


def plain(array: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """As a kernel's argument. Another type or layout, or a read-only array, would compile the kernel again."""
    made = np.asarray(array, dtype, order="C")
    return made if made.flags.writeable else made.copy()


def is_compiled(module: ModuleType) -> bool:
    """Whether some kernel of the module, as it now is, has been compiled."""
    kernels: list[Any] = [value for value in vars(module).values() if is_jitted(value)]
    return any(any(Path(one.stats.cache_path).glob(f"*.{one.__qualname__}-*.nbi")) for one in kernels)


def _options(fastmath: bool | set[str]) -> dict[str, Any]:
    return {"fastmath": fastmath, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


def _helper_files(function: Callable[..., Any]) -> Iterator[str]:
    """The other files whose helpers this function's module imports, directly or not."""
    for value in function.__globals__.values():
        if isinstance(value, FunctionType) and value in _held and value.__module__ != function.__module__:
            yield value.__code__.co_filename
            yield from _helper_files(value)


class _LoadingCache(FunctionCache):
    """Numba's own first imports all that compiling needs, SciPy's BLAS included. Running needs only the runtime."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


class _KernelCompiler(Compiler):
    """Gives Numba's deep recursion one large block of Python's stack.

    CPython adds to its stack in blocks of 16 kB, and maps and unmaps one whenever a call crosses an edge. That can
    take a tenth of the time. A frame of 512 kB gets a block of 1 MB, and later frames use the rest.
    """

    def compile_extra(self, func: Any) -> Any:
        return super().compile_extra(func)

    compile_extra.__code__ = compile_extra.__code__.replace(co_stacksize=2**16)


class _HelperLibrary(JITCodeLibrary):
    """A helper is always inlined, so LLVM need neither optimise it on its own nor make machine code of it."""

    def _optimize_final_module(self) -> None:
        for function in self.get_defined_functions():
            if b"alwaysinline" in function.attributes:
                function.linkage = "available_externally"


class _HelperCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _CollectorPause(event.Listener):
    """Compiling makes millions of objects, and Python's collector would walk them again and again."""

    depth, was_enabled = 0, False

    def on_start(self, event: event.Event) -> None:
        if not self.depth:
            self.was_enabled = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, event: event.Event) -> None:
        self.depth -= 1
        if not self.depth and self.was_enabled:
            gc.enable()


class _Notice(event.Listener):
    """Tells a terminal why a run stands still. Numba starts this event only for code that is not in its cache."""

    given = False

    def on_start(self, event: event.Event) -> None:
        if not self.given and event.data["dispatcher"].py_func.__module__.startswith("hushcount."):
            self.given = True
            if sys.stderr and sys.stderr.isatty():
                log.info(_COMPILING)

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
event.register("numba:compile", _CollectorPause())
