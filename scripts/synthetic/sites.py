"""A chromosome's sites, one after another, and who carries each allele."""

import numpy as np
from numba import njit

from synthetic.chromosome import ONE, SPARE

INVERSION, CYCLE, SHARED_ELEMENT = range(3)


@njit(cache=True)
def _scale_free(low, high):
    return int(low * (high / low) ** np.random.random())


@njit(cache=True)
def _clade(order, words):
    """The carriers of a mutation: neighbours in `order`, rare more often than common. Then `order` recombines."""
    size = _scale_free(1, len(order))
    start, carriers = np.random.randint(len(order) - size + 1), np.zeros(words, np.uint64)
    for h in order[start : start + size]:
        carriers[h >> 6] |= ONE << np.uint64(h & 63)
    if np.random.random() < 0.5:
        a, b, moved = np.random.randint(len(order)), np.random.randint(len(order)), _scale_free(1, len(order))
        part = order[min(a, b) : max(a, b) + 1]
        part[:] = np.roll(part, moved % len(part) * (1 if a < b else -1))
    return carriers


@njit(cache=True)
def _add(graph, visitors, sequence):
    visits, offsets, codes, size = graph
    if visitors.any():
        n = size[0]
        visits[n], offsets[n + 1] = visitors, offsets[n] + len(sequence)
        codes[offsets[n] : offsets[n + 1]] = sequence
        size[0] += 1


@njit(cache=True)
def _dna(length):
    return np.random.randint(0, 4, length).astype(np.uint8)


@njit(cache=True)
def _add_small_site(graph, present, order):
    """A stretch that all who are present share, and then a site."""
    words, kind, flank = len(present), np.random.random(), _dna(1 + min(int(np.random.exponential(55)), 900))
    carriers = _clade(order, words) & present
    if kind < 0.82:
        base = _dna(1)
        _add(graph, present, flank)
        _add(graph, present & ~carriers, base)
        _add(graph, carriers, ((base + np.random.randint(1, 4)) & 3).astype(np.uint8))
    elif kind < 0.94:
        _add(graph, present, flank)
        _add(graph, carriers if kind < 0.88 else present & ~carriers, _dna(_scale_free(1, 30)))
    else:
        unit, n_units = _dna(_scale_free(1, 6)), np.random.randint(1, 8)
        _add(graph, present, np.concatenate((flank, unit, unit, unit)))
        longer = present.copy()
        for i in range(n_units):
            longer &= ~_clade(order, words) if i < n_units // 2 else _clade(order, words)
            _add(graph, longer, unit)


@njit(cache=True)
def _add_large_site(graph, everyone, order):
    words = len(everyone)
    _add(graph, everyone, _dna(30))
    if np.random.random() < 0.75:
        carriers = _clade(order, words)
        present = carriers if np.random.random() < 0.6 else everyone & ~carriers
        for _ in range(_scale_free(1, 300)):
            _add_small_site(graph, present, order)
        _add(graph, present, _dna(50))
    else:
        unit = _dna(np.random.randint(8, 60))
        for _ in range(_scale_free(5, 150)):
            copy, carriers = unit.copy(), _clade(order, words)
            copy[np.random.randint(len(copy))] = np.random.randint(4)
            _add(graph, carriers if np.random.random() < 0.5 else everyone & ~carriers, copy)


@njit(cache=True)
def _add_guarded(graph, visitors, sequence):
    """Returns the row between the guards."""
    _add(graph, visitors, _dna(_scale_free(1, 10)))
    _add(graph, visitors, sequence)
    _add(graph, visitors, _dna(_scale_free(1, 10)))
    return graph[3][0] - 2


@njit(cache=True)
def _add_tangle(graph, everyone, order):
    """An inversion, a cycle or a shared element. Returns its twin."""
    kind, carriers = np.random.randint(3), _clade(order, len(everyone))
    _add(graph, everyone, _dna(30))
    element = _add_guarded(graph, everyone if kind == CYCLE else everyone & ~carriers, _dna(_scale_free(50, 1000)))
    if kind == SHARED_ELEMENT:
        for _ in range(_scale_free(1, 100)):
            _add_small_site(graph, everyone, order)
        _add(graph, everyone, _dna(30))
        carriers = _clade(order, len(everyone))
    is_reversed = kind == INVERSION or (kind == SHARED_ELEMENT and np.random.random() < 0.5)
    return element, _add_guarded(graph, carriers, _dna(0)), int(is_reversed)


@njit(cache=True)
def grow(size, n_haplotypes, seed, tangle_rate):
    """The visits, offsets and codes; the twins; and the rows that every haplotype visits between two sites."""
    np.random.seed(seed)
    words, room = n_haplotypes // 64 + 1, size + SPARE
    graph = (
        np.zeros((room, words), np.uint64),
        np.zeros(room + 1, np.int64),
        np.empty(40 * room + 1000 * SPARE, np.uint8),
        np.zeros(1, np.int64),
    )
    everyone, order = np.zeros(words, np.uint64), np.random.permutation(n_haplotypes) + 1
    for h in range(n_haplotypes + 1):
        everyone[h >> 6] |= ONE << np.uint64(h & 63)
    shared, twins, n = [0], [(0, 0, 0)], graph[3]
    while n[0] < size:
        if tangle_rate and np.random.random() < tangle_rate:
            twins.append(_add_tangle(graph, everyone, order))
        elif np.random.random() < 0.003:
            _add_large_site(graph, everyone, order)
        else:
            _add_small_site(graph, everyone, order)
        shared.append(n[0])
    _add(graph, everyone, _dna(40))
    visits, offsets, codes, _ = graph
    return visits[: n[0]], offsets[: n[0] + 1], codes[: offsets[n[0]]], np.array(twins)[1:], np.array(shared)
