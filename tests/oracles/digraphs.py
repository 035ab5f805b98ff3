"""Strong components, feedback arcs and superbubbles of a directed graph, given as a list of (tail, head) pairs."""


def reached(arcs, start, stop=None):
    """The vertices at which a walk from `start` can end, if it never leaves `stop`."""
    found, todo = {start}, [start]
    while todo:
        v = todo.pop()
        fresh = {b for a, b in arcs if a == v != stop} - found
        found |= fresh
        todo += fresh
    return found


def strong_components(vertices, arcs):
    reach = {v: reached(arcs, v) for v in vertices}
    return {frozenset(w for w in reach[v] if v in reach[w]) for v in vertices}
