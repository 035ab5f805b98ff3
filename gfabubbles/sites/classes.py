"""What kind of variant an allele is, against another allele of its site. docs/concepts.md has the rules."""

import threading
from typing import NamedTuple

import numpy as np

from gfabubbles._arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, where
from gfabubbles._jit import kernel
from gfabubbles.finders.shapes import ULTRABUBBLE
from gfabubbles.finders.site_tree import SiteTree
from gfabubbles.graph.spelling import COMPLEMENT, spell_between
from gfabubbles.kernels.text import MISSING
from gfabubbles.sites.walks import Catalogue

CLASS_NAMES = ("", "GAP", "SNP", "INV", "DUP", "INS", "DEL", "MNP", "COMPLEX")
SAME, GAP, SNP, INV, DUP, INS, DEL, MNP, COMPLEX = range(len(CLASS_NAMES))
STRUCTURAL = 50  # From this many bases, a variant is structural.
_LEAST_RUN = 10  # Of N for a gap, and of bases for an inversion or a duplication.
_N = ord("N")

# What is known of a pair. `base` and `other` are the lengths, trimmed if they are close enough for that to matter.
_PAIR = np.dtype(
    [(field, np.int64) for field in ("base", "other", "inverted", "repeated")]
    + [("has_gap", np.bool_), ("is_mirrored", np.bool_)],
    align=True,
)


class Classes(NamedTuple):
    kind: Bytes
    sv_length: Int64s  # MISSING for SAME and GAP.

    @classmethod
    def none(cls, size: int) -> "Classes":
        return cls(np.full(size, SAME, np.uint8), np.full(size, MISSING))


class _Walks(NamedTuple):
    base_steps: Int32s
    base_offsets: Int64s
    steps: Int32s
    offsets: Int64s


class _Scratch(threading.local):
    def __init__(self, n_steps: int) -> None:
        self.passes = np.zeros((n_steps, 2), np.int32)  # By step: how often the base takes it, and the other.


class Classifier:
    """Expands and spells a pair of walks only if their lengths and their site leave the class open."""

    def __init__(self, tree: SiteTree, catalogue: Catalogue, cores: Int32s) -> None:
        self._graph, self._catalogue, self._cores = tree.graph, catalogue, cores
        self._is_gap = np.zeros(tree.graph.n_segments, np.bool_)
        if (sequences := tree.graph.sequences) is not None:
            _find_gaps(sequences.data, sequences.starts, sequences.ends, self._is_gap)
        self._scratch = _Scratch(tree.graph.n_sides)
        # In an ultrabubble no walk repeats or reverses a segment.
        self._needs_steps = (tree.shape != ULTRABUBBLE) | (tree.totals(self._is_gap) > 0)

    def costs(self, sizes: Int64s, sites: Int32s, bases: Int32s, others: Int32s, gains: Int64s) -> Int64s:
        """Roughly how much memory each pair takes, given that of each walk."""
        spelled = np.where(np.abs(gains) < STRUCTURAL, sizes[self._cores[bases]] + sizes[self._cores[others]], 0)
        return _PAIR.itemsize + np.where(self._needs_steps[sites], sizes[bases] + sizes[others], spelled)

    def __call__(
        self, sites: Int32s, bases: Int32s, others: Int32s, base_lengths: Int64s, lengths: Int64s, is_reverse: Bools
    ) -> Classes:
        graph, expand = self._graph, self._catalogue.expand
        pairs = np.zeros(len(sites), _PAIR)
        pairs["base"], pairs["other"] = base_lengths, lengths
        if len(some := where(self._needs_steps[sites])):
            is_new = np.diff(bases[some], prepend=NONE) != 0  # A run of pairs with one base expands it once.
            steps = _Walks(
                *expand(bases[some[is_new]], is_reverse[some[is_new]]), *expand(others[some], is_reverse[some])
            )
            _compare_steps(steps, is_new, graph.lengths, self._is_gap, self._scratch.passes, some, pairs)
        is_close = (np.abs(lengths - base_lengths) < STRUCTURAL) & (np.minimum(lengths, base_lengths) > 0)
        if graph.has_sequences and len(some := where(is_close)):
            walks, unpadded = (
                np.stack([bases[some], others[some]], axis=1).reshape(-1),
                np.zeros(2 * len(some), np.bool_),
            )
            text = spell_between(graph, *expand(self._cores[walks], np.repeat(is_reverse[some], 2)), unpadded)
            _trim(text.data, text.starts, text.ends, COMPLEMENT, some, pairs)
        found = Classes.none(len(sites))
        _decide(pairs, base_lengths, found)
        return found


@kernel
def _find_gaps(bases: Bytes, starts: Int64s, ends: Int64s, is_gap: Bools) -> None:
    """A long run of N must cover one of every `_LEAST_RUN` bases, so only those are probed."""
    for segment in range(len(is_gap)):
        for probe in range(starts[segment] + _LEAST_RUN - 1, ends[segment], _LEAST_RUN):
            first = last = probe
            while last < ends[segment] and bases[last] == _N and last - probe < _LEAST_RUN:
                last += 1
            while last > probe and first > starts[segment] and bases[first - 1] == _N and last - first < _LEAST_RUN:
                first -= 1
            is_gap[segment] |= last - first >= _LEAST_RUN


@kernel
def _compare_steps(
    walks: _Walks, is_new: Bools, lengths: Int64s, is_gap: Bools, passes: Int32s, places: Int32s, pairs: Records
) -> None:
    """Count what each other walk does with the segments of its base. `passes` is left zero."""
    base, n_base_gaps = NONE, 0
    for i in range(len(places)):
        if is_new[i]:
            base, n_base_gaps = base + 1, 0
            for at in range(walks.base_offsets[base] + 1, walks.base_offsets[base + 1] - 1):
                step = walks.base_steps[at]
                n_base_gaps += is_gap[step >> 1] and passes[step, 0] + passes[step ^ 1, 0] == 0
                passes[step, 0] += 1
        for at in range(walks.offsets[i] + 1, walks.offsets[i + 1] - 1):
            passes[walks.steps[at], 1] += 1
        pair, n_gaps, n_shared_gaps = pairs[places[i]], 0, 0
        for at in range(walks.offsets[i] + 1, walks.offsets[i + 1] - 1):
            step, segment = walks.steps[at], walks.steps[at] >> 1
            by_base, by_other = passes[step, 0] + passes[step ^ 1, 0], passes[step, 1] + passes[step ^ 1, 1]
            if by_other > 0 and is_gap[segment]:
                n_gaps, n_shared_gaps = n_gaps + 1, n_shared_gaps + (by_base > 0)
            if 0 < by_base < by_other:
                pair["repeated"] += (by_other - by_base) * lengths[segment]
            if (passes[step, 1] > 0 and passes[step, 0] == 0) or (passes[step ^ 1, 1] > 0 and passes[step ^ 1, 0] == 0):
                pair["inverted"] += by_base * lengths[segment]
            passes[step, 1] = passes[step ^ 1, 1] = 0
        pair["has_gap"] = n_shared_gaps < max(n_gaps, n_base_gaps)
        if i + 1 == len(places) or is_new[i + 1]:
            for at in range(walks.base_offsets[base] + 1, walks.base_offsets[base + 1] - 1):
                passes[walks.base_steps[at], 0] = 0


@kernel
def _trim(data: Bytes, starts: Int64s, ends: Int64s, complement: Bytes, places: Int32s, pairs: Records) -> None:
    """Rows 2i and 2i + 1 are a base and the other allele."""
    for i in range(len(places)):
        a, a_end, b, b_end = starts[2 * i], ends[2 * i], starts[2 * i + 1], ends[2 * i + 1]
        while a < a_end and b < b_end and data[a_end - 1] == data[b_end - 1]:
            a_end, b_end = a_end - 1, b_end - 1
        while a < a_end and b < b_end and data[a] == data[b]:
            a, b = a + 1, b + 1
        pair = pairs[places[i]]
        pair["base"], pair["other"] = a_end - a, b_end - b
        while a < a_end and b < b_end and data[a] == complement[data[b_end - 1]]:
            a, b_end = a + 1, b_end - 1
        pair["is_mirrored"] = a == a_end and b == b_end


@kernel
def _decide(pairs: Records, base_lengths: Int64s, found: Classes) -> None:
    for i in range(len(pairs)):
        pair = pairs[i]
        base, other = pair["base"], pair["other"]
        kind, sv_length = COMPLEX, other - base
        if pair["has_gap"]:
            kind, sv_length = GAP, MISSING
        elif base == other == 1:
            kind = SNP
        elif 2 * pair["inverted"] > base_lengths[i]:
            kind, sv_length = INV, pair["inverted"]
        elif pair["is_mirrored"] and base >= _LEAST_RUN:
            kind, sv_length = INV, base
        elif sv_length >= _LEAST_RUN and 2 * pair["repeated"] >= sv_length:
            kind = DUP
        elif sv_length != 0 and (min(base, other) == 0 or abs(sv_length) >= STRUCTURAL):
            kind = INS if sv_length > 0 else DEL
        elif sv_length == 0 and base < STRUCTURAL:
            kind = MNP
        found.kind[i], found.sv_length[i] = kind, sv_length
