"""Random genomes of several chromosomes, for a GBZ and for its text."""

import itertools

from allele_checks import varied
from gbz_models import used_part
from graphs import bubble_chain, random_graph, random_walk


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
