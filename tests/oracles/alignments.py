"""The pieces of path that alignments give, worked out base by base."""

import itertools
from typing import NamedTuple

from graphs import mirror


class Alignment(NamedTuple):
    query: str
    start: int
    is_reverse: bool
    steps: list
    path_start: int
    columns: str  # A letter of a CIGAR for each, along the path. The first and the last are matches.

    @property
    def size(self):
        return len(self.columns.replace("D", ""))

    @property
    def path_end(self):
        return self.path_start + len(self.columns.replace("I", ""))


def step_ends(model, alignment):
    """Each step that has an aligned base, and the position after it, as the query passes them."""
    step_of_base = [i for i, (name, _) in enumerate(alignment.steps) for _ in model.sequences[name]]
    n_bases, at = {}, alignment.path_start
    for column in alignment.columns:  # An insertion counts for the next base of the path.
        n_bases[step_of_base[at]] = n_bases.get(step_of_base[at], 0) + (column != "D")
        at += column != "I"
    steps, sizes = [alignment.steps[i] for i in n_bases], list(n_bases.values())
    if alignment.is_reverse:
        steps, sizes = mirror(steps), sizes[::-1]
    return [(step, alignment.start + sum(sizes[: i + 1])) for i, step in enumerate(steps)]


def _kept_steps(model, alignments):
    """Each alignment that keeps a stretch of its query, the bases of that, and the places of the steps in it."""
    owner = {}
    for number, each in sorted(enumerate(alignments), key=lambda item: (item[1].size, -item[1].start)):
        owner |= {(each.query, base): number for base in range(each.start, each.start + each.size)}
    for number, each in enumerate(alignments):
        if own := sorted(base for (_, base), winner in owner.items() if winner == number):
            assert own == list(range(own[0], own[-1] + 1))
            bounds = itertools.pairwise([each.start, *(end for _, end in step_ends(model, each))])
            yield each, own, [i for i, (entry, end) in enumerate(bounds) if end > own[0] and entry <= own[-1]]


def pieces(model, alignments):
    """The query, start and steps of each. No two alignments of a query may have both one start and one size."""
    for each, own, kept in _kept_steps(model, alignments):
        ends = step_ends(model, each)
        yield each.query, own[0], [(ends[i][0], min(ends[i][1], own[-1] + 1)) for i in kept]


def differences(model, alignments):
    """The number of a piece; a start and an end in what its steps spell; and the size of the gap."""
    for piece, (each, own, kept) in enumerate(_kept_steps(model, alignments)):
        steps, columns, at = each.steps, each.columns, each.path_start
        if each.is_reverse:
            steps, columns, at = mirror(steps), columns[::-1], len(model.spell(steps)) - each.path_end
        step_of_base = [i for i, (name, _) in enumerate(steps) for _ in model.sequences[name]]
        first, base = step_of_base.index(step_of_base[at] + kept[0]), each.start
        for letter, same in itertools.groupby(columns):
            size = len(list(same))
            if letter == "X" and (held := [at + k - first for k in range(size) if base + k in own]):
                yield piece, held[0], held[-1] + 1, 0
            elif letter in "ID" and own[0] < base and base + size * (letter == "I") <= own[-1]:
                yield piece, at - first, at - first + size * (letter == "D"), size
            at, base = at + size * (letter != "I"), base + size * (letter != "D")
