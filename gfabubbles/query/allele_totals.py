"""What the alleles of a site add up to, for each of its rows."""

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, Records, int64_record, where
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import MISSING
from gfabubbles.alleles.class_sets import bit_of, find_class_sets, further
from gfabubbles.alleles.classes import Classes
from gfabubbles.graph.adjacency import Adjacency
from gfabubbles.graph.spelling import largest_overlap
from gfabubbles.store.component import Component

_FEW_ALLELES = 16
_SUMMARY = int64_record("classes", "svlen", "n_crossings", "min_length", "max_length")


def summarise(component: Component, sites: Int32s, bases: Int32s) -> Records:
    """Each site's alleles against one of them, its base. `classes` and `svlen` are as in a class set."""
    alleles, tree = component.alleles, component.tree
    distinct, places = sites, np.arange(len(sites))
    if alleles.count[sites].sum() > _FEW_ALLELES * len(sites):  # A site with many may also have many rows.
        distinct, places = np.unique(sites, return_inverse=True)
    rows = np.empty(len(distinct), _SUMMARY)
    classes = Classes(alleles.kind, alleles.sv_length)
    _add_up(alleles.first[distinct], alleles.count[distinct], classes, alleles.length, alleles.n_crossings, rows)
    rows = rows.take(places)
    if component.graph.coordinate_fault:
        rows["min_length"] = rows["max_length"] = MISSING
        return rows
    if len(others := where(bases != alleles.first[sites])):
        distinct, places = np.unique(bases[others], return_inverse=True)
        sets = find_class_sets(alleles, distinct.astype(np.int64))[places]
        rows["classes"][others], rows["svlen"][others] = sets["classes"], sets["svlen"]
    if component.setting.samples.are_absent:
        ends = np.where(alleles.is_reverse[sites], tree.first[sites] ^ 1, tree.last[sites])
        _add_graph(sites, component.inner_class_sets, component.traversals, ends, component.graph.adjacency, rows)
    return rows


def score(component: Component, sites: Int32s, bases: Int32s, summary: Records) -> Int64s:
    """Of every 1000 crossings by other paths, how many differ from the base."""
    scores = np.zeros(len(sites), np.int64)
    some = (component.first_crossing[sites] != NONE) & (summary["n_crossings"] > 0)
    total = summary["n_crossings"][some]
    scores[some] = (2000 * (total - component.alleles.n_crossings[bases[some]]) + total) // (2 * total)
    return scores


@kernel
def _add_up(
    firsts: Int32s, counts: Int32s, classes: Classes, length: Int64s, n_crossings: Int32s, rows: Records
) -> None:
    for r in range(len(rows)):
        row = rows[r]
        row["classes"] = row["n_crossings"] = 0
        row["svlen"] = row["min_length"] = row["max_length"] = MISSING
        for allele in range(firsts[r], firsts[r] + counts[r]):
            row["classes"] |= bit_of(classes.kind[allele])
            row["svlen"] = further(row["svlen"], classes.sv_length[allele])
            row["n_crossings"] += n_crossings[allele]
            row["min_length"] = length[allele] if allele == firsts[r] else min(row["min_length"], length[allele])
            row["max_length"] = max(row["max_length"], length[allele])


@kernel
def _add_graph(
    sites: Int32s, inner: Records, traversals: Records, ends: Int32s, adjacency: Adjacency, rows: Records
) -> None:
    """Alleles from the graph do not show all that lies inside a site. `ends` are the second boundaries."""
    for r in range(len(rows)):
        row, walks = rows[r], traversals[sites[r]]
        row["classes"] |= inner[sites[r]]["classes"]
        row["svlen"] = further(row["svlen"], inner[sites[r]]["svlen"])
        if walks["count"] > 0:
            overlap = largest_overlap(adjacency, ends[r])
            row["min_length"], row["max_length"] = walks["shortest"] + overlap, walks["longest"] + overlap
