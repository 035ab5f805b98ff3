"""Chaining runs of anchors into tracts. A tract is known by its first run.

Tracts are kept in two lists: in the order of the path, and in that of the reference. Neighbours in both, on one strand,
become one. Light tracts are given up one by one, so that those around them may join.
"""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones
from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.heap import pop, push
from gfabubbles.tracts.anchors import by_reference
from gfabubbles.tracts.backbone import LARGEST_UNIT, LEAST_TRACT, Backbone, start_of

# `before` and `after` are its neighbours on its leg, and `below` and `above` on the reference. `tail` is its last run.
NODE = np.dtype(
    [("weight", np.int64)]
    + [(field, np.int32) for field in ("before", "after", "below", "above", "tail", "low", "high", "n_inversions")]
    + [(field, np.bool_) for field in ("is_alive", "is_in_unit")],
    align=True,
)
_KEPT = 1 << 62


class Chains(NamedTuple):
    runs: Records
    nodes: Records  # By run. Those that are alive are the tracts.
    next_run: Int32s  # By run: the next of its tract, or NONE.


def chain_runs(backbone: Backbone, runs: Records, is_at_opening: Bools) -> Chains:
    """Where a circle was opened, a tract was cut in two. Neither part is given up, or a join would go with it."""
    chains = Chains(runs, np.empty(len(runs), NODE), nones(len(runs)))
    chains.nodes["weight"] = backbone.ends[runs["high"]] - backbone.starts(runs["low"]) + LEAST_TRACT * is_at_opening
    _chain(backbone, chains, by_reference(runs), np.empty(26 * len(runs) + 2, np.int64))
    return chains


@kernel(inner=True)
def _follows(chains: Chains, a: int, b: int, is_reverse: bool) -> bool:
    """Whether b is the next tract from a along the reference, in this direction."""
    low, high = (b, a) if is_reverse else (a, b)
    nodes, runs = chains.nodes, chains.runs
    return (
        nodes[low]["above"] == high and nodes[low]["high"] < nodes[high]["low"] and runs[a]["piece"] == runs[b]["piece"]
    )


@kernel(inner=True)
def is_inverted_in_place(chains: Chains, middle: int) -> bool:
    if middle == NONE:
        return False
    before, after, runs = chains.nodes[middle]["before"], chains.nodes[middle]["after"], chains.runs
    if before == NONE or after == NONE:
        return False
    is_reverse = runs[middle]["is_reverse"] == 0
    if runs[before]["is_reverse"] != is_reverse or runs[after]["is_reverse"] != is_reverse:
        return False
    return _follows(chains, before, middle, is_reverse) and _follows(chains, middle, after, is_reverse)


@kernel(inner=True)
def _unlink(nodes: Records, tract: int) -> None:
    node = nodes[tract]
    node["is_alive"] = False
    if node["before"] != NONE:
        nodes[node["before"]]["after"] = node["after"]
    if node["after"] != NONE:
        nodes[node["after"]]["before"] = node["before"]
    if node["below"] != NONE:
        nodes[node["below"]]["above"] = node["above"]
    if node["above"] != NONE:
        nodes[node["above"]]["below"] = node["below"]


@kernel(inner=True)
def _join_onwards(chains: Chains, tract: int) -> None:
    """Take in the tracts after this one, as long as they follow it on the reference too."""
    nodes, node, is_reverse = chains.nodes, chains.nodes[tract], chains.runs[tract]["is_reverse"] != 0
    while node["after"] != NONE:
        other = int(node["after"])
        if chains.runs[other]["is_reverse"] != is_reverse or not _follows(chains, tract, other, is_reverse):
            return
        chains.next_run[node["tail"]], node["tail"] = other, nodes[other]["tail"]
        node["low"], node["high"] = min(node["low"], nodes[other]["low"]), max(node["high"], nodes[other]["high"])
        node["weight"] += nodes[other]["weight"]
        node["is_in_unit"] &= nodes[other]["is_in_unit"]
        node["n_inversions"] += nodes[other]["n_inversions"]
        _unlink(nodes, other)


@kernel(inner=True)
def _rank(backbone: Backbone, chains: Chains, tract: int) -> int:
    """Tracts are given up in this order: first those that merely interrupt another, and of those the lightest."""
    node, runs, piece = chains.nodes[tract], chains.runs, chains.runs[tract]["piece"]
    before, after = node["before"], node["after"]
    if not node["is_alive"] or node["weight"] >= LEAST_TRACT or (before == NONE and after == NONE):
        return _KEPT
    interrupts = node["is_in_unit"]
    if before != NONE and after != NONE and runs[before]["piece"] == runs[after]["piece"]:
        low, high = (after, before) if runs[before]["is_reverse"] else (before, after)
        gap = start_of(backbone, chains.nodes[high]["low"]) - backbone.ends[chains.nodes[low]["high"]]
        interrupts |= runs[before]["is_reverse"] == runs[after]["is_reverse"] and 0 <= gap < LEAST_TRACT
    if interrupts:
        return node["weight"]
    size = backbone.ends[backbone.bounds[piece + 1] - 1] - start_of(backbone, backbone.bounds[piece])
    return _KEPT if 2 * node["weight"] > size else LEAST_TRACT + node["weight"]


@kernel(inner=True)
def _offer(backbone: Backbone, chains: Chains, tract: int, heap: Int64s, size: int) -> int:
    """Of two that rank alike, the lower on the reference goes first, whichever way the path is written.

    Only the two ends of a circle can be equally low. Then the last goes first, so that no tie is left to the heap.
    """
    rank = _KEPT if tract == NONE else _rank(backbone, chains, tract)
    if rank == _KEPT:
        return size
    node = chains.nodes[tract]
    return push(heap, size, rank << 32 | int(node["low"]) << 1 | int(node["after"] != NONE), tract)


@kernel(inner=True)
def _absorb(chains: Chains, middle: int) -> int:
    """An inversion in place becomes a difference within the tract around it, which is returned."""
    around = int(chains.nodes[middle]["before"])
    chains.nodes[around]["weight"] += chains.nodes[middle]["weight"]
    chains.nodes[around]["n_inversions"] += 1 + chains.nodes[middle]["n_inversions"]
    _unlink(chains.nodes, middle)
    _join_onwards(chains, around)
    return around


@kernel(inner=True)
def _link(chains: Chains, order: Int64s) -> None:
    runs, nodes = chains.runs, chains.nodes
    for k in range(len(runs)):
        run, node = runs[k], nodes[k]
        node["before"] = k - 1 if k > 0 and runs[k - 1]["leg"] == run["leg"] else NONE
        node["after"] = k + 1 if k + 1 < len(runs) and runs[k + 1]["leg"] == run["leg"] else NONE
        node["tail"], node["low"], node["high"] = k, run["low"], run["high"]
        node["is_alive"], node["is_in_unit"], node["n_inversions"] = True, run["is_in_unit"] != 0, 0
        nodes[order[k]]["below"] = order[k - 1] if k > 0 else NONE
        nodes[order[k]]["above"] = order[k + 1] if k + 1 < len(runs) else NONE


@kernel
def _chain(backbone: Backbone, chains: Chains, order: Int64s, heap: Int64s) -> None:
    """The heap has each light tract under its present rank, and perhaps under earlier ones, which are passed over."""
    nodes, size = chains.nodes, 0
    _link(chains, order)
    for tract in range(len(nodes)):
        if nodes[tract]["is_alive"]:
            _join_onwards(chains, tract)
    for tract in range(len(nodes)):
        size = _offer(backbone, chains, tract, heap, size)
    while size:
        rank, tract = heap[0] >> 32, heap[1]
        node, size = nodes[tract], pop(heap, size)
        if rank != _rank(backbone, chains, tract):
            continue
        # The flank of an inversion is not given up, however light, if that is heavy or lies in a unit.
        inverted = int(node["after"] if is_inverted_in_place(chains, node["after"]) else node["before"])
        if is_inverted_in_place(chains, inverted) and not node["is_in_unit"]:
            if nodes[inverted]["is_in_unit"]:
                size = _offer(backbone, chains, _absorb(chains, inverted), heap, size)
                continue
            if nodes[inverted]["weight"] >= LEAST_TRACT:
                continue
        _unlink(nodes, tract)
        for other in (node["before"], node["below"], node["above"], node["after"]):
            if other != NONE and nodes[other]["is_alive"]:
                _join_onwards(chains, other)
                size = _offer(backbone, chains, other, heap, size)
                size = _offer(backbone, chains, nodes[other]["before"], heap, size)
                size = _offer(backbone, chains, nodes[other]["after"], heap, size)
    for tract in range(len(nodes)):
        node = nodes[tract]
        is_small = backbone.ends[node["high"]] - start_of(backbone, node["low"]) <= LARGEST_UNIT
        if node["is_alive"] and is_small and node["n_inversions"] == 0 and is_inverted_in_place(chains, tract):
            _absorb(chains, tract)
