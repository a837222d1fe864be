"""Turns edges into links, so that no path through them breaks a turn restriction.

A restriction is about a run of edges. Each proper beginning of such a run becomes a node, which
stands for having just driven it, and has links only for the edges that may follow. Junctions
without a restriction stay one node.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dispatcher.index.arrays import Ints
from dispatcher.roads.building.segments import Segments
from dispatcher.roads.building.ways import Restriction, Ways
from dispatcher.roads.graph import firsts

Run: TypeAlias = tuple[int, ...]

# Real restrictions span a few edges. One past these bounds is a mistake, and dear to follow.
_LONGEST_RUN = 40
_MOST_WAYS = 12


class Links(NamedTuple):
    """An edge's first link is the one from the plain junction."""

    tail: Ints
    head: Ints
    edge: Ints
    node_count: int


class _Junctions:
    """Which open edges meet where."""

    def __init__(self, ways: Ways, segments: Segments, is_open: NDArray[np.bool_]) -> None:
        self.tail, self.head = segments.ends.ravel(), segments.ends[:, ::-1].ravel()
        self.edges = np.flatnonzero(is_open)
        self._ids, self._is_open = segments.junction_ids, is_open
        self._by_tail = self.edges[np.argsort(self.tail[self.edges], kind="stable")]
        self._first = firsts(np.bincount(self.tail[self.edges], minlength=len(self._ids)))
        named = {way for restriction in ways.restrictions for way in restriction.ways}
        first_edge = 2 * firsts(np.bincount(segments.way, minlength=len(ways.ids)))
        self._edges_of = {
            way: range(first_edge[number], first_edge[number + 1])
            for number, way in enumerate(ways.ids)
            if way in named
        }

    def after(self, edge: int) -> list[int]:
        junction = self.head[edge]
        return list(map(int, self._by_tail[self._first[junction] : self._first[junction + 1]]))

    def runs(self, restriction: Restriction) -> Iterator[Run]:
        """Each way of driving through the restriction. None if the map lacks a part of it."""
        if len(restriction.ways) > _MOST_WAYS:
            return
        start, *rest = (self._edges_of.get(way, range(0)) for way in restriction.ways)
        for edge in start:
            if self._is_open[edge] and restriction.via_node in (None, self._ids[self.head[edge]]):
                for run in self._continued((edge,), rest):
                    # From a way to itself means turning round, not going on along it.
                    if len(rest) > 1 or start != rest[0] or run[1] == edge ^ 1 or restriction.only:
                        yield run

    def _continued(self, run: Run, ways: list[range]) -> Iterator[Run]:
        for edge in self.after(run[-1]):
            if edge not in ways[0]:
                continue
            if len(ways) == 1:
                yield (*run, edge)
                continue
            longer = run
            while edge in ways[0] and self._is_open[edge] and len(longer) < _LONGEST_RUN:
                if self.tail[edge] != self.head[longer[-1]]:
                    break
                longer = (*longer, edge)
                if found := next(self._continued(longer, ways[1:]), None):
                    yield found
                    break
                edge += -2 if edge % 2 else 2


def link(ways: Ways, segments: Segments, is_open: NDArray[np.bool_]) -> Links:
    junctions = _Junctions(ways, segments, is_open)
    banned: defaultdict[Run, set[int]] = defaultdict(set)
    required: defaultdict[Run, set[int]] = defaultdict(set)
    node_of: dict[Run, int] = {}
    count = len(segments.junction_ids)
    for restriction in ways.restrictions:
        for run in junctions.runs(restriction):
            for length in range(1, len(run)):
                node_of.setdefault(run[:length], count + len(node_of))
                if restriction.only:
                    required[run[:length]].add(run[length])
            if not restriction.only:
                banned[run[:-1]].add(run[-1])

    head, added = junctions.head.copy(), []
    for run, node in node_of.items():
        if len(run) == 1:
            head[run[0]] = node
        endings = [run[start:] for start in range(len(run))]
        for edge in junctions.after(run[-1]):
            if any(edge in banned[e] or (required[e] and edge not in required[e]) for e in endings):
                continue
            known = (node_of.get((*ending, edge)) for ending in (*endings, ()))
            added.append((node, next(filter(None, known), junctions.head[edge]), edge))
    edges = junctions.edges
    plain = np.column_stack([junctions.tail[edges], head[edges], edges])
    tails, heads, link_edges = np.concatenate([plain, np.array(added, np.int64).reshape(-1, 3)]).T
    return Links(tails, heads, link_edges, count + len(node_of))
