"""Random genomes of several chromosomes, for a GBZ and for its text."""

import itertools

from allele_checks import varied
from gbz_models import used_part
from graphs import bubble_chain, mirror, random_graph, random_walk
from populations import dna


def genome(rng, n_contigs):
    """The sequences, and the paths by their keys in a GBZ. Each contig has a range of names to itself."""
    sequences, paths = {}, {}
    for contig in rng.sample(range(n_contigs), n_contigs):
        model = varied(rng.choice([random_graph, bubble_chain, bubble_chain])(rng, 30), rng)
        first = len(sequences) + 1
        name_of = {name: str(first + number) for number, name in enumerate(model.sequences)}
        sequences |= {name_of[name]: bases for name, bases in model.sequences.items()}
        haplotypes = [("ref", 0)] * (not paths or rng.random() < 0.8) + list(itertools.product("abc", (1, 2)))
        for sample, phase in haplotypes:
            for start in (0, 5000)[: rng.choice([1, 1, 2])]:
                steps = random_walk(model, rng, most=rng.choice([3, 60, 60]))
                paths[sample, phase, f"chr{contig}", start] = [(name_of[name], arrow) for name, arrow in steps]
    return sequences, paths


def as_text(sequences, paths):
    named = {f"{s}#{phase}#{contig}" + f"[{at}]" * bool(at): steps for (s, phase, contig, at), steps in paths.items()}
    return used_part(sequences, named).gfa()


def nested_genome(rng):
    """As `genome`, with one contig of sites within sites. Some haplotypes are in pieces, backwards or rearranged."""
    sequences, gaps = {}, rng.choice([[0], [0] * 40 + [5, 10]])

    def segment():
        sequences[name := str(len(sequences) + 1)] = dna(rng, rng.choice([1, 1, 1, 2, 12, 90])) + "N" * rng.choice(gaps)
        return [[(name, ">")]]

    def chain(n_sites, depth):
        """A list of choices, each of which is a list of such lists or of one step."""
        found = [segment()]
        for _ in range(n_sites):
            found += [[allele(depth) for _ in range(rng.choice([2, 2, 3]))], segment()]
        return found

    def allele(depth):
        if rng.random() < 0.25:
            return []
        return chain(rng.choice([1, 3]), depth - 1) if depth and rng.random() < 0.2 else [segment()]

    def walk(choices):
        taken = (part for choice in choices for part in rng.choice(choice))
        return [step for part in taken for step in ([part] if isinstance(part, tuple) else walk([part]))]

    wide = [chain(rng.randint(4, 20), 2)] * 6 + [[]]
    contig, paths = [*chain(2, 1), wide, *chain(rng.randint(0, 4), 2)], {}
    for sample, phase in [("ref", 0), *itertools.product("abcd", (1, 2))]:
        steps = walk(contig)
        start, end = sorted(rng.sample(range(1, len(steps)), 2))
        if rng.random() < 0.06:
            run = steps[start : min(end, start + rng.choice([3, 99]))]
            steps[start : start + len(run)] = rng.choice([run * 2, mirror(run), []])
        pieces = rng.choice([[steps]] * 5 + [[steps[:start], steps[end:]], [steps[start:end]], [steps, walk(contig)]])
        for number, piece in enumerate(filter(None, pieces)):
            paths[sample, phase, "chr", 50_000 * number] = mirror(piece) if phase and rng.random() < 0.2 else piece
    return sequences, paths
