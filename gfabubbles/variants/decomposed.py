"""The variants of a component, as they are kept."""

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, Int64s, where
from gfabubbles._base.spill import Spill
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.topology.site_tree import nest
from gfabubbles.variants.decomposing import Sites, Variants, decompose
from gfabubbles.variants.records import SiteRecords
from gfabubbles.variants.reference_line import Laid, ReferenceLine, lay_lines

_log = logging.getLogger(__name__)


class DecomposedLine(NamedTuple):
    """The origins of its variants are its records."""

    line: ReferenceLine
    sites: Int32s  # By record.
    loci: Int64s  # By record: where the outermost one that holds it starts.
    batches: Sequence[Callable[[], Variants]]  # Each waits in a spill.


def decompose_records(
    plan: Plan, alleles: Alleles, records: SiteRecords, walks: Int32s, crossings: Int32s
) -> list[DecomposedLine]:
    """`walks` are by crossing of the reference."""
    require_sequences(plan.tree.graph)
    lines, left_out, spill = [], list[int](), Spill()
    for laid in lay_lines(plan, crossings) if len(crossings) else ():
        own = alleles.catalogue.lengths(walks[laid.crossings], plan.crossings["is_reverse"][laid.crossings])
        is_whole = laid.is_whole & (laid.ends - laid.starts == own)
        left_out += plan.crossings["site"][laid.crossings[~is_whole]].tolist()
        if is_whole.any():
            laid = Laid(laid.line, *(column[is_whole] for column in laid[1:]))
            sites = _as_sites(plan, alleles, records, walks, laid)
            batches = [spill.keep(batch) for batch in decompose(sites, plan.pangenome.threads)]
            loci = np.maximum.accumulate(np.where(sites.holder == NONE, sites.start, 0))
            lines.append(DecomposedLine(laid.line, plan.crossings["site"][laid.crossings], loci, batches))
    if left_out:
        ids = ", ".join(plan.ids(np.array(left_out[:3], np.int32)))
        _log.warning("links overlap at the origin of a circle, so this leaves out %s", ids)
    if len(cut_short := where(alleles.is_truncated)):
        _log.warning("%s has too many ways through to list, so variants of it are left out", plan.ids(cut_short)[0])
    return lines


def _as_sites(plan: Plan, alleles: Alleles, records: SiteRecords, own_walks: Int32s, laid: Laid) -> Sites:
    crossings, catalogue = laid.crossings, alleles.catalogue
    members, offsets = records.alleles_of(crossings)
    walks, is_reverse = alleles.walk[members], np.repeat(plan.crossings["is_reverse"][crossings], np.diff(offsets))
    walks[offsets[:-1]] = own_walks[crossings]
    first = int(crossings.min())
    window = slice(first, int(crossings.max()) + 1)
    numbers = np.full(window.stop - first + 1, NONE, np.int32)
    numbers[crossings - first] = np.arange(len(crossings))
    holders = nest(np.maximum(plan.crossings["holder"][window] - first, NONE), numbers[:-1] != NONE)[0]
    return Sites(
        graph=plan.tree.graph,
        reference=laid.line.bases,
        floor=laid.floors,
        origin=laid.origins,
        start=laid.starts,
        end=laid.ends,
        holder=numbers[holders[crossings - first]],
        offsets=offsets,
        lengths=catalogue.lengths(walks, is_reverse),
        expand=lambda some: catalogue.expand(walks[some], is_reverse[some]),
        n_slots=records.n_slots,
        calls=lambda rows: records.calls(crossings[rows]),
    )
