"""Alleles, their classes and their copies, by the definitions. A walk includes its two boundary steps."""

import heapq
import re
from collections import Counter
from itertools import groupby, pairwise

from graphs import entering, entry, exit_of, reverse_complement


def trimmed(a, b):
    while a and b and a[-1] == b[-1]:
        a, b = a[:-1], b[:-1]
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    return a, b


def differing(model, walk, other):
    """What the walk spells between the runs of 24 bases or more whose steps the other has too."""
    runs = [(is_shared, model.spell(list(run))) for is_shared, run in groupby(walk, set(other).__contains__)]
    inner = range(1, len(runs) - 1)
    marked = (
        "|" if is_shared and (len(bases) >= 24 or k not in inner) else bases
        for k, (is_shared, bases) in enumerate(runs)
    )
    return [bases for bases in "".join(marked).split("|") if bases]


def in_words(stretches, others, size):
    """How many bases lie in words that the others have, and in those that they have only on the other strand."""
    known = {bases[at : at + size] for bases in others for at in range(len(bases) - size + 1)}
    n_forward = n_reverse = 0
    for bases in "N".join(stretches).split("N"):
        words = {at: bases[at : at + size] for at in range(len(bases) - size + 1)}
        n_forward += len({at + k for at, word in words.items() if word in known for k in range(size)})
        turned = [at for at, word in words.items() if word not in known and reverse_complement(word) in known]
        n_reverse += size * bool(turned) + sum(b - a if b - a < 2 * size else size for a, b in pairwise(turned))
    return n_forward, n_reverse


def inverted_length(model, reference, other, gain):
    """0 unless an inversion is over half of what differs."""
    sides = differing(model, reference, other), differing(model, other, reference)
    totals = [sum(map(len, stretches)) for stretches in sides]
    size = next(size for size in range(10, 16) if 4 ** (size - 6) >= max(totals) or size == 15)
    shared, inverted = zip(in_words(*sides, size), in_words(*sides[::-1], size), strict=True)
    left = [total - n for total, n in zip(totals, shared, strict=True)]
    is_most = 2 * min(inverted) > max(*left, min(left) + abs(gain)) and min(totals) > abs(gain)
    return inverted[0] if is_most and min(inverted) >= 10 else 0


def classify(model, reference, other):
    """The class and the SV length."""
    n_copies, reference, other = copies(model, reference), reference[1:-1], other[1:-1]
    whole, gain = model.spell(reference), len(model.spell(other)) - len(model.spell(reference))
    a, b = trimmed(whole, model.spell(other))
    passes, other_passes = Counter(name for name, _ in reference), Counter(name for name, _ in other)
    inverted = inverted_length(model, reference, other, gain)
    repeated = sum(
        len(model.sequences[name]) * max(other_passes[name] - max(count, n_copies), 0) for name, count in passes.items()
    )
    if sorted(re.findall("N{10,}", whole)) != sorted(re.findall("N{10,}", model.spell(other))):
        return "GAP", None
    if len(a) == len(b) == 1:
        return "SNP", 0
    if inverted:
        return "INV", inverted
    if len(a) >= 10 and a == reverse_complement(b):
        return "INV", len(a)
    if gain >= 10 and repeated >= gain / 2:
        return "DUP", gain
    if gain and (not a or not b or abs(gain) >= 50):
        return "INS" if gain > 0 else "DEL", gain
    return "MNP" if len(a) == len(b) < 50 else "COMPLEX", gain


def copies(model, walk):
    passes = Counter(name for name, _ in walk[1:-1])
    by_base = sorted(count for name, count in passes.items() for _ in model.sequences[name])
    return by_base[(len(by_base) - 1) // 2] if by_base else 0


def links_of(walk):
    return {frozenset((exit_of(a), entry(b))) for a, b in pairwise(walk)}


def best_crossing_through(model, first, last, link, on_reference):
    """Fewest bases off the reference, then fewest steps, then smallest names. None if there is none."""
    queue, done = [(0, 0, [], [first])], set()
    while queue:
        bases, n_steps, names, walk = heapq.heappop(queue)
        state = walk[-1], link in links_of(walk)
        if state == (last, True):
            return walk
        if state in done or (len(walk) > 1 and walk[-1][0] in (first[0], last[0])):
            continue
        done.add(state)
        for name, arrow in map(entering, model.linked(exit_of(walk[-1]))):
            cost = 0 if name in on_reference or name in (first[0], last[0]) else len(model.sequences[name])
            key = [*names, (len(name), name, arrow == "<")]
            heapq.heappush(queue, (bases + cost, n_steps + 1, key, [*walk, (name, arrow)]))
    return None


def all_traversals(model, first, last):
    """Every walk through an ultrabubble."""
    if first == last:
        return [[last]]
    return [
        [first, *rest] for side in model.linked(exit_of(first)) for rest in all_traversals(model, entering(side), last)
    ]
