"""How loops are compiled.

Numba notices a change only in a kernel's own file. After editing a function that another file's
kernel calls, run `make clean`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a short function that Python calls, and keep the result on disk."""
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


def thread_kernel(function: F) -> F:
    """As `kernel`, for one that may run long in a worker thread: it releases the GIL."""
    return cast(F, numba.njit(cache=True, error_model="numpy", nogil=True)(function))


def part(function: F) -> F:
    """Let kernels call a function that allocates nothing, without counting references."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


@intrinsic
def _popcount(_context: Any, word: Any) -> Any:
    return numba.int64(word), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


ones = cast(Callable[[Any], int], _popcount)
"""The number of bits set in a 64-bit word, in one instruction. For compiled code only."""
