"""What a GBZ keeps of a model."""

import itertools

from contents import link_set
from graphs import Model, entry, exit_of


def used_part(sequences, paths):
    """A GBZ keeps only what paths use."""
    links = [(exit_of(a), entry(b)) for steps in paths.values() for a, b in itertools.pairwise(steps)]
    used = {name for steps in paths.values() for name, _ in steps}
    return Model({name: bases for name, bases in sequences.items() if name in used}, link_set(links), paths)
