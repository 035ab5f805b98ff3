"""A part of the graph before any haplotype is looked at: its sites, and where the reference crosses them."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, nones, offsets_of
from gfabubbles._base.errors import DataError
from gfabubbles._base.groups import count
from gfabubbles._base.stages import stage
from gfabubbles._base.text import Text
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.setting import Setting
from gfabubbles.graph.trace import Traces, closes
from gfabubbles.haplotypes.circles import FindCut, open_circles, outermost
from gfabubbles.haplotypes.crossings import Wanted, cross, first_rows
from gfabubbles.haplotypes.overlapping_pieces import without_overlaps
from gfabubbles.topology.blocks import Inner, find_inner
from gfabubbles.topology.kinds import ALGORITHMS, choose_algorithm, sites_of_kind
from gfabubbles.topology.rooting import find_sites
from gfabubbles.topology.site_tree import SiteTree

_MOST_STEPS = (1 << 31) - 1


@dataclass(frozen=True, eq=False)
class Plan:
    setting: Setting
    pangenome: Pangenome  # Of this part alone.
    tree: SiteTree
    counted: Bools  # By site: whether it is of the kind asked for. Levels count these, whatever is filtered out.
    reference: Traces  # By contig, then offset.
    crossings: Records  # The reference's, of the counted sites, in the order that it enters them.
    first_crossing: Int32s  # By site, or NONE.

    @cached_property
    def is_flipped(self) -> Bools:
        """By site: whether its ID reads against its chain, because its first reference crossing does."""
        return np.append(self.crossings["is_reverse"], False)[self.first_crossing]

    @cached_property
    def is_repeated(self) -> Bools:
        """By site: whether the reference crosses it several times."""
        return count(self.crossings["site"].copy(), len(self.tree)) > 1

    @cached_property
    def inner(self) -> Inner:
        """Alleles from the graph need whole sites."""
        if self.setting.is_bare:
            return Inner(nones(0), nones(0))
        return find_inner(self.tree, self.crossings, self.first_crossing, self.is_repeated)

    def opened(self, traces: Traces, find_cut: FindCut | None = None) -> Traces:
        """With each circle as a line that misses none of its crossings."""
        return _opened(self.setting, self.tree, traces, find_cut)

    def starts_piece(self) -> Bools:
        """By step of the reference: whether it cannot be spelled on from the step before."""
        traces, is_first = self.reference, ~self.reference.linked
        if self.setting.has_circles and self.tree.graph.overlaps is not None:  # Positions allow for none at the origin.
            is_first[1:] |= (
                traces.ends[:-1] == np.repeat(self.setting.origins(traces.paths), np.diff(traces.offsets))[:-1]
            )
        return is_first

    def boundaries(self, sites: Int32s) -> tuple[Int32s, Int32s]:
        """The two steps of each site's ID."""
        first, last, is_flipped = self.tree.first[sites], self.tree.last[sites], self.is_flipped[sites]
        return np.where(is_flipped, last ^ 1, first), np.where(is_flipped, first ^ 1, last)

    def ids(self, sites: Int32s) -> Text:
        """Empty for NONE."""
        is_site = sites != NONE
        if is_site.all():
            return self.tree.graph.id_text(*self.boundaries(sites))
        ids, bounds = self.ids(sites[is_site]), offsets_of(is_site)
        return Text.packed(ids.data, np.append(ids.starts, len(ids.data))[bounds])


def make_plan(setting: Setting, pangenome: Pangenome) -> Plan:
    """`pangenome` is the setting's, or a part of it."""
    paths, algorithm = pangenome.held(setting.reference.indices), choose_algorithm(setting.kind, setting.algorithm)
    traces = cache(lambda: _trace(pangenome, paths))

    def by_contig() -> Iterator[tuple[int, Int32s]]:
        """This is lazy, so that the reference is read while the cuts are found."""
        firsts = np.flatnonzero(np.diff(pangenome.paths.chroms.codes[paths], prepend=NONE))
        yield from enumerate(np.split(traces().steps, traces().offsets[firsts[1:]]))

    graph = copy.copy(pangenome.graph)  # What only the finders use is kept with this copy, and then dropped.
    pangenome = pangenome.with_graph(graph)
    tree = find_sites(graph, ALGORITHMS[setting.kind][algorithm].find_cuts, by_contig())
    counted = sites_of_kind(tree, setting.kind, algorithm)
    graph.drop_labels()
    if setting.circular is False:
        replace(setting.reference, paths=pangenome.paths.take(paths)).note_circles(pangenome)
    with stage("following the reference"):
        counted = counted if setting.include_trivial else counted & ~tree.is_trivial
        pieces = setting.contigs.numbers[paths], setting.contigs.offsets[paths]
        reference = _opened(setting, tree, without_overlaps(traces(), *pieces, tree.of_segment))
        crossings = cross(tree.nesting, Wanted.of(counted), reference)
    return Plan(setting, pangenome, tree, counted, reference, crossings, first_rows(crossings["site"], len(tree)))


def _trace(pangenome: Pangenome, paths: Int32s) -> Traces:
    batches = list(pangenome.map_batches(lambda traces: traces, paths))
    if sum(len(traces.steps) for traces in batches) + len(paths) > _MOST_STEPS:
        raise DataError("the reference has too many steps; give a chromosome at a time", pangenome.file)
    if len(batches) == 1:
        return batches[0]
    batches.append(Traces(paths[:0], np.zeros(1, np.int64), nones(0), np.empty(0, np.int64), np.empty(0, np.bool_)))
    _, offsets, steps, ends, linked, _ = zip(*batches, strict=True)
    sizes: Int64s = np.concatenate([np.diff(some) for some in offsets])
    return Traces(paths, offsets_of(sizes), np.concatenate(steps), np.concatenate(ends), np.concatenate(linked))


def are_circles(setting: Setting, tree: SiteTree, traces: Traces) -> Bools:
    """By path, before it is opened."""
    if not setting.has_circles:
        return np.zeros(len(traces.paths), np.bool_)
    return closes(tree.graph, traces) & (bool(setting.circular) | setting.pangenome.paths.is_circular[traces.paths])


def _opened(setting: Setting, tree: SiteTree, traces: Traces, find_cut: FindCut | None = None) -> Traces:
    return open_circles(traces, are_circles(setting, tree, traces), find_cut or partial(outermost, tree.of_segment))
