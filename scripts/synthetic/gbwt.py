"""A chromosome's haplotypes as the records of a GBWT."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from synthetic.chromosome import SPARE, Chromosome, count_bits, next_row


class Pass(NamedTuple):
    """Through a twinned segment. The first three are records."""

    before: int
    element: int
    after: int
    n_visits: int

    def mirrored(self) -> "Pass":
        return Pass(self.after ^ 1, self.element ^ 1, self.before ^ 1, self.n_visits)


def records(chromosome: Chromosome, first_id: int) -> tuple[np.ndarray, np.ndarray]:
    """Their bytes, and the size of each. Every ID has two."""
    visits, pieces, ids = chromosome.visits, chromosome.pieces, first_id + chromosome.ids
    forward, forward_spans, _ = strand_records(visits, pieces, ids, 1)
    backward, backward_spans, _ = strand_records(visits, pieces, ids, -1)
    parts, at = [np.zeros(1, np.uint8), forward, backward], 1 + len(forward) + len(backward)
    spans = np.tile([0, 1], (2 * chromosome.n_ids, 1))  # The record of an unused ID is that one zero.
    spans[2 * chromosome.ids], spans[2 * chromosome.ids + 1] = forward_spans + 1, backward_spans + 1 + len(forward)
    for number, data in _joining_twins(chromosome, ids):
        parts.append(data)
        spans[number - 2 * first_id], at = (at, at + len(data)), at + len(data)
    return _gather(np.concatenate(parts), spans), (spans[:, 1] - spans[:, 0]).astype(np.int32)


def record(following: np.ndarray, rank: int = 0) -> np.ndarray:
    """From the record that each visit goes on to. All its edges have one rank."""
    targets, edges = np.unique(following, return_inverse=True)
    data = np.empty(20 * len(targets) + 4 * len(edges) + 16, np.uint8)
    return data[: _record(data, 0, targets, np.full_like(targets, rank), edges)].copy()


def _joining_twins(chromosome: Chromosome, ids: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The records that change when each twin is made one with its segment.

    Visits come from one guard and go on to the next in the same order, so no record beyond the guards changes.
    """

    def through(row: int, element: int) -> Pass:
        return Pass(2 * ids[row - 1], element, 2 * ids[row + 1], count_bits(chromosome.visits[row]))

    for row, twin, is_reversed in chromosome.twins.tolist():
        passes = [through(row, 2 * ids[row]), through(twin, 2 * ids[row] + is_reversed)]
        passes += [each.mirrored() for each in passes]
        for strand in (0, 1):
            element = 2 * ids[row] + strand
            first, second = sorted(each for each in passes if each.element == element)
            yield first.before, record(np.full(first.n_visits, element))
            yield second.before, record(np.full(second.n_visits, element), rank=first.n_visits)
            yield element, record(np.repeat([first.after, second.after], [first.n_visits, second.n_visits]))
            yield 2 * ids[twin] + strand, np.zeros(1, np.uint8)


@njit(cache=True, inline="always")
def _varint(data, at, number):
    while number > 127:
        data[at], number, at = number & 127 | 128, number >> 7, at + 1
    data[at] = number
    return at + 1


@njit(cache=True)
def _record(data, at, targets, ranks, edge_of_visit):
    n_edges, previous = len(targets), 0
    at = _varint(data, at, n_edges)
    for e in range(n_edges):
        at = _varint(data, _varint(data, at, targets[e] - previous), ranks[e])
        previous = targets[e]
    i = 0
    while i < len(edge_of_visit):
        edge, length = edge_of_visit[i], 1
        while i + length < len(edge_of_visit) and edge_of_visit[i + length] == edge:
            length += 1
        i += length
        if n_edges >= 255:
            at = _varint(data, _varint(data, at, edge), length - 1)
        else:
            longest = 256 // n_edges
            data[at], at = edge + n_edges * (min(length, longest) - 1), at + 1
            if length >= longest:
                at = _varint(data, at, length - longest)
    return at


@njit(cache=True)
def strand_records(visits, pieces, ids, direction):
    """One strand's records: their bytes, where each lies, and the links between rows. Twins count as segments.

    A segment's visits are in the order of the records that they come from, those that start there first. Each
    haplotype waits in the queue of its next segment, and the queues are lists linked through `behind`.
    """
    size, n_slots, is_back = len(visits), 64 * visits.shape[1], direction < 0
    start, stop = (pieces[:, 2], pieces[:, 1]) if is_back else (pieces[:, 1], pieces[:, 2])
    starting, n_started = np.argsort(direction * start, kind="mergesort"), 0
    n_starts, n_queued = np.bincount(start, minlength=size), np.zeros(size, np.int32)
    head, tail, behind = np.empty(size, np.int32), np.empty(size, np.int32), np.zeros(n_slots, np.int32)
    stops_at, visitors = np.empty(n_slots, np.int64), np.empty(n_slots, np.int64)
    edges, ranks, targets = np.empty(n_slots, np.int64), np.empty(n_slots, np.int64), np.empty(n_slots, np.int64)
    following, edge_to = np.empty(n_slots, np.int64), np.full(size + 1, -1, np.int32)
    data, spans, at = np.empty((32 + n_slots // 16) * (size + SPARE), np.uint8), np.empty((size, 2), np.int64), 0
    links, n_links = np.empty((4 * size + SPARE, 2), np.int64), 0
    for v in range(size - 1, -1, -1) if is_back else range(size):
        n = n_starts[v]
        for i in range(n):
            piece = starting[n_started + i]
            visitors[i], stops_at[pieces[piece, 0]] = pieces[piece, 0], stop[piece]
        n_started, h = n_started + n, head[v]
        for _ in range(n_queued[v]):
            visitors[n], h, n = h, behind[h], n + 1

        n_edges = 0
        for i in range(n):
            w = following[i] = -1 if stops_at[visitors[i]] == v else next_row(visits, v, visitors[i], direction)
            if edge_to[w] < 0:
                edge_to[w], targets[n_edges], n_edges = 0, w, n_edges + 1
        if n_edges > 1:
            targets[:n_edges].sort()
        for e in range(n_edges):
            edge_to[targets[e]], ranks[e] = e, 0 if targets[e] < 0 else n_starts[targets[e]] + n_queued[targets[e]]
        for i in range(n - 1, -1, -1) if is_back else range(n):
            h, w, edges[i] = visitors[i], following[i], edge_to[following[i]]
            if w >= 0:
                if n_queued[w] == 0:
                    head[w] = tail[w] = h
                elif is_back:
                    behind[h], head[w] = head[w], h
                else:
                    behind[tail[w]], tail[w] = h, h
                n_queued[w] += 1
        for e in range(n_edges):
            w, edge_to[targets[e]], targets[e] = targets[e], -1, 0
            if w >= 0:
                targets[e] = 2 * ids[w] + is_back
                ranks[e] = count_bits(visits[w]) - n_queued[w] if is_back else ranks[e]
                links[n_links, 0], links[n_links, 1], n_links = v, w, n_links + 1
        spans[v, 0] = at
        spans[v, 1] = at = _record(data, at, targets[:n_edges], ranks[:n_edges], edges[:n])
    return data[:at], spans, links[:n_links]


@njit(cache=True)
def _gather(source, spans):
    data, at = np.empty((spans[:, 1] - spans[:, 0]).sum(), np.uint8), 0
    for start, end in spans:
        data[at : at + end - start], at = source[start:end], at + end - start
    return data
