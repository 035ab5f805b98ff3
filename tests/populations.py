"""Graphs of haplotypes that descend from one another, with repeats, inversions and poorly aligned stretches."""

import itertools

from graphs import Model, entry, exit_of, mirror, reverse_complement


def dna(rng, size):
    return "".join(rng.choices("ACGT", k=size))


def model_of(sequences, paths):
    """It has the links that the paths take."""
    links = {(exit_of(a), entry(b)): None for steps in paths.values() for a, b in itertools.pairwise(steps)}
    used = {name for steps in paths.values() for name, _ in steps}
    return Model({name: bases for name, bases in sequences.items() if name in used}, list(links), paths)


def population(rng, size=25, n_haplotypes=6):
    """All paths run from the same first segment to the same last, though some are written backwards."""
    model, unit = Model({}, []), dna(rng, rng.randint(1, 4))

    def new(bases=None):
        length = rng.choice([1, 1, 1, 2, 5, 12, 30, 70])
        name = str(len(model.sequences) + 1)
        model.sequences[name] = bases or (unit * length if rng.random() < 0.3 else dna(rng, length))
        return name, ">"

    def respelled(bases):
        at = rng.randrange(len(bases))
        return new(bases[:at] + dna(rng, rng.randint(1, 2)) + bases[at + rng.randint(0, 3) :])

    changes = [
        lambda run: [],
        lambda run: [new()],
        lambda run: [new(), *run],
        lambda run: [new(unit * rng.randint(1, 3)), *run],
        lambda run: run * 2,
        mirror,
        lambda run: [respelled(model.spell(run))],
        lambda run: [respelled(reverse_complement(model.spell(run)))],
    ]
    first, last, insides = new(), new(), [[new() for _ in range(size)]]
    for _ in range(n_haplotypes):
        steps = list(rng.choice(insides))
        for _ in range(rng.randint(1, 2 + size // 8)):
            at, length = rng.randrange(max(len(steps), 1)), rng.choice([1, 1, 1, 2, 4, 8])
            steps[at : at + length] = rng.choice(changes)(steps[at : at + length]) if steps else [new()]
        insides.append(steps)
    rng.shuffle(insides)
    paths = {"ref#0#c": [first, *insides[0], last]}
    for k, steps in enumerate(insides[1:]):
        paths[f"s{k // 2}#{k % 2 + 1}#c"] = rng.choice([list, list, mirror])([first, *steps, last])
    return model_of(model.sequences, paths)


def graph_of(reference, *haplotypes):
    """The GFA of walks whose segments are named by their bases. `<` reverses one; lower case makes it another."""
    names = {}
    paths = {
        f"h{k}#1#c" if k else "ref#0#c": [
            (names.setdefault(step.lstrip("<"), str(len(names) + 1)), "<" if step[0] == "<" else ">") for step in walk
        ]
        for k, walk in enumerate((reference, *haplotypes))
    }
    return model_of({name: bases.upper() for bases, name in names.items()}, paths).gfa()
