"""Snarls, their shapes and their crossings, by the definitions."""

from functools import cache
from itertools import combinations

from graphs import entering, entry, exit_of, opposite
from oracles.connectivity import parts


def all_snarls(model):
    """The inside of each snarl, as a set of sides, by its pair of boundary sides."""

    @cache
    def inside(x, y):
        if x[0] == y[0]:
            return None
        whole = [((name, "-"), (name, "+")) for name in model.sequences if name not in (x[0], y[0])]
        part = next(part for part in parts(model.sides, model.links + whole) if x in part)
        return part if y in part and not {opposite(x), opposite(y)} & part else None

    return {
        frozenset((x, y)): inside(x, y)
        for x, y in combinations(model.sides, 2)
        if inside(x, y) and not any(inside(x, z) and inside(opposite(z), y) for z in inside(x, y) - {x, y})
    }


def inner_segments(pair, inside):
    return {name for name, _ in inside - pair}


def has_tip(model, pair, inside):
    return any(not model.linked(side) for side in inside - pair)


def is_ultrabubble(model, pair, inside):
    """No tip, and no walk inside meets a segment twice."""

    def repeats(side, met):
        return any(
            far[0] in met or (far not in pair and repeats(opposite(far), met | {far[0]})) for far in model.linked(side)
        )

    return not has_tip(model, pair, inside) and not any(repeats(side, {side[0]}) for side in inside)


def shape(model, pair, inside):
    if has_tip(model, pair, inside):
        return "tipped"
    # A link runs forward if exactly one of its sides is a way out. So is exactly one side of each segment.
    differ = [link for link in model.links if link[0] in inside] + [(side, opposite(side)) for side in inside - pair]
    claims = [(side, is_out) for side in inside for is_out in (True, False)]
    if len(parts(claims, [((a, is_out), (b, not is_out)) for a, b in differ for is_out in (True, False)])) == 1:
        return "inverted"
    return "ultrabubble" if is_ultrabubble(model, pair, inside) else "cyclic"


def is_trivial(model, pair, inside):
    return inside == pair and is_ultrabubble(model, pair, inside)


def crossings(steps, pair, inside):
    """Each (i, j) such that the walk enters from step i, stays inside, and leaves by the other boundary at step j."""
    inner = {entering(side) for side in inside - pair}
    return [
        (i, j)
        for i, j in combinations(range(len(steps)), 2)
        if {exit_of(steps[i]), entry(steps[j])} == pair and set(steps[i + 1 : j]) <= inner
    ]
