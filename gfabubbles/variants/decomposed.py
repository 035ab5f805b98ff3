"""The edits of a component's tracts, as they are kept. Variants, PAF, chains and lifting are all views of these."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Records, where
from gfabubbles._base.spill import Spill
from gfabubbles._base.threads import ordered_map
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.graph.reference import some
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.haplotypes.crossings import CROSSING
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.tracts.backbone import are_small
from gfabubbles.tracts.bridges import Bridges, gather_bridges
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.joins import Rearrangements, find_joins
from gfabubbles.tracts.open_sites import holders_of
from gfabubbles.variants.base_alignments import place_doubts
from gfabubbles.variants.calling import Variants, call_variants
from gfabubbles.variants.decomposing import LaneEdits, decompose
from gfabubbles.variants.line_records import Sources, gather_records
from gfabubbles.variants.records import SiteRecords
from gfabubbles.variants.reference_line import Laid, lay_lines
from gfabubbles.variants.trimming import trim_tracts

_log = logging.getLogger(__name__)
IsNear = Callable[[Records], Bools]
"""By row, with the `path`, `start` and `end` of a crossing of the reference: whether it is to be decomposed."""


class DecomposedLine(NamedTuple):
    """The origins of its edits are its records."""

    laid: Laid
    sites: Int32s  # By record, or NONE.
    loci: Int64s  # By record: where the run of overlapping ones that it is in starts.
    joins: Rearrangements
    tracts: Records
    trimmed: Records
    batches: Sequence[Callable[[], LaneEdits]]  # Each waits in a spill.
    doubts: Records

    def variants(self, n_slots: int, threads: int) -> Iterator[Variants]:
        def call(fetch: Callable[[], LaneEdits]) -> Variants:
            return call_variants(fetch(), self.tracts, self.trimmed, self.doubts, self.laid, n_slots)

        return ordered_map(call, self.batches, min(threads, len(self.batches)) or 1)


def choose_sources(
    plan: Plan, tracts: Tracts, alleles: Alleles, records: SiteRecords, walks: Int32s, is_popped: Bools, is_near: IsNear
) -> Sources:
    """`plan` has the open sites. Those are not decomposed as such: their bridges are."""
    require_sequences(plan.tree.graph)
    crossings, backbone, n_closed = plan.crossings, tracts.backbone, len(tracts.follower.plan.tree)
    is_open = crossings["site"] >= n_closed
    is_unit, is_chosen = np.zeros(len(crossings), np.bool_), (records.rows["count"] > 1) & ~is_open & is_near(crossings)
    is_unit[~is_open] = backbone.is_unit
    is_popped = np.append(is_popped[:n_closed], np.zeros(len(plan.tree) - n_closed, np.bool_))
    chosen = where(is_chosen & (are_small(crossings, is_popped) | plan.setting.is_bare))

    extents = np.zeros(len(tracts.spans), CROSSING)
    extents["path"] = backbone.paths[backbone.pieces_of(tracts.spans["low"])]
    extents["start"], extents["end"] = backbone.ends[tracts.spans["low"]], backbone.ends[tracts.spans["high"]]
    bridges = gather_bridges(tracts, is_near(extents))
    holders = holders_of(crossings, bridges.low, bridges.high)
    return Sources(
        plan=plan,
        alleles=alleles,
        records=records,
        walks=walks,
        tracts=tracts,
        crossings=chosen,
        is_unit=is_unit[chosen],
        bridges=bridges,
        bridge_sites=_sites_of_bridges(crossings, is_open, bridges, holders),
        joins=find_joins(tracts, bridges.between),
    )


def _sites_of_bridges(crossings: Records, is_open: Bools, bridges: Bridges, holders: Int32s) -> Int32s:
    """A bridge's own open site, or else the innermost site that holds it."""
    found, rows = np.append(crossings["site"], np.int32(NONE))[holders], crossings[is_open]
    if len(rows):
        keys, wanted = (
            low.astype(np.int64) << 32 | ~high & 0x7FFFFFFF
            for low, high in ((rows["entered"], rows["left"]), (bridges.low, bridges.high))
        )
        places = np.searchsorted(keys, wanted).clip(max=len(rows) - 1)
        found = np.where(keys[places] == wanted, rows["site"][places], found)
    return found


def decompose_lines(sources: Sources) -> list[DecomposedLine]:
    plan, backbone, lines, left_out, spill = sources.plan, sources.tracts.backbone, [], list[int](), Spill()
    places = np.concatenate([plan.crossings["entered"][sources.crossings], sources.tracts.rows["low"]])
    for laid in lay_lines(plan, backbone, np.unique(backbone.pieces_of(places))):
        records, sites = gather_records(sources, laid)
        trimmed, batches = records.tracts.copy(), []
        for found in decompose(records, plan.pangenome.threads):
            trim_tracts(laid.line.bases, found, records.tracts, trimmed)
            batches.append(spill.keep(found))
        rows, left_out = records.rows, left_out + sites.tolist()
        is_first = rows["start"] > np.append(NONE, np.maximum.accumulate(rows["end"]))[:-1]
        loci = np.maximum.accumulate(np.where(is_first, rows["start"], 0))
        doubts = place_doubts(sources.tracts, records.tracts, batches)
        lines.append(
            DecomposedLine(laid, rows["site"].copy(), loci, sources.joins, records.tracts, trimmed, batches, doubts)
        )
    if left_out:
        ids = some(list(plan.ids(np.array(left_out, np.int32))), 3)
        _log.warning("links overlap at the origin of a circle, so this leaves out %s", ids)
    if plan.setting.is_bare and len(cut_short := where(sources.alleles.is_truncated)):
        _log.warning("%s has too many ways through to list, so variants of it are left out", plan.ids(cut_short)[0])
    return lines
