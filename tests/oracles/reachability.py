"""vg's flags for a snarl, by searching all of its inside."""

from graphs import entering, entry, exit_of


def exits(model, start, boundaries):
    """The boundary sides by which a walk that enters by the side `start` can leave."""
    seen, todo = set(), list(model.linked(start))
    while todo:
        side = todo.pop()
        if side not in seen:
            seen.add(side)
            todo += [] if side in boundaries else model.linked(exit_of(entering(side)))
    return seen & set(boundaries)


def has_own_cycle(model, segments, children):
    """Whether a walk over `segments` returns to its first step, if each child, a pair of sides, is a plain link."""
    across = {a: b for pair in children for a, b in (tuple(pair), tuple(pair)[::-1])}

    def successors(step):
        side = exit_of(step)
        return [
            entering(far) for far in ([across[side]] if side in across else model.linked(side)) if far[0] in segments
        ]

    for first in ((name, arrow) for name in segments for arrow in "<>"):
        seen, todo = set(), successors(first)
        while todo:
            step = todo.pop()
            if entry(step) not in seen:
                seen.add(entry(step))
                todo += successors(step)
        if entry(first) in seen:
            return True
    return False
