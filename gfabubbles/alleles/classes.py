"""What kind of variant an allele is, against another allele of its site. docs/concepts.md has the rules."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Int64s, Records, weighted_slices, where
from gfabubbles._base.growing import Reusable
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import MISSING
from gfabubbles._base.threads import run_all
from gfabubbles.alleles.alongside import MOST_STEPS, run_alongside, without_hops
from gfabubbles.alleles.copies import median_passes
from gfabubbles.alleles.gaps import find_gap_segments, mark_of_gaps
from gfabubbles.alleles.inversions import Room, inverted_length
from gfabubbles.alleles.trimming import trim_walks
from gfabubbles.graph.model import Graph
from gfabubbles.graph.spelling import Letters, known_letters
from gfabubbles.haplotypes.catalogue import HOPPED, Catalogue, expand_walk, expansion_stack
from gfabubbles.topology.shapes import CYCLIC, ULTRABUBBLE
from gfabubbles.topology.site_tree import SiteTree

CLASS_NAMES = ("", "GAP", "SNP", "INV", "DUP", "INS", "DEL", "MNP", "COMPLEX", "BND")
SAME, GAP, SNP, INV, DUP, INS, DEL, MNP, COMPLEX, BND = range(len(CLASS_NAMES))
STRUCTURAL = 50  # From this many bases, a variant is structural.
LEAST_RUN = 10  # Of bases for an inversion or a duplication.
_CHUNK, _PAIR_COST = 1 << 22, 64  # In steps: about what the pairs that are classified at a time may cost, and one.
_FEWEST_PAIRS = 8
_SKIMMING = 8  # About how many times less a pair costs without its hops.

# What is known of a pair. `base` and `other` are the lengths, trimmed if they are close enough for that to matter.
# `inverted` is 0 unless an inversion is most of what differs.
PAIR = np.dtype(
    [(field, np.int64) for field in ("base", "other", "inverted", "repeated")]
    + [("has_gap", np.bool_), ("is_mirrored", np.bool_), ("has_turned", np.bool_)],
    align=True,
)
_Base = tuple[int, int, int]  # How many inner steps it has, the mark of its gaps, and how many copies.


class Classes(NamedTuple):
    kind: Bytes
    sv_length: Int64s  # MISSING for SAME and GAP.

    @classmethod
    def none(cls, size: int) -> "Classes":
        return cls(np.full(size, SAME, np.uint8), np.full(size, MISSING))


class Pairs(NamedTuple):
    """Two walks of a site, the base and the other, and their lengths as alleles."""

    site: Int32s
    base: Int32s
    other: Int32s
    base_length: Int64s
    length: Int64s
    is_reverse: Bools


class Scratch(NamedTuple):
    passes: Int32s  # A row for the base and one for the other: how often it takes each step.
    base_steps: Int32s
    steps: Int32s
    stack: Records
    by_segment: Int32s  # For `median_passes`, as is the next.
    bases_at: Int64s
    room: Room


class Traits(NamedTuple):
    """What classes need to know of a graph and its sites."""

    graph: Graph
    letters: Letters
    may_hold_gap: Bools  # By segment; empty if none may.
    needs_steps: Bools  # By site. In an ultrabubble without gaps, no walk repeats or reverses a segment.
    may_turn: Bools  # By site. If not, steps can show a duplication, but no folded inversion and no gap.
    space: Reusable

    def scratch(self, catalogue: Catalogue, walks: Int32s) -> Scratch:
        """For any two of these walks, on this thread. Its counters start as zero, and must be left so."""
        graph, array, most_steps = self.graph, self.space.array, int(catalogue.n_steps(walks).max(initial=0))
        return Scratch(
            passes=array("passes", 2 * graph.n_sides, np.int32).reshape(2, -1),
            base_steps=array("base_steps", most_steps, np.int32),
            steps=array("steps", most_steps, np.int32),
            stack=expansion_stack(most_steps),
            by_segment=array("by_segment", graph.n_segments, np.int32),
            bases_at=array("bases_at", most_steps, np.int64),
            room=Room.of(int(catalogue.sizes(walks).max(initial=0)) if graph.has_sequences else 0),
        )


def find_traits(tree: SiteTree) -> Traits:
    letters = known_letters(tree.graph)
    may_hold_gap, may_turn = find_gap_segments(letters), (tree.shape != ULTRABUBBLE) & (tree.shape != CYCLIC)
    if may_hold_gap.any():
        may_turn |= tree.totals(may_hold_gap) > 0
    else:
        may_hold_gap = may_hold_gap[:0]
    holders = tree.holding_every_walk()
    may_turn, needs_steps = (np.append(flags, True)[holders] for flags in (may_turn, may_turn | (tree.shape == CYCLIC)))
    return Traits(tree.graph, letters, may_hold_gap, needs_steps, may_turn, Reusable())


class Classifier(NamedTuple):
    """Expands and spells a pair of walks only if their lengths and their site leave the class open."""

    traits: Traits
    catalogue: Catalogue
    cores: Int32s  # By walk.

    def classify(self, pairs: Pairs) -> Classes:
        """A few at a time, and those of a giant site on threads."""
        found, needs_steps = Classes.none(len(pairs.site)), self.traits.needs_steps.take(pairs.site)
        is_alongside, is_compared = np.zeros_like(needs_steps), needs_steps | _may_be_inverted(pairs)
        has_hops = bool((self.catalogue.walks["site"] == HOPPED).any())
        some = where(is_compared & (has_hops | ~needs_steps))
        is_alongside[some] = run_alongside(self.catalogue, *self._walks(pairs, some))
        is_skimmed = is_alongside & needs_steps
        thin = without_hops(self.catalogue, self.traits.may_hold_gap) if is_skimmed.any() else self.catalogue

        def classify_some(some: slice) -> None:
            own, facts = Pairs._make(column[some] for column in pairs), np.zeros(some.stop - some.start, PAIR)
            facts["base"], facts["other"] = own.base_length, own.length
            self._compare(thin, own, where(is_skimmed[some]), facts, with_bases=False)
            rest = where(is_compared[some] & ~is_alongside[some] | facts["has_turned"])
            self._compare(self.catalogue, own, rest, facts, with_bases=True)
            self._trim(own, facts)
            _decide(facts, Classes(found.kind[some], found.sv_length[some]))

        is_expanded = is_compared & ~is_alongside | _are_close(pairs)
        n_steps = self.catalogue.n_steps(pairs.other)
        costs = _PAIR_COST + np.where(is_expanded, n_steps, is_skimmed * (n_steps // _SKIMMING))
        # Each chunk expands its base afresh, so it must hold several pairs, however long they are.
        chunks = list(weighted_slices(costs, max(_CHUNK, _FEWEST_PAIRS * int(costs.max(initial=0)))))
        run_all(classify_some, chunks, self.traits.graph.threads if costs.sum() > 4 * _CHUNK else 1)
        return found

    def _walks(self, pairs: Pairs, some: Int32s) -> tuple[Int32s, Int32s]:
        """What is to be compared: the cores, unless the site needs all the steps."""
        is_whole, bases, others = self.traits.needs_steps[pairs.site[some]], pairs.base[some], pairs.other[some]
        return np.where(is_whole, bases, self.cores[bases]), np.where(is_whole, others, self.cores[others])

    def _compare(self, catalogue: Catalogue, pairs: Pairs, some: Int32s, facts: Records, with_bases: bool) -> None:
        if len(some):
            (bases, others), traits = self._walks(pairs, some), self.traits
            scratch = traits.scratch(catalogue, np.append(bases, others))
            scratch = scratch if with_bases else scratch._replace(room=Room.of(0))
            is_reverse = pairs.is_reverse[some]
            _compare_steps(
                catalogue, traits.letters, traits.may_hold_gap, bases, others, is_reverse, some, scratch, facts
            )

    def _trim(self, pairs: Pairs, facts: Records) -> None:
        """Two alleles of one base each need no trimming, since they differ."""
        graph = self.traits.graph
        if graph.has_sequences and len(some := where(_are_close(pairs) & (pairs.base_length + pairs.length > 2))):
            bases, others = (self.cores.take(walks.take(some)) for walks in (pairs.base, pairs.other))
            trimmed = trim_walks(graph, self.catalogue, bases, others, pairs.is_reverse.take(some))
            facts["base"][some], facts["other"][some], facts["is_mirrored"][some] = trimmed


def _are_close(pairs: Pairs) -> Bools:
    """Whether the class of each pair may depend on its bases."""
    return (np.abs(pairs.length - pairs.base_length) < STRUCTURAL) & (np.minimum(pairs.length, pairs.base_length) > 0)


def _may_be_inverted(pairs: Pairs) -> Bools:
    """As `may_be_inverted`."""
    return np.minimum(pairs.length, pairs.base_length) >= np.maximum(
        np.abs(pairs.length - pairs.base_length) + 1, LEAST_RUN
    )


@kernel(inner=True)
def is_close(base_length: int, length: int) -> bool:
    """As `_are_close`."""
    return abs(length - base_length) < STRUCTURAL and min(length, base_length) > 0


@kernel(inner=True)
def note_base(
    catalogue: Catalogue, letters: Letters, may_hold_gap: Bools, walk: int, is_reverse: bool, scratch: Scratch
) -> _Base:
    """Count its passes, which `forget_base` makes zero again."""
    steps = scratch.base_steps[1 : expand_walk(catalogue, walk, is_reverse, scratch.stack, scratch.base_steps) - 1]
    for step in steps:
        scratch.passes[0, step] += 1
    copies = median_passes(steps, catalogue.tree.lengths, scratch.by_segment, scratch.bases_at)
    return len(steps), mark_of_gaps(letters, may_hold_gap, steps), copies


@kernel(inner=True)
def forget_base(base: _Base, scratch: Scratch) -> None:
    for step in scratch.base_steps[1 : 1 + base[0]]:
        scratch.passes[0, step] = 0


@kernel(inner=True)
def compare_with_base(
    catalogue: Catalogue,
    letters: Letters,
    may_hold_gap: Bools,
    base: _Base,
    walk: int,
    is_reverse: bool,
    scratch: Scratch,
    pair: Records,
) -> None:
    """Count what the other walk does with the segments of its base. Its own passes are left zero."""
    (n_base_steps, base_gaps, copies), lengths, passes = base, catalogue.tree.lengths, scratch.passes
    steps = scratch.steps[1 : expand_walk(catalogue, walk, is_reverse, scratch.stack, scratch.steps) - 1]
    repeated = n_turned = n_shared = 0
    for step in steps:
        along, against, length = np.uintp(step), np.uintp(step ^ 1), lengths[np.uintp(step >> 1)]
        passes[1, along] += 1
        by_base, by_other = passes[0, along] + passes[0, against], passes[1, along] + passes[1, against]
        # Once in each of the base's copies is no extra pass, even if the base has it in fewer.
        repeated += ((by_base > 0) & (by_other > max(by_base, copies))) * length
        n_turned, n_shared = n_turned + ((passes[0, along] == 0) & (by_base > 0)), n_shared + (by_base > 0)
    base_steps, gain = scratch.base_steps[1 : 1 + n_base_steps], pair["other"] - pair["base"]
    pair["has_gap"], pair["repeated"] = mark_of_gaps(letters, may_hold_gap, steps) != base_gaps, repeated
    pair["inverted"], pair["has_turned"] = 0, n_turned > 0
    if n_turned or len(steps) <= MOST_STEPS or 2 * n_shared <= len(steps):
        pair["inverted"] = inverted_length(letters, lengths, base_steps, steps, passes, gain, scratch.room)
    for step in steps:
        passes[1, np.uintp(step)] = 0


@kernel(inner=True)
def decide(pair: Records) -> tuple[int, int]:
    """The class and the SV length."""
    base, other = pair["base"], pair["other"]
    kind, sv_length = COMPLEX, other - base
    if pair["has_gap"]:
        kind, sv_length = GAP, MISSING
    elif base == other == 1:
        kind = SNP
    elif pair["inverted"]:
        kind, sv_length = INV, pair["inverted"]
    elif pair["is_mirrored"] and base >= LEAST_RUN:
        kind, sv_length = INV, base
    elif sv_length >= LEAST_RUN and 2 * pair["repeated"] >= sv_length:
        kind = DUP
    elif sv_length != 0 and (min(base, other) == 0 or abs(sv_length) >= STRUCTURAL):
        kind = INS if sv_length > 0 else DEL
    elif sv_length == 0 and base < STRUCTURAL:
        kind = MNP
    return kind, sv_length


@kernel
def _compare_steps(
    catalogue: Catalogue,
    letters: Letters,
    may_hold_gap: Bools,
    bases: Int32s,
    others: Int32s,
    is_reverse: Bools,
    places: Int32s,
    scratch: Scratch,
    facts: Records,
) -> None:
    """A run of pairs with one base expands it once."""
    base = 0, 0, 0
    for i in range(len(places)):
        if i == 0 or bases[i] != bases[i - 1]:
            forget_base(base, scratch)
            base = note_base(catalogue, letters, may_hold_gap, bases[i], is_reverse[i], scratch)
        compare_with_base(catalogue, letters, may_hold_gap, base, others[i], is_reverse[i], scratch, facts[places[i]])
    forget_base(base, scratch)


@kernel
def _decide(pairs: Records, found: Classes) -> None:
    for i in range(len(pairs)):
        found.kind[i], found.sv_length[i] = decide(pairs[i])
