import random

import numpy as np

from gfabubbles.algorithms import lineup
from gfabubbles.algorithms.lineup import BREAK, WalkRanges, line_up, line_up_many
from oracles.lineup import best_score, score_of


def steps(values):
    return np.array(values, np.int32)


def mutated(rng, walk, n_steps):
    walk = list(walk)
    for _ in range(rng.randrange(6)):
        start = rng.randint(0, len(walk))
        part = walk[start : start + rng.randrange(8)]
        walk[start : start + len(part)] = rng.choice([[], part * 2, [rng.randrange(n_steps)]])
    return walk


def random_walks(rng, count):
    """The lengths of segments, a base, and some walks that are mostly like it."""
    n_segments = rng.choice([1, 2, 4, 30, 3000])
    lengths = np.array(rng.choices([0, 1, 1, 3, 10, 11, 40], k=n_segments))
    base = mutated(rng, rng.choices(range(2 * n_segments), k=rng.randrange(30)), 2 * n_segments)
    others = [mutated(rng, base, 2 * n_segments) for _ in range(count)]
    rng.shuffle(others[0])
    return lengths, base, others


def test_a_line_up_scores_what_the_dynamic_program_does(seeds):
    for seed in seeds(400):
        lengths, base, others = random_walks(random.Random(seed), 2)
        for other in others:
            places = line_up(lengths, steps(base), steps(other))
            assert score_of(lengths, base, other, places, BREAK) == best_score(lengths, base, other, BREAK)


def test_many_pairs_in_one_array_with_any_cost(seeds):
    for seed in seeds(100):
        rng = random.Random(seed)
        lengths, base, others = random_walks(rng, 5)
        walks, cost = [base, *others], rng.choice([0, 1, 25])
        every, offsets = steps([step for walk in walks for step in walk]), np.cumsum([0, *map(len, walks)])
        chosen = np.array(rng.choices([0, 0, 1], k=len(walks)))
        bases = WalkRanges(every, offsets[chosen], offsets[chosen + 1])
        places = line_up_many(lengths, bases, WalkRanges(every, offsets[:-1], offsets[1:]), cost)
        for k, other in enumerate(walks):
            own = [place if place < 0 else place - bases.starts[k] for place in places[offsets[k] : offsets[k + 1]]]
            pair = lengths, walks[chosen[k]], other
            assert score_of(*pair, own, cost) == best_score(*pair, cost)


def test_a_gap_lies_as_far_left_as_it_can():
    lengths, twice, once = np.full(9, 20), steps([0, 2, 4, 2, 4, 6, 8]), steps([0, 2, 4, 6, 10])
    assert line_up(lengths, twice, once).tolist() == [0, 3, 4, 5, -1]
    assert line_up(lengths, once, twice).tolist() == [0, -1, -1, 1, 2, 3, -1]


def test_past_the_limit_a_line_up_is_still_a_common_subsequence(seeds, monkeypatch):
    monkeypatch.setattr(lineup, "MOST_MATCHES", 0)
    for seed in seeds(100):
        rng = random.Random(seed)
        lengths, base = np.array([1, 12, 30]), rng.choices(range(rng.randint(1, 6)), k=rng.randrange(200))
        other = mutated(rng, base, 6) if seed % 2 else rng.choices(range(3), k=rng.randrange(200))
        assert score_of(lengths, base, other, line_up(lengths, steps(base), steps(other)), BREAK) >= -BREAK


def test_a_long_deletion_is_found_in_a_repeat_that_is_past_the_limit(monkeypatch):
    monkeypatch.setattr(lineup, "MOST_MATCHES", 10_000)
    lengths, base = np.full(9, 10), steps(random.Random(1).choices(range(0, 16, 2), k=6000))
    other = steps([16, *base[1:1000], *base[3000:-1], 16])
    assert score_of(lengths, base, other, line_up(lengths, base, other), BREAK) == 10 * (len(other) - 2) - 3 * BREAK
