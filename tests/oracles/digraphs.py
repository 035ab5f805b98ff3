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


def is_acyclic(arcs):
    return not any(tail in reached(arcs, head) for tail, head in arcs)


def feedback_arcs(arcs):
    """By arc: whether it lies on every cycle."""
    return [is_acyclic(arcs[:i] + arcs[i + 1 :]) for i in range(len(arcs))]


def superbubbles(arcs, weak):
    """The inner vertices of each superbubble, by its entrance and exit."""
    arcs = set(arcs)
    backwards = {(head, tail) for tail, head in arcs}

    def bubbloid(s, t):
        held = reached(arcs, s, t)
        if t not in held or held != reached(backwards, t, s):
            return None
        induced = {arc for arc in arcs if set(arc) <= held}
        return held - {s, t} if is_acyclic(induced - {(t, s)} if weak else induced) else None

    vertices = {v for arc in arcs for v in arc}
    inner = {(s, t): bubbloid(s, t) for s in vertices for t in vertices - {s}}
    return {
        (s, t): held for (s, t), held in inner.items() if held is not None and all(inner[s, u] is None for u in held)
    }
