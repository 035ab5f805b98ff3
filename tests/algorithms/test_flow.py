"""Dominators and loops against plain searches."""

import random

import numpy as np

from gfabubbles.algorithms.flow import analyse_flow
from oracles.walks import reach, reverse


def test_flow_matches_the_definitions(seeds):
    for seed in seeds(200):
        rng = random.Random(seed)
        n = rng.randint(2, 25)
        arcs = {(rng.randrange(max(v - 3, 0), v), v) for v in range(1, n)}
        arcs |= {(rng.randrange(n), rng.randrange(1, n)) for _ in range(rng.randint(0, n))}
        arcs = rng.sample(sorted(arcs), len(arcs))
        flow = analyse_flow(n + 1, *np.array(arcs, np.int32).T.copy(), 0)  # Vertex n has no arcs.

        def graph(kept, n=n):
            return {v: {b for a, b in kept if a == v} for v in range(n)}

        def below(spans, v, n=n):
            return {w for w in range(n) if spans.start[v] <= spans.start[w] < spans.end[v]}

        def on_cycle(w, lowest, arcs=arcs, flow=flow):
            later = graph([arc for arc in arcs if min(flow.order[list(arc)]) >= lowest])
            return w in reach(later, later[w])

        for arc, is_bridge in zip(arcs, flow.is_bridge, strict=True):
            assert is_bridge == (arc[1] not in reach(graph(set(arcs) - {arc}), [0]))
        for v in range(1, n):
            dominated = set(range(n)) - reach(graph([arc for arc in arcs if v not in arc]), [0])
            assert below(flow.dominated, v) == dominated
            later = graph([arc for arc in arcs if min(flow.order[list(arc)]) >= flow.order[v]])
            assert below(flow.loop, v) == reach(later, [v]) & reach(reverse(later), [v])
            assert flow.escape[v] == 0 or all(on_cycle(w, flow.escape[v]) for w in dominated)
            assert not all(on_cycle(w, flow.escape[v] + 1) for w in dominated)
