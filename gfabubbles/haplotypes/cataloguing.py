"""Filling a catalogue of walks."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, int32_record, nones
from gfabubbles._base.growing import Growing
from gfabubbles._base.hashing import hash_items, new_table, occupy, same_items, seek
from gfabubbles._base.jit import kernel
from gfabubbles._base.machine import copy_bytes
from gfabubbles.graph.spelling import overlap_between
from gfabubbles.haplotypes.catalogue import HOPPED, PIECE, WALK, Catalogue, check_walk_count
from gfabubbles.topology.nesting import Nesting

LONG_WALK = 256  # A walk with more tokens is cut into pieces.
SHORTEST_PIECE = 16  # In tokens, but for a walk's last piece. From there, about one step in as many ends a piece.
_MOST_RECENT = 1 << 16
# Two of a site's walks that have one token at most. Paths meet these rows in order, unlike the slots of a hash table.
_RECENT = int32_record("site", "token", "walk", "other_token", "other_walk")
_NO_TOKEN = np.iinfo(np.int32).max


class Draft(NamedTuple):
    """A catalogue with room to spare."""

    walks: Records
    tokens: Int32s
    tree: Nesting
    size: Int64s  # One entry: how many walks there are.


class Cataloguer:
    """For one thread."""

    def __init__(self, tree: Nesting) -> None:
        self._tree, self._walks, self._tokens = tree, Growing(WALK), Growing(np.int32)
        self._size, self._slots, self._recent = np.zeros(1, np.int64), new_table(0), np.empty(0, _RECENT)
        self._n_hopped = 0  # Those pieces are not in the table.
        self._walks.grow_to(1)

    def reserve(self, n_walks: int, n_tokens: int) -> Draft:
        """Make room for this many more. It grows without a copy only if no earlier draft is still held."""
        size = int(self._size[0])
        check_walk_count(size + n_walks)
        self._walks.grow_to(size + 1 + n_walks)
        self._tokens.grow_to(int(self._walks.array["start"][size]) + n_tokens)
        return Draft(self._walks.array, self._tokens.array, self._tree, self._size)

    def identify(self, steps: Int32s, found: Records) -> Int32s:
        """The walk of each crossing. Those that are new are stored."""
        n_tokens = len(steps) + len(found)
        n_pieces = n_tokens // SHORTEST_PIECE + n_tokens // LONG_WALK
        draft = self.reserve(len(found) + n_pieces, n_tokens + n_pieces)
        if len(self._slots) < 2 * (most := int(self._size[0]) - self._n_hopped + len(found) + n_pieces):
            self._slots = new_table(most)
            _index_all(draft, self._slots)
        if len(self._recent) < (size := min(len(self._slots), _MOST_RECENT)):
            self._recent = nones(size * _RECENT.itemsize // 4).view(_RECENT)
        # What a piece spells would depend on its neighbours if links had overlaps.
        longest = 1 << 62 if len(self._tree.adjacency.overlaps) else LONG_WALK
        walks, scratch = np.empty(len(found), np.int32), (np.empty(len(found), np.int32), np.empty(n_tokens, np.int32))
        _identify(draft, self._slots, self._recent, steps, found, longest, SHORTEST_PIECE, *scratch, walks)
        return walks

    def add_pieces(self, steps: Int32s, offsets: Int64s) -> int:
        """For a graph without overlaps. Returns the number of the first."""
        first = int(self._size[0])
        _append_pieces(self.reserve(len(offsets) - 1, int(offsets[-1])), steps, offsets)
        self._n_hopped += len(offsets) - 1
        return first

    def finish(self) -> Catalogue:
        walks = self._walks.array[: self._size[0] + 1]
        return Catalogue(walks, self._tokens.array[: walks["start"][-1]], self._tree)


@kernel(inner=True)
def reverse_tokens(tokens: Int32s, size: int) -> None:
    for i in range((size + 1) // 2):
        tokens[i], tokens[size - 1 - i] = tokens[size - 1 - i] ^ 1, tokens[i] ^ 1


@kernel(inner=True)
def append_walk(draft: Draft, tokens: Int32s, first: int, last: int, site: int) -> int:
    """Store the tokens that lead from step `first` to step `last`."""
    number, adjacency = draft.size[0], draft.tree.adjacency
    draft.size[0] += 1
    walk, before, distance, n_steps = draft.walks[number], first, 0, 0
    for i in range(len(tokens)):
        token = draft.tokens[walk["start"] + i] = tokens[i]
        if token < 0:
            child = draft.walks[~token >> 1]
            distance, n_steps = distance + child["distance"], n_steps + child["n_steps"]
        else:
            distance, n_steps = distance + draft.tree.lengths[token >> 1], n_steps + 1
            distance -= overlap_between(adjacency, before, token) if before >= 0 else 0
        before = token
    walk["distance"] = distance - overlap_between(adjacency, before, last)
    walk["n_steps"], walk["site"] = n_steps, site
    draft.walks[number + 1]["start"] = walk["start"] + len(tokens)
    return number


@kernel
def _append_pieces(draft: Draft, steps: Int32s, offsets: Int64s) -> None:
    for piece in range(len(offsets) - 1):
        append_walk(draft, steps[offsets[piece] : offsets[piece + 1]], 0, 0, HOPPED)


@kernel
def _index_all(draft: Draft, slots: Records) -> None:
    walks = draft.walks
    for walk in range(draft.size[0]):
        if walks[walk]["site"] == HOPPED:
            continue
        value = hash_items(walks[walk]["site"], draft.tokens, walks[walk]["start"], walks[walk + 1]["start"])
        slot = seek(slots, value, value)
        while slots[slot]["item"] != NONE:
            slot = seek(slots, value, slot + 1)
        occupy(slots, slot, value, walk)


@kernel(inner=True)
def _is_walk(draft: Draft, walk: int, tokens: Int32s, start: int, end: int, site: int) -> bool:
    stored, following = draft.walks[np.uintp(walk)], draft.walks[np.uintp(walk + 1)]
    return stored["site"] == site and same_items(tokens, start, end, draft.tokens, stored["start"], following["start"])


@kernel(inner=True)
def _find(draft: Draft, slots: Records, tokens: Int32s, start: int, end: int, site: int) -> int:
    """The walk of a site, or the piece, that has these tokens."""
    value = hash_items(site, tokens, start, end)
    slot = seek(slots, value, value)
    while slots[slot]["item"] != NONE:
        if _is_walk(draft, slots[slot]["item"], tokens, start, end, site):
            return slots[slot]["item"]
        slot = seek(slots, value, slot + 1)
    first, last = draft.tree.first[max(site, 0)], draft.tree.last[max(site, 0)]
    occupy(slots, slot, value, append_walk(draft, tokens[start:end], first, last, site))
    return slots[slot]["item"]


@kernel(inner=True)
def _recall(draft: Draft, slots: Records, recent: Records, tokens: Int32s, size: int, site: int) -> int:
    """As `_find`. A row of `recent` keeps the first short walk of its site, and the latest other one."""
    row, token = recent[np.uintp(site & len(recent) - 1)], tokens[0] if size else _NO_TOKEN
    if (size <= 1) & (row["site"] == site) & ((token == row["token"]) | (token == row["other_token"])):
        return int(row["walk"] if token == row["token"] else row["other_walk"])
    walk = _find(draft, slots, tokens, 0, size, site)
    if size <= 1:
        if row["site"] != site:
            row["site"], row["token"], row["walk"] = site, token, walk
        row["other_token"], row["other_walk"] = token, walk
    return walk


@kernel(inner=True)
def _ends_piece(token: int, shortest: int) -> bool:
    return (token >= 0) & ((((token >> 1) * 0x5BD1E995 >> 15) & 0xFFFF) * shortest < 1 << 16)


@kernel(inner=True)
def _cut_into_pieces(draft: Draft, slots: Records, tokens: Int32s, size: int, shortest: int) -> int:
    """Put a token for each piece at the front of `tokens`, and return how many they are.

    A piece ends at a step that is chosen by its segment, so walks that agree for a while soon share their pieces.
    Those were mostly stored in a row, so the next is tried before the hash table.
    """
    n_pieces = start = guess = 0
    while start < size:
        end = min(start + shortest, size)
        while end < size and not _ends_piece(int(tokens[np.uintp(end - 1)]), shortest):
            end += 1
        if not (guess < draft.size[0] and _is_walk(draft, guess, tokens, start, end, PIECE)):
            guess = _find(draft, slots, tokens, start, end, PIECE)
        tokens[n_pieces] = ~(2 * guess)
        n_pieces, start, guess = n_pieces + 1, end, guess + 1
    return n_pieces


@kernel(inner=True)
def _append(tokens: Int32s, size: int, steps: Int32s, start: int, end: int) -> int:
    """Most often there is one step or none. `steps[start]` always exists."""
    if end - start > 1:
        copy_bytes(tokens, size, steps, start, end)
    else:
        tokens[np.uintp(size)] = steps[np.uintp(start)]
    return size + end - start


@kernel
def _identify(
    draft: Draft,
    slots: Records,
    recent: Records,
    steps: Int32s,
    found: Records,
    longest: int,
    shortest_piece: int,
    after: Int32s,
    tokens: Int32s,
    walks: Int32s,
) -> None:
    """Go through the crossings backwards, so that each comes after those that it holds, and finds their walks.

    `after` has, for each, the first crossing that is neither it nor within it.
    """
    for crossing in range(len(found) - 1, -1, -1):
        row, inner, size = found[np.uintp(crossing)], crossing + 1, 0
        i = int(row["entered"] + 1)
        while inner < len(found) and found[np.uintp(inner)]["holder"] == crossing:
            child = found[np.uintp(inner)]
            size = _append(tokens, size, steps, i, child["entered"] + 1)
            tokens[np.uintp(size)] = ~(2 * walks[np.uintp(inner)] + child["is_reverse"])
            size, i, inner = size + 1, int(child["left"]), int(after[np.uintp(inner)])
        size, after[np.uintp(crossing)] = _append(tokens, size, steps, i, int(row["left"])), inner
        if row["is_reverse"]:
            reverse_tokens(tokens, size)
        if size > longest:
            size = _cut_into_pieces(draft, slots, tokens, size, shortest_piece)
        walks[np.uintp(crossing)] = _recall(draft, slots, recent, tokens, size, int(row["site"]))
