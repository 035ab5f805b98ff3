"""Random undirected graphs."""


def sparse_multigraph(rng):
    n = rng.randint(1, 12)
    return n, [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(0, 2 * n + 2))]


def composed_multigraph(rng):
    """Replace edges by paths, bundles and rigid pieces, so that the trees are deep; then add a few chords."""
    n, edges = 2, [(0, 1), (0, 1)]
    for _ in range(rng.randint(1, 12)):
        a, b = edges.pop(rng.randrange(len(edges)))
        piece, added = rng.choice(
            [([(a, n), (n, b)], 1), ([(a, b), (a, b)], 0), ([(a, n), (a, n + 1), (n, n + 1), (n, b), (n + 1, b)], 2)]
        )
        edges += piece
        n += added
    edges += [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.choice([0, 0, 1, 2]))]
    names = rng.sample(range(n), n)
    rng.shuffle(edges)
    return n, [tuple(rng.sample([names[a], names[b]], 2)) for a, b in edges]
