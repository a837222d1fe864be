"""Dijkstra's search, backwards from a task, that can stop and go on."""

import mmap
from typing import Any, NamedTuple

import numpy as np

from dispatcher.compiled import part
from dispatcher.index.arrays import Ints, SmallInts
from dispatcher.roads.graph import Graph, wide

NEVER = 1 << 35
"""More milliseconds than any journey takes. A heap key has the time above a node's 28 bits."""
_NODE_BITS = 28
_QUEUED, SETTLED = 0, 1


class Search(NamedTuple):
    """All zeros when new. `clear` makes it as good as new, at the cost of what was searched."""

    saved_ms: Ints
    """For each node, `NEVER` less its best time so far, so that 0 means not reached."""
    onward: SmallInts
    """The link by which that time is had; or, on entering the task's own edge `e`, `-1 - e`."""
    settled: SmallInts
    heap: Ints
    sizes: Ints


def new_search(graph: Graph) -> Search:
    """Anonymous maps cost nothing until they are written, however large the map is."""

    def zeros(count: int, kind: Any) -> Any:
        size = count * np.dtype(kind).itemsize
        return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), kind)

    nodes, keys = len(graph.nodes), 2 * len(graph.links) + 1
    return Search(
        zeros(nodes, np.int64),
        zeros(nodes, np.int32),
        zeros(nodes, np.int32),
        zeros(keys, np.int64),
        np.zeros(2, np.int64),
    )


@part
def clear(search: Search) -> None:
    for i in range(search.sizes[SETTLED]):
        search.saved_ms[search.settled[i]] = 0
    for i in range(search.sizes[_QUEUED]):
        search.saved_ms[search.heap[i] & ((1 << _NODE_BITS) - 1)] = 0
    search.sizes[_QUEUED] = search.sizes[SETTLED] = 0


@part
def time_ms(search: Search, node: int) -> int:
    """Final if it is no more than `frontier_ms`."""
    return int(NEVER - search.saved_ms[node])


@part
def frontier_ms(search: Search) -> int:
    """No node that is still to be settled has a lower time."""
    return int(search.heap[0] >> _NODE_BITS) if search.sizes[_QUEUED] else NEVER


@part
def _rise(heap: Ints, hole: int, key: int) -> None:
    while hole and heap[(hole - 1) >> 1] > key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = key


@part
def offer(search: Search, node: int, ms: int, onward: int) -> None:
    if ms < time_ms(search, node):
        search.saved_ms[node], search.onward[node] = NEVER - ms, onward
        _rise(search.heap, search.sizes[_QUEUED], ms << _NODE_BITS | node)
        search.sizes[_QUEUED] += 1


@part
def settle_next(graph: Graph, search: Search) -> None:
    heap, size = search.heap, search.sizes[_QUEUED] - 1
    ms, node = heap[0] >> _NODE_BITS, heap[0] & ((1 << _NODE_BITS) - 1)
    # The hole sinks to the bottom with no branch to mispredict, and the last key rises from there.
    hole, child = 0, 1
    while child < size:
        child += heap[child + 1] < heap[child]
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    _rise(heap, hole, heap[size])
    search.sizes[_QUEUED] = size
    if ms == time_ms(search, node):
        search.settled[search.sizes[SETTLED]] = node
        search.sizes[SETTLED] += 1
        for link in range(graph.first_link[node], graph.first_link[node + 1]):
            offer(search, wide(graph.links[link, 0]), ms + graph.links[link, 1], link)
