"""What is to be decomposed on one line: its *records*, sorted by start, and the tracts that take their alleles."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import (
    NONE,
    Bools,
    Int32s,
    Int64s,
    Ints,
    Records,
    int32_record,
    joined_records,
    nones,
    offsets_of,
    spans,
    where,
    whole_items,
)
from gfabubbles._base.text import as_text, concat
from gfabubbles.alleles.alleles import Alleles
from gfabubbles.graph.strings import stack
from gfabubbles.haplotypes.crossings import FOUND, locate
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.tracts.bridges import Bridges
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.joins import Rearrangements
from gfabubbles.tracts.spans import REGULAR, UNJOINED
from gfabubbles.variants.records import SiteRecords
from gfabubbles.variants.reference_line import Laid

# A NAMED site is only said to hold variants. A UNIT's allele is taken by the tracts that are regular there. A BRIDGE
# has the walks of some bridges. A START keeps a tract's differences within it, and a JOIN only marks a rearrangement.
NAMED, UNIT, BRIDGE, START, JOIN = range(5)
# `low` and `high` are places, and `shift` makes those ascend along the line. `row` is a crossing, or a rearrangement.
LINE_RECORD = np.dtype(
    [(field, np.int64) for field in ("start", "end")]
    + [(field, np.int32) for field in ("kind", "piece", "low", "high", "shift", "row", "site")],
    align=True,
)
# A tract's end is `loose` if its contig, or what is aligned of that, ends there, and the reference goes on.
LINE_TRACT = np.dtype(
    [(field, np.int64) for field in ("start", "end", "floor")]
    + [(field, np.int32) for field in ("row", "slot", "carrier", "is_loose_below", "is_loose_above")],
    align=True,
)
# A regular span, with places that ascend along the line.
REGULAR_SPAN = np.dtype(
    [("start", np.int64), ("end", np.int64), *((field, np.int32) for field in ("low", "high", "tract"))], align=True
)
TAKE = int32_record("record", "tract", "allele")


class Sources(NamedTuple):
    """What is to be decomposed in a component."""

    plan: Plan
    alleles: Alleles
    records: SiteRecords
    walks: Int32s  # By crossing.
    tracts: Tracts
    crossings: Int32s
    is_unit: Bools  # Beside those.
    bridges: Bridges
    bridge_sites: Int32s  # By walk of the bridges.
    joins: Rearrangements


class LineRecords(NamedTuple):
    sources: Sources
    laid: Laid
    rows: Records
    offsets: Int64s  # By record: where its alleles start among those of all. Its own is first.
    walks: Int32s  # By allele: a walk of the catalogue, or the complement of one of the bridges.
    lengths: Int64s  # By allele.
    tracts: Records  # Sorted by start, as are the spans.
    spans: Records
    takes: Records  # Of all but units, by record.

    def expand(self, alleles: Int64s, records: Int64s) -> tuple[Int32s, Int64s]:
        """The steps of some alleles, with boundaries, and their offsets."""
        sources, walks = self.sources, self.walks[alleles]
        is_site = walks >= 0
        is_reverse = sources.plan.crossings["is_reverse"][self.rows["row"][records[is_site]]]
        steps, offsets = sources.alleles.catalogue.expand(walks[is_site], is_reverse)
        if is_site.all():
            return steps, offsets
        both = stack(
            as_text(steps, offsets), as_text(sources.bridges.steps, sources.bridges.offsets).take(~walks[~is_site])
        )
        packed = concat(both.take(np.argsort(np.argsort(~is_site, kind="stable"))))
        return packed.data.view(np.int32), offsets_of(packed.lengths // 4)


class _Some(NamedTuple):
    """Records of one kind. Their takes count records from 0."""

    rows: Records
    n_alleles: Ints
    walks: Int32s
    lengths: Int64s
    takes: Records


def gather_records(sources: Sources, laid: Laid) -> tuple[LineRecords, Int32s]:
    """And the sites that cannot be laid on the line."""
    tracts, number_of = _tracts_on(sources, laid)
    of_sites, left_out = _of_sites(sources, laid)
    parts = (
        of_sites,
        _of_bridges(sources, laid, number_of),
        _of_starts(laid, tracts),
        _of_joins(sources, laid, number_of),
    )
    for first, part in zip(offsets_of(np.array([len(part.rows) for part in parts])), parts, strict=False):
        part.takes["record"] += first
    rows = joined_records((part.rows for part in parts), LINE_RECORD)
    takes = np.concatenate([part.takes for part in parts])
    n_alleles = np.concatenate([part.n_alleles for part in parts])
    walks, lengths = np.concatenate([part.walks for part in parts]), np.concatenate([part.lengths for part in parts])
    order, offsets = _in_order(rows), offsets_of(n_alleles)
    places, offsets = spans(offsets[order], offsets[order + 1])
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order))
    takes["record"] = numbers[takes["record"]]
    takes = takes[np.argsort(takes["record"], kind="stable")]
    regular = _regular_spans(sources, laid, number_of)
    found = LineRecords(
        sources,
        laid,
        whole_items(rows)[order].view(LINE_RECORD),
        offsets,
        walks[places],
        lengths[places],
        tracts,
        regular,
        takes,
    )
    return found, left_out


def _in_order(rows: Records) -> Int64s:
    """By start, and each before those that it holds."""
    order = np.argsort(rows["start"], kind="stable")
    is_tied = np.diff(rows["start"][order]) == 0
    tied = np.flatnonzero(np.append(is_tied, False) | np.append(False, is_tied))[: len(rows)]
    some = rows[order[tied]]
    order[tied] = order[tied][np.lexsort((-some["high"], some["low"], some["start"]))]
    return order


def _new_rows(laid: Laid, kind: Ints | int, pieces: Ints, starts: Int64s, ends: Int64s) -> Records:
    """`starts` and `ends` are on the reference's paths."""
    rows = np.empty(len(pieces), LINE_RECORD)
    rows["start"], rows["end"], rows["kind"] = starts - laid.shifts[pieces], ends - laid.shifts[pieces], kind
    rows["piece"], rows["shift"] = pieces, laid.place_shifts[pieces]
    rows["low"] = rows["high"] = rows["row"] = rows["site"] = NONE
    return rows


def _new_takes(records: Ints, tracts: Ints, alleles: Ints | int) -> Records:
    takes = np.empty(len(records), TAKE)
    takes["record"], takes["tract"], takes["allele"] = records, tracts, alleles
    return takes


def _tracts_on(sources: Sources, laid: Laid) -> tuple[Records, Int32s]:
    """And by tract of the component: its place among those, or NONE."""
    every, backbone = sources.tracts.rows, sources.tracts.backbone
    pieces = backbone.pieces_of(every["low"])
    rows = np.flatnonzero(laid.has_piece[pieces])
    rows = rows[np.argsort(every["reference_start"][rows] - laid.shifts[pieces[rows]], kind="stable")]
    own, tracts, number_of = every[rows], np.empty(len(rows), LINE_TRACT), nones(len(every))
    for field, name in (("start", "reference_start"), ("end", "reference_end"), ("floor", "floor")):
        tracts[field] = own[name] - laid.shifts[pieces[rows]]
    tracts["row"], tracts["carrier"], number_of[rows] = rows, own["carrier"], np.arange(len(rows))
    tracts["slot"] = sources.plan.setting.cohort.slot[own["carrier"]]
    is_free = own["join"] == UNJOINED, np.append(every["join"], UNJOINED)[rows + 1] == UNJOINED
    below, above = np.where(own["is_reverse"] != 0, is_free[::-1], is_free)
    tracts["is_loose_below"] = below & (tracts["start"] > laid.starts[pieces[rows]])
    tracts["is_loose_above"] = above & (tracts["end"] < laid.ends[pieces[rows]])
    return tracts, number_of


def _regular_spans(sources: Sources, laid: Laid, number_of: Int32s) -> Records:
    every, backbone = sources.tracts.spans, sources.tracts.backbone
    own = every[(every["kind"] == REGULAR) & (number_of[every["tract"]] != NONE)]
    found, pieces = np.empty(len(own), REGULAR_SPAN), backbone.pieces_of(own["low"])
    found["start"], found["end"] = (backbone.ends[own[side]] - laid.shifts[pieces] for side in ("low", "high"))
    found["low"], found["high"] = (own[side] + laid.place_shifts[pieces] for side in ("low", "high"))
    found["tract"] = number_of[own["tract"]]
    return found[np.argsort(found["low"], kind="stable")]


def _of_sites(sources: Sources, laid: Laid) -> tuple[_Some, Int32s]:
    catalogue, crossed = sources.alleles.catalogue, sources.plan.crossings[sources.crossings]
    pieces = sources.tracts.backbone.pieces_of(crossed["entered"])
    rows = _new_rows(laid, np.where(sources.is_unit, UNIT, NAMED), pieces, crossed["start"], crossed["end"])
    rows["low"] = crossed["entered"]
    rows["high"] = crossed["left"]
    rows["row"] = sources.crossings
    rows["site"] = crossed["site"]
    is_whole = (laid.starts[pieces] < rows["start"]) & (rows["end"] <= laid.ends[pieces])
    is_whole &= rows["end"] - rows["start"] == catalogue.lengths(
        sources.walks[sources.crossings], crossed["is_reverse"].copy()
    )
    is_kept = laid.has_piece[pieces] & is_whole
    members, offsets = sources.records.alleles_of(sources.crossings[is_kept])
    walks, sizes = sources.alleles.walk[members], np.diff(offsets)
    lengths = catalogue.lengths(walks, np.repeat(crossed["is_reverse"][is_kept], sizes))
    found = _Some(rows[is_kept], sizes, walks, lengths, np.empty(0, TAKE))
    return found, crossed["site"][laid.has_piece[pieces] & ~is_whole]


def _of_bridges(sources: Sources, laid: Laid, number_of: Int32s) -> _Some:
    bridges, backbone, graph = sources.bridges, sources.tracts.backbone, sources.plan.tree.graph
    walks = where(laid.has_piece[backbone.pieces_of(bridges.low)])
    is_first = np.diff(bridges.low[walks].astype(np.int64) << 32 | bridges.high[walks], prepend=NONE) != 0
    found = np.zeros(np.count_nonzero(is_first), FOUND)
    record_of = np.cumsum(is_first) - 1
    firsts = np.flatnonzero(is_first)
    found["entered"], found["left"] = bridges.low[walks[firsts]], bridges.high[walks[firsts]]
    crossed = locate(sources.plan.tree.nesting, found, nones(1), backbone.steps, backbone.ends)
    rows = _new_rows(laid, BRIDGE, backbone.pieces_of(found["entered"]), crossed["start"], crossed["end"])
    rows["low"], rows["high"], rows["site"] = found["entered"], found["left"], sources.bridge_sites[walks[firsts]]
    spelled = offsets_of(graph.lengths[bridges.steps >> 1])
    lengths = spelled[bridges.offsets[walks + 1] - 1] - spelled[bridges.offsets[walks] + 1]
    taken = np.flatnonzero(number_of[bridges.tract] != NONE)
    places = np.searchsorted(walks, bridges.walk[taken])
    takes = _new_takes(record_of[places], number_of[bridges.tract[taken]], places - firsts[record_of[places]] + 1)
    n_alleles, own_lengths = np.diff(firsts, append=len(walks)) + 1, rows["end"] - rows["start"]
    return _Some(rows, n_alleles, np.insert(~walks, firsts, 0), np.insert(lengths, firsts, own_lengths), takes)


def _of_starts(laid: Laid, tracts: Records) -> _Some:
    pieces = laid.pieces_at(tracts["start"])
    inner = np.flatnonzero(tracts["floor"] > laid.starts[pieces] + 1)
    floors, firsts, records = np.unique(tracts["floor"][inner], return_index=True, return_inverse=True)
    pieces, size = pieces[inner[firsts]], len(floors)
    rows = _new_rows(laid, START, pieces, floors - 1 + laid.shifts[pieces], floors + laid.shifts[pieces])
    return _Some(rows, np.full(size, 2), nones(2 * size), np.zeros(2 * size, np.int64), _new_takes(records, inner, 1))


def _of_joins(sources: Sources, laid: Laid, number_of: Int32s) -> _Some:
    joins, tracts = sources.joins, sources.tracts
    own = np.flatnonzero(number_of[joins.tract] != NONE)
    starts, size = joins.start[own] - joins.is_inversion[own], len(own)
    rows = _new_rows(laid, JOIN, tracts.backbone.pieces_of(tracts.rows["low"][joins.tract[own]]), starts, starts + 1)
    rows["row"], takes = own, _new_takes(np.arange(size), number_of[joins.tract[own]], 0)
    return _Some(rows, np.ones(size, np.int64), nones(size), np.zeros(size, np.int64), takes)
