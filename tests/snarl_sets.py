"""The snarls that the product finds, as sets."""

from itertools import combinations

import gfabubbles


def found_pairs(graph, *arguments, **options):
    """Cliques expanded, and repeats kept."""
    found = gfabubbles.find(graph, *arguments, **options)
    return [frozenset((side[:-1], side[-1]) for side in pair) for line in found for pair in combinations(line, 2)]
