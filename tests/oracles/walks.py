"""Cut paths, and safe and multi-safe walks, from their definitions.

A directed graph is a dict from each vertex to the set of its successors, and a walk is a tuple of vertices. To speak
of all walks that avoid W, we walk on states: a vertex, and how much of W has just been walked.
"""

from graphs import entering, exit_of, mirror


def doubled(model):
    return {step: set(map(entering, model.linked(exit_of(step)))) for step in map(entering, model.sides)}


def reach(successors, starts):
    seen, todo = set(starts), list(starts)
    while todo:
        for w in successors[todo.pop()] - seen:
            seen.add(w)
            todo.append(w)
    return seen


def reverse(graph):
    return {v: {u for u in graph if v in graph[u]} for v in graph}


def closed(graph):
    """In each weak component, the sinks lead to one added vertex, a number, and that leads to the sources."""
    before, result = reverse(graph), {v: set(graph[v]) for v in graph}
    either_way = {v: graph[v] | before[v] for v in graph}
    for added, part in enumerate({frozenset(reach(either_way, [v])) for v in graph}):
        result[added] = {v for v in part if not before[v]}
        for v in part:
            result[v] = graph[v] or {added}
    return result


def cyclic_parts(graph):
    """The vertex sets of the strong components that have a closed walk."""
    beyond = {v: reach(graph, graph[v]) for v in graph}
    return {frozenset(w for w in beyond[v] if v in beyond[w]) for v in graph if v in beyond[v]}


def strong_components(graph):
    return [{v: graph[v] & part for v in part} for part in cyclic_parts(graph)]


def _matched(walk, before, vertex):
    walked = (*walk[:before], vertex)
    return max(k for k in range(len(walked) + 1) if walked[len(walked) - k :] == walk[:k])


def _avoiding(graph, walk):
    """The graph of states whose walks are those of `graph` that do not contain `walk`."""
    states = {(v, _matched(walk, 0, v)) for v in graph} | {(walk[k - 1], k) for k in range(1, len(walk))}
    return {(v, k): {(w, _matched(walk, k, w)) for w in graph[v]} & states for v, k in states}


def is_cut_path(graph, walk):
    """Every walk from its first to its last vertex contains it."""
    return all(v != walk[-1] for v, _ in reach(_avoiding(graph, walk), [(walk[0], 1)]))


def _covered_without(graph, walk):
    """The largest sets of vertices that one closed walk can cover, without `walk` however often it goes round."""
    return [{v for v, _ in part} for part in cyclic_parts(_avoiding(graph, walk))]


def is_safe(graph, walk):
    """It lies in every closed walk that covers all vertices."""
    return set(graph) not in _covered_without(graph, walk)


def is_multi_safe(graph, walk):
    """It lies in some member of every set of closed walks that together cover all vertices."""
    return set().union(*_covered_without(graph, walk)) != set(graph)


HOLDS = {"safe": is_safe, "multi-safe": is_multi_safe}


def remainder(graph, walk):
    def without(a, b):
        return {v: graph[v] - {b} if v == a else graph[v] for v in graph}

    forward, backward = reach(without(*walk[-2:]), [walk[0]]), reach(reverse(without(*walk[:2])), [walk[-1]])
    return {
        "source": backward - forward,
        "inner": set(graph) - forward - backward,
        "sink": forward - backward,
        "path": forward & backward,
    }


def is_added(vertex):
    return isinstance(vertex, int)


def either_strand(walk):
    return min(tuple(walk), tuple(mirror(walk)))


def maximal_walks(graph, kind):
    """Of a doubled graph, closed or not; each as `either_strand` gives it."""
    found = set()
    for component in strong_components(graph):
        if all(len(successors) == 1 for successors in component.values()):
            walk = [min(component, key=lambda v: (0,) if is_added(v) else (1, len(v[0]), v[0], v[1] == "<"))]
            for _ in component:
                walk += component[walk[-1]]
            walks = [tuple(walk)]
        else:
            walks, longest = [], [(v,) for v in component]
            while longest:
                longer = ((*walk, w) for walk in longest for w in component[walk[-1]])
                longest = [walk for walk in longer if HOLDS[kind](component, walk)]
                walks += longest
        pieces = {piece for walk in walks for piece in _cut_at_added(walk) if len(piece) > 1}
        inside = {p[i:j] for p in pieces for i in range(len(p)) for j in range(i, len(p) + 1) if j - i < len(p)}
        found |= set(map(either_strand, pieces - inside))
    return found


def _cut_at_added(walk):
    cuts = [-1, *(i for i, v in enumerate(walk) if is_added(v)), len(walk)]
    return [walk[cuts[i] + 1 : cuts[i + 1]] for i in range(len(cuts) - 1)]
