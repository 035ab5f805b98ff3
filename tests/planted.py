"""Genomes with planted events, whose right variants and alignments are known.

A contig is a row of *arms*, which rearrangements move and turn. An arm is four anchors with a *slot* between each two,
where a small event may happen. Anchors start and end with A, and all else with C or G, so that no event can slide.
"""

import itertools
from typing import NamedTuple

from graphs import Model, mirror
from populations import dna, model_of

REARRANGEMENTS = ("inversion", "nested inversion", "transposition", "translocation")
BREAKS = ("clip", "overlap")


class Planted(NamedTuple):
    model: Model  # Its paths are named sample#1#contig, and the reference's sample is `ref`.
    edits: dict  # By sample: a set of (chrom, start, end, new bases).
    junctions: dict  # By sample: a set of the pairs of (chrom, position, side) that only it joins.
    events: set  # The kinds that were planted.


def planted(rng, n_samples=3, kinds=REARRANGEMENTS + BREAKS, most_contigs=3, scale=1):
    model, events = Model({}, []), set()

    def new(size, edge):
        name = str(len(model.sequences) + 1)
        model.sequences[name] = edge if size == 1 else edge + dna(rng, size - 2) + edge
        return name, ">"

    elements = [new(size, "C") for size in (60, 150, 300)]

    def slot():
        """Its name, the reference's steps, and the other allele."""
        element = rng.choice([list, mirror])([rng.choice(elements)])
        return rng.choice(
            [
                lambda: ("SNP", [new(1, "C")], [new(1, "G")]),
                lambda: ("SNP", [new(1, "C")], [new(1, "G")]),
                lambda: ("element", [], element),
                lambda: ("deletion over an element", [new(40, "G"), *element, new(40, "G")], []),
            ]
        )()

    def arm():
        return [part for _ in range(4) for part in (slot(), new(scale * rng.randint(340, 420), "A"))][1:]

    arms, contigs, extents, slots = [], [], [], {}
    for number in range(rng.randint(1, most_contigs)):
        chrom, at, first = f"ref#1#c{number}", 0, len(arms)
        for _ in range(rng.randint(7, 9)):
            arms.append(arm())
            start = at
            for place, part in enumerate(arms[-1]):
                size = len(model.spell(part[1] if place % 2 else [part]))
                slots[len(arms) - 1, place], at = (chrom, at, at + size), at + size
            extents.append((chrom, start, at))
        contigs.append([(k, ">") for k in range(first, len(arms))])

    def walk(contig, taken):
        steps = []
        for k, arrow in contig:
            own = []
            for place, part in enumerate(arms[k]):
                own += part[1 + ((k, place) in taken)] if place % 2 else [part]
            steps += own if arrow == ">" else mirror(own)
        return steps

    def joined(contigs):
        def side(k, is_end):
            return extents[k][0], extents[k][1 + is_end], "after" if is_end else "before"

        pairs = (pair for contig in contigs for pair in itertools.pairwise(contig))
        return {frozenset((side(a, x == ">"), side(b, y == "<"))) for (a, x), (b, y) in pairs}

    paths = {f"ref#1#c{number}": walk(contig, ()) for number, contig in enumerate(contigs)}
    edits, junctions = {}, {}
    for sample in (f"s{number}" for number in range(n_samples)):
        own = _changed(rng, contigs, kinds, events)
        taken = {(k, place) for contig in own for k, _ in contig for place in (1, 3, 5) if rng.random() < 0.4}
        for number, contig in enumerate(own):
            paths[f"{sample}#1#t{number}"] = rng.choice([list, mirror])(walk(contig, taken))
        edits[sample] = {(*slots[k, place], model.spell(arms[k][place][2])) for k, place in taken}
        junctions[sample] = joined(own) - joined(contigs)
        events |= {arms[k][place][0] for k, place in taken}
    return Planted(model_of(model.sequences, paths), edits, junctions, events)


def _changed(rng, contigs, kinds, events):
    """Each contig has one event at most."""
    left, found = rng.sample(contigs, len(contigs)), []
    while left:
        contig, kind = left.pop(), rng.choice([None, *kinds])
        a, b, c, d = sorted(rng.sample(range(1, len(contig)), 4))
        if kind == "inversion":
            found.append(contig[:a] + mirror(contig[a:c]) + contig[c:])
        elif kind == "nested inversion":
            found.append(contig[:a] + mirror(contig[a:b] + mirror(contig[b:c]) + contig[c:d]) + contig[d:])
        elif kind == "transposition":
            found.append(contig[:a] + contig[b:d] + contig[a:b] + contig[d:])
        elif kind == "translocation" and left:
            other = left.pop()
            found += [contig[:b] + other[3:], other[:3] + contig[b:]]
        elif kind == "clip":
            found += [contig[:a], contig[b:]]
        elif kind == "overlap":
            found += [contig[:c], contig[b:]]
        else:
            found, kind = [*found, contig], None
        events.add(kind)
    events.discard(None)
    return found
