"""Every distinct walk through a site, stored once.

A walk is a list of *tokens* between the site's boundaries, in the direction of its chain. A token is a step, or
the complement of `2 * w + r`, which stands for all of walk w of a child site, reversed if r is 1. XOR 1 reverses
either kind. No step is therefore stored, hashed or compared once for each level above it.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Bools, Int32s, Int64s, Records, nones, offsets_of
from gfabubbles._jit import kernel
from gfabubbles.errors import DataError
from gfabubbles.finders.site_tree import SiteTree, boundaries
from gfabubbles.graph.adjacency import Adjacency
from gfabubbles.graph.spelling import largest_overlap, overlap_between
from gfabubbles.kernels.groups import Groups
from gfabubbles.sites.crossings import Crossed

_MAX_WALKS = 1 << 30
WALK = np.dtype(
    [
        ("start", np.int64),  # Of its tokens. They end where those of the next walk start.
        ("n_steps", np.int64),  # Between the boundaries, with every token expanded.
        ("distance", np.int64),  # In bases, from boundary to boundary. Overlaps can make it negative.
        ("priority", np.int64),  # Its first carrier's, and then the place on that path. The least comes first.
        ("site", np.int32),  # NONE if it is no allele, but only a part of other walks.
        ("n_crossings", np.int32),  # By paths other than the reference.
        ("hash", np.int32),  # The walks of a site form a search tree by hash.
        ("smaller", np.int32),
        ("larger", np.int32),
    ],
    align=True,
)


class Store(NamedTuple):
    walks: Records  # The record after the last walk holds only a `start`.
    tokens: Int32s
    size: Int64s  # One entry: how many walks there are.
    root: Int32s  # By site.


class Layout(NamedTuple):
    """What kernels need to measure and expand a walk."""

    first: Int32s
    last: Int32s
    lengths: Int64s
    adjacency: Adjacency


class Catalogue:
    def __init__(self, tree: SiteTree) -> None:
        self.layout = Layout(tree.first, tree.last, tree.graph.lengths, tree.graph.adjacency)
        self.store = Store(np.zeros(1, WALK), np.empty(0, np.int32), np.zeros(1, np.int64), nones(len(tree)))

    @property
    def walks(self) -> Records:
        return self.store.walks[: self.store.size[0]]

    def reserve(self, n_walks: int, n_tokens: int) -> None:
        """Make room for this many more."""
        size = int(self.store.size[0])
        if size + n_walks >= _MAX_WALKS:
            raise DataError("the graph has too many alleles; give a chromosome at a time")
        used = int(self.store.walks[size]["start"])
        self.store = self.store._replace(
            walks=_grown(self.store.walks, size + 1, n_walks), tokens=_grown(self.store.tokens, used, n_tokens)
        )

    def add(self, crossed: Crossed, priority: int, is_counted: bool) -> None:
        """Fill in the `walk` of each crossing of one path, storing those that are new."""
        self.reserve(len(crossed.rows), len(crossed.steps) + len(crossed.rows))
        self._identify(crossed, True, priority, is_counted)

    def look_up(self, crossed: Crossed) -> None:
        """As `add`, but a new walk is NONE. Any thread may call this once nothing more is added."""
        self._identify(crossed, False, 0, False)

    def lengths(self, walks: Int32s, is_reverse: Bools) -> Int64s:
        """The lengths of the walks as alleles."""
        lengths = np.empty(len(walks), np.int64)
        _measure_alleles(self.store, self.layout, walks, is_reverse, lengths)
        return lengths

    def expand(self, walks: Int32s, is_reverse: Bools) -> tuple[Int32s, Int64s]:
        """The steps of the walks, boundaries included, and the offsets at which they start."""
        sizes = self.store.walks["n_steps"][walks] + 2
        offsets = offsets_of(sizes)
        steps, stack = np.empty(offsets[-1], np.int32), np.empty(2 * sizes.max(initial=0), np.int32)
        _expand(self.store, self.layout, walks, is_reverse, stack, steps)
        return steps, offsets

    def cores(self, by_site: Groups) -> Int32s:
        """For each walk, the innermost part that holds all in which it differs from the others of its site.

        Comparing cores is as good as comparing walks, so a variant is not spelled again at each level above it.
        """
        cores = np.arange(self.store.size[0], dtype=np.int32)
        _find_cores(self.store, by_site, cores)
        return cores

    def _identify(self, crossed: Crossed, adds: bool, priority: int, is_counted: bool) -> None:
        scratch = np.empty(len(crossed.steps) + len(crossed.rows), np.int32)
        _identify(self.store, self.layout, crossed, adds, priority, is_counted, nones(len(crossed.steps)), scratch)


def _grown(array: Records, used: int, more: int) -> Records:
    if used + more <= len(array):
        return array
    larger = np.empty(max(used + more, 2 * len(array)), array.dtype)
    larger[:used] = array[:used]
    return larger


@kernel(inner=True)
def reverse_tokens(tokens: Int32s, start: int, end: int) -> None:
    for i in range((end - start + 1) // 2):
        tokens[start + i], tokens[end - 1 - i] = tokens[end - 1 - i] ^ 1, tokens[start + i] ^ 1


@kernel(inner=True)
def append_walk(store: Store, layout: Layout, tokens: Int32s, size: int, first: int, last: int, site: int) -> int:
    """Store `tokens[:size]`, which lead from step `first` to step `last`."""
    number = store.size[0]
    store.size[0] += 1
    walk, before, distance, n_steps = store.walks[number], first, 0, 0
    for i in range(size):
        token = store.tokens[walk["start"] + i] = tokens[i]
        if token < 0:
            child = store.walks[~token >> 1]
            distance, n_steps = distance + child["distance"], n_steps + child["n_steps"]
        else:
            distance, n_steps = distance + layout.lengths[token >> 1], n_steps + 1
            distance -= overlap_between(layout.adjacency, before, token) if before >= 0 else 0
        before = token
    walk["distance"] = distance - overlap_between(layout.adjacency, before, last)
    walk["n_steps"], walk["site"], walk["n_crossings"], walk["priority"] = n_steps, site, 0, (1 << 62) + number
    walk["smaller"] = walk["larger"] = NONE
    store.walks[number + 1]["start"] = walk["start"] + size
    return number


@kernel(inner=True)
def _has_tokens(store: Store, walk: int, tokens: Int32s, size: int) -> bool:
    start = store.walks[walk]["start"]
    if store.walks[walk + 1]["start"] - start != size:
        return False
    i = 0
    while i < size and store.tokens[start + i] == tokens[i]:
        i += 1
    return i == size


@kernel
def _identify(
    store: Store,
    layout: Layout,
    crossed: Crossed,
    adds: bool,
    priority: int,
    is_counted: bool,
    row_from: Int32s,
    tokens: Int32s,
) -> None:
    """Go through the crossings backwards, so that each comes after those that it holds."""
    rows, steps = crossed.rows, crossed.steps
    for r in range(len(rows) - 1, -1, -1):
        row, size, i = rows[r], 0, crossed.entered[r] + 1
        row_from[crossed.entered[r]] = r
        is_known = True
        while i < crossed.left[r]:
            tokens[size], inner = steps[i], row_from[i]
            size, i = size + 1, i + 1
            if inner != NONE:
                is_known &= rows[inner]["walk"] != NONE
                tokens[size] = ~(2 * rows[inner]["walk"] + rows[inner]["is_reverse"])
                size, i = size + 1, crossed.left[inner]
        if row["is_reverse"]:
            reverse_tokens(tokens, 0, size)
        key = 0
        for i in range(size):
            key = ((key ^ tokens[i]) * 0x5BD1E995 >> 15) & 0x7FFFFFFF

        site, above = row["site"], NONE
        walk = store.root[site] if is_known else NONE
        while walk != NONE and not (store.walks[walk]["hash"] == key and _has_tokens(store, walk, tokens, size)):
            above = walk
            walk = store.walks[walk]["smaller"] if key < store.walks[walk]["hash"] else store.walks[walk]["larger"]
        if adds:
            if walk == NONE:
                walk = append_walk(store, layout, tokens, size, layout.first[site], layout.last[site], site)
                store.walks[walk]["hash"] = key
                if above == NONE:
                    store.root[site] = walk
                elif key < store.walks[above]["hash"]:
                    store.walks[above]["smaller"] = walk
                else:
                    store.walks[above]["larger"] = walk
            store.walks[walk]["n_crossings"] += is_counted
            store.walks[walk]["priority"] = min(store.walks[walk]["priority"], (priority << 32) + r)
        row["walk"] = walk


@kernel(inner=True)
def _only_difference(store: Store, walk: int, other: int) -> int:
    """The place at which two walks take different walks of a child, if they differ in nothing else, or NONE."""
    start, other_start, place = store.walks[walk]["start"], store.walks[other]["start"], NONE
    size = store.walks[walk + 1]["start"] - start
    if size != store.walks[other + 1]["start"] - other_start:
        return NONE
    for i in range(size):
        a, b = store.tokens[start + i], store.tokens[other_start + i]
        if a != b:
            if place != NONE or max(a, b) >= 0 or min(store.walks[~a >> 1]["site"], store.walks[~b >> 1]["site"]) < 0:
                return NONE
            place = i
    return place


@kernel
def _find_cores(store: Store, by_site: Groups, cores: Int32s) -> None:
    for site in range(len(by_site.offsets) - 2, -1, -1):
        first, last, place = by_site.offsets[site], by_site.offsets[site + 1], NONE
        for i in range(first + 1, last):
            found = _only_difference(store, by_site.members[first], by_site.members[i])
            place = found if i == first + 1 or found == place else NONE
            if place == NONE:
                break
        if place != NONE:
            for walk in by_site.members[first:last]:
                cores[walk] = cores[~store.tokens[store.walks[walk]["start"] + place] >> 1]


@kernel
def _measure_alleles(store: Store, layout: Layout, walks: Int32s, is_reverse: Bools, lengths: Int64s) -> None:
    for i in range(len(walks)):
        walk = store.walks[walks[i]]
        _, second_boundary = boundaries(layout.first, layout.last, walk["site"], is_reverse[i])
        lengths[i] = walk["distance"] + largest_overlap(layout.adjacency, second_boundary)


@kernel
def _expand(store: Store, layout: Layout, walks: Int32s, is_reverse: Bools, stack: Int32s, steps: Int32s) -> None:
    # The stack holds the tokens still to be written, the next on top. Every child token is followed by a step, so
    # there are never more of them than twice the steps to come.
    size = 0
    for i in range(len(walks)):
        steps[size], stack[0] = boundaries(layout.first, layout.last, store.walks[walks[i]]["site"], is_reverse[i])
        stack[1] = ~(2 * walks[i] + is_reverse[i])
        size, height = size + 1, 2
        while height > 0:
            height -= 1
            token = stack[height]
            if token >= 0:
                steps[size] = token
                size += 1
                continue
            start, end = store.walks[~token >> 1]["start"], store.walks[(~token >> 1) + 1]["start"]
            for k in range(end - start):
                stack[height] = store.tokens[start + k] ^ 1 if ~token & 1 else store.tokens[end - 1 - k]
                height += 1
