"""One block with all its haplotypes: who crosses which site, by which walk."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Records, joined_records, nones, offsets_of, where
from gfabubbles._base.groups import Groups
from gfabubbles.graph.cohort import Cohort
from gfabubbles.haplotypes.catalogue import Catalogue
from gfabubbles.haplotypes.cataloguing import Cataloguer
from gfabubbles.haplotypes.crossings import CROSSING, Wanted, find_crossings, first_rows, locate
from gfabubbles.haplotypes.hopped_walks import HopFiller
from gfabubbles.haplotypes.passes import Passes, PassSource
from gfabubbles.haplotypes.runs import GbwtRuns
from gfabubbles.topology.blocks import Blocks
from gfabubbles.topology.nesting import Nesting

_ALL_LINKED = np.empty(0, np.bool_)


class Block(NamedTuple):
    """Crossings are in the order of their sources, so the reference's are first, and each path's are in order."""

    sites: Int32s  # The columns by site lie beside these.
    is_placed: Bools  # By site.
    is_reverse: Bools  # By site: whether its first placed crossing runs against its chain.
    is_truncated: Bools  # By site: whether the graph has more alleles than are listed.
    catalogue: Catalogue
    site_of_walk: Int32s  # A place in `sites`, or NONE.
    walk: Int32s  # By crossing.
    on_pass: Int32s  # By crossing.
    located: Records  # By crossing, if its source knows positions.
    carriers: Groups  # By pass: places in the cohort.
    n_plain: Int32s  # As in `Passes`.
    placed: Int32s  # The crossings that give sites their coordinates: the reference's, and then any others.
    entered: Int32s  # For each of the reference's: its first step, among all those of the reference.


class WalksOfGraph(Protocol):
    def add_to(self, cataloguer: Cataloguer, sites: Int32s, is_wanted: Bools, is_reverse: Bools) -> Bools:
        """Add alleles that no path gives. Returns which sites had too many to list."""


class Crosser(NamedTuple):
    """All that it takes to compute any block, on any thread."""

    tree: Nesting
    blocks: Blocks
    labels: Int32s  # As `blocks.of_site`, but NONE for the sites that do not count.
    root_chain: Int32s  # By site: the top-level chain that holds it, which tells components apart.
    cohort: Cohort
    sources: Sequence[PassSource]
    runs: GbwtRuns | None
    has_hops: Bools  # By block: whether its passes may hop over the stretches of inner blocks.
    threads: int
    graph_walks: WalksOfGraph | None
    off_reference: bool  # Whether a site that the reference does not cross is placed on its first carrier.

    def batches(self, block: int) -> Iterator[tuple[Passes, Records]]:
        """Each batch of passes, with its crossings."""
        wanted = Wanted(self.labels, block)
        for source in self.sources:
            for passes in source.passes(block):
                yield (
                    passes,
                    find_crossings(self.tree, wanted, passes.steps, passes.offsets, _ALL_LINKED, passes.is_outline),
                )

    def cross(self, block: int) -> Block:
        cataloguer, sites, n_passes = Cataloguer(self.tree), self.blocks.sites.of(block), 0
        filler = HopFiller(self.runs, cataloguer, self.threads) if self.runs and self.has_hops[block] else None
        walks, on_pass, carriers, n_carriers, n_plain = (list[Int32s]() for _ in range(5))
        located, by_reference = list[Records](), [np.empty((3, 0), np.int32)]
        for passes, found in self.batches(block):
            if filler:
                walks.append(filler.identify(passes.steps, found, self.cohort.paths[passes.carriers]))
            else:
                walks.append(cataloguer.identify(passes.steps, found))
            on_pass.append(found["stretch"] + np.int32(n_passes))
            carriers.append(passes.carriers)
            n_carriers.append(passes.n_carriers)
            n_plain.append(passes.n_plain)
            n_passes += len(passes.n_carriers)
            if len(passes.ends):
                located.append(self._located(passes, found))
            if passes.carriers[0] < self.cohort.n_reference:  # Its passes come first, each with that one carrier.
                n_own = np.count_nonzero(passes.carriers < self.cohort.n_reference)
                own = found[: np.count_nonzero(found["stretch"] < n_own)]
                by_reference.append(np.stack([own["site"], own["is_reverse"], own["entered"] + _shifts(passes, own)]))

        rows = joined_records(located, CROSSING)
        del located
        placed_sites, is_against, entered = np.concatenate(by_reference, axis=1)
        placed = np.arange(len(entered), dtype=np.int32)
        if self.off_reference:
            placed = np.append(placed, self._by_first_carriers(rows, placed_sites, len(sites)))
            placed_sites, is_against = rows["site"][placed], rows["is_reverse"][placed]
        first = first_rows(self.blocks.place.take(placed_sites), len(sites))
        is_placed, is_reverse = first != NONE, np.append(is_against != 0, False)[first]
        is_truncated = np.zeros(len(sites), np.bool_)
        if self.graph_walks:
            is_truncated = self.graph_walks.add_to(cataloguer, sites, is_placed, is_reverse)

        catalogue = cataloguer.finish()
        of_walk = catalogue.walks["site"][:-1]
        return Block(
            sites=sites,
            is_placed=is_placed,
            is_reverse=is_reverse,
            is_truncated=is_truncated,
            catalogue=catalogue,
            site_of_walk=np.where(of_walk < 0, NONE, self.blocks.place.take(of_walk, mode="clip")),
            walk=_joined(walks),
            on_pass=_joined(on_pass),
            located=rows,
            carriers=Groups(offsets_of(_joined(n_carriers)).astype(np.int32), _joined(carriers)),
            n_plain=_joined(n_plain),
            placed=placed,
            entered=entered,
        )

    def locate(self, block: int) -> Records:
        """The block's crossings, without their walks. The passes must have positions."""
        return joined_records([self._located(*batch) for batch in self.batches(block)], CROSSING)

    def _located(self, passes: Passes, found: Records) -> Records:
        rows = locate(self.tree, found, self.cohort.paths[passes.carriers], passes.steps, passes.ends)
        shifts = _shifts(passes, found)
        rows["entered"], rows["left"], rows["holder"] = rows["entered"] + shifts, rows["left"] + shifts, NONE
        return rows

    def _by_first_carriers(self, rows: Records, on_reference: Int32s, n_sites: int) -> Int32s:
        """The crossings of each other site by the first path that has any."""
        sites, carriers = self.blocks.place[rows["site"]], self.cohort.place[rows["path"]]
        first = np.full(n_sites, len(self.cohort.paths), np.int32)
        np.minimum.at(first, sites, carriers)
        first[self.blocks.place[on_reference]] = NONE
        return where(carriers == first[sites])


def _joined(parts: Sequence[Int32s]) -> Int32s:
    return np.concatenate([nones(0), *parts])


def _shifts(passes: Passes, found: Records) -> Int32s:
    """What turns a place in the passes' steps into one in their paths' traces."""
    return (passes.origins - passes.offsets[:-1]).astype(np.int32).take(found["stretch"])
