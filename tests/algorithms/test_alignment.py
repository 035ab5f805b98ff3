import random

import numpy as np
import pytest

from gfabubbles._base.text import Text
from gfabubbles.algorithms.alignment import Costs, align, are_within
from gfabubbles.variants.windows import COSTS
from oracles.alignment import gap_cost, least_cost

EDIT_DISTANCE = Costs(1, 0, 1, 0, 1)


def changes_of(base, other, costs=COSTS, **limits):
    found = align(Text.of([base]), Text.of([other]), costs, **limits)
    return [(start, end, other[a:b]) for _, start, end, a, b in found.changes.tolist()], found


def mutated(rng, bases, letters):
    for _ in range(rng.randint(0, 4)):
        at, sizes = rng.randint(0, len(bases)), rng.choices([0, 1, 1, 3, 12, 25], k=2)
        bases = bases[:at] + "".join(rng.choices(letters, k=sizes[0])) + bases[at + sizes[1] :]
    return bases


@pytest.mark.parametrize("costs", [COSTS, EDIT_DISTANCE])
def test_the_changes_spell_the_other_at_the_least_cost(seeds, costs):
    for seed in seeds(80):
        rng = random.Random(seed)
        letters = rng.choice(["AC", "ACGT"])
        base = "".join(rng.choices(letters, k=rng.randint(0, 60)))
        other = mutated(rng, base, letters)
        changes, found = changes_of(base, other, costs)
        spelled, cost = base, 0
        for start, end, new in reversed(changes):
            spelled = spelled[:start] + new + spelled[end:]
            cost += (
                costs.mismatch
                if end - start == len(new) == 1
                else gap_cost(costs, end - start) + gap_cost(costs, len(new))
            )
        assert spelled == other
        assert found.is_done[0]
        assert found.costs[0] == cost == least_cost(base, other, costs)


def test_sequences_are_within_their_edit_distance_and_no_less(seeds):
    for seed in seeds(150):
        rng = random.Random(seed)
        letters = rng.choice(["AC", "ACGT"])
        base = "".join(rng.choices(letters, k=rng.randint(0, 20)))
        other, limits = mutated(rng, base, letters)[:25], np.arange(27)
        found = are_within(Text.of([base] * 27), Text.of([other] * 27), limits)
        assert found.tolist() == (limits >= least_cost(base, other, EDIT_DISTANCE)).tolist()


def test_of_equal_alignments_the_gap_lies_left():
    assert changes_of("GCAAAAAATG", "GCAAAATC")[0] == [(2, 4, ""), (9, 10, "C")]


def test_too_much_work_gives_one_change():
    rng = random.Random(0)
    base, other = ("".join(rng.choices("ACGT", k=300)) + last for last in "AC")
    changes, found = changes_of(base, other, most_cells=10_000)
    assert (changes, found.is_done[0]) == ([(0, 301, other)], False)
    assert changes_of(base, base[:100] + base[103:-1] + "T", most_cells=10_000)[1].is_done[0]
