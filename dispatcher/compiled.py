"""How loops are compiled.

The results are kept in NUMBA_CACHE_DIR, or beside the source, or else in the user's cache folder.
Numba notices a change only in a kernel's own file. After editing a function that another file's
kernel calls, run `make clean`.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys
from numba.extending import intrinsic, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _QuickCache(FunctionCache):
    """Loads without importing the rest of the compiler, which is a third of a short command."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with suppress(OSError):
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        return None


def kernel(function: F, *, nogil: bool = False) -> F:
    """Compile a short function that Python calls, and keep the result on disk."""
    compiled: Any = numba.njit(nogil=nogil, **_OPTIONS)(function)
    with suppress(RuntimeError):  # if there is no folder to keep it in
        compiled._cache = _QuickCache(function)  # type: ignore[no-untyped-call]
    return cast(F, compiled)


def thread_kernel(function: F) -> F:
    """As `kernel`, for one that may run long in a worker thread: it releases the GIL."""
    return kernel(function, nogil=True)


def helper(function: F) -> F:
    """Let kernels call a function that is large, or makes arrays."""
    return register_jitable(**_OPTIONS)(function)


def part(function: F) -> F:
    """Let kernels call a function that allocates nothing, without counting references."""
    return register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function)


def is_kept(compiled: Any) -> bool:
    """Whether a kernel has a place on disk."""
    return compiled.stats.cache_path is not None


@contextmanager
def before_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call back whenever this thread is about to compile something that is not on disk."""
    thread = threading.current_thread()

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            if threading.current_thread() is thread:
                callback()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@intrinsic
def _popcount(_context: Any, word: Any) -> Any:
    return numba.int64(word), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


ones = cast(Callable[[Any], int], _popcount)
"""The number of bits set in a 64-bit word, in one instruction. For compiled code only."""


@part
def lowest_bit(word: int) -> int:
    """The position of the lowest bit that is set."""
    return ones((word & -word) - 1)


@intrinsic
def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        made = context.make_array(array)(context, builder, arguments[0])
        at = context.cast(builder, arguments[1], index, numba.int64)
        offset = builder.mul(at, builder.extract_value(made.strides, 0))
        address = cgutils.pointer_add(builder, made.data, offset, cgutils.voidptr_t)
        int32 = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, int32(0), int32(3), int32(1)])  # read, keep near, data

    return numba.void(array, index), generate


prefetch = cast(Callable[[Any, Any], None], _prefetch)
"""Have the processor start to fetch `array[index]`. For compiled code only."""
