"""The index's array types, and how its arrays grow."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
SmallInts: TypeAlias = NDArray[np.int32]
Bytes: TypeAlias = NDArray[np.uint8]
Flags: TypeAlias = NDArray[np.uint16]
Bits: TypeAlias = NDArray[np.uint64]
Records: TypeAlias = Any
"""A structured array. Type checkers cannot follow its fields."""

_SMALL_BYTES = 256 * 1024
_RESERVE = 24


def grown(array: NDArray[Any], length: int, fill: float = 0) -> NDArray[Any]:
    """`array` if it has `length` items, else a longer one, padded with `fill`, to replace it.

    Copying a large array would stall the caller, so each is the start of a much longer run of
    zeros. Those take no memory until they are written, and it grows into them in place.
    """
    if length <= len(array):
        return array
    length, reserve = max(length, len(array) * 5 // 4), array.base
    if not isinstance(reserve, np.ndarray) or len(reserve) < length:
        room = length * (_RESERVE if array.nbytes > _SMALL_BYTES else 2)
        reserve = np.zeros((room, *array.shape[1:]), array.dtype)
        reserve[: len(array)] = array
    if fill:
        reserve[len(array) : length] = fill
    return reserve[:length]
