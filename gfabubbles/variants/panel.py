"""A panel for genotyping: variants put together again, into records that do not overlap."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, offsets_of, spans
from gfabubbles._base.hashing import first_equal
from gfabubbles._base.text import Text, concat
from gfabubbles.variants.bits import any_of
from gfabubbles.variants.calling import Variants
from gfabubbles.variants.edits import LONG_INVERSION, Edits, is_breakend, longer_side, mirrored
from gfabubbles.variants.lanes import Taken
from gfabubbles.variants.loci import Strings, string_together
from gfabubbles.variants.no_calls import blank_removed
from gfabubbles.variants.reference_line import ReferenceLine

LONGEST_REF = 100_000
_IS_UNKNOWN = ~np.isin(np.arange(256), list(b"ACGT"))


class Panel(NamedTuple):
    start: Int64s  # By record, with any padding base.
    end: Int64s
    calls: Int32s  # By record and slot: the allele's number, or NONE.
    offsets: Int64s  # By record: where its ALTs start.
    alts: Text
    part_offsets: Int64s  # By ALT, into `parts`.
    parts: Int64s  # The variants that it is made of.


def fit_for_panel(line: ReferenceLine, variants: Variants) -> Variants:
    """Without the variants that no record can hold. Their carriers lose the calls at the bases that they lack."""
    rows, (starts, ends) = variants.edits.rows, _spans(line, variants)
    is_kept = _can_be_refs(line, starts, ends) & ~is_breakend(rows)
    while is_kept.any():  # Of variants that overlap in too long a run, the longest goes.
        kept = np.flatnonzero(is_kept)
        reached = np.maximum.accumulate(ends[kept])
        bounds = np.flatnonzero(np.r_[True, starts[kept[1:]] >= reached[:-1], True])
        too_long = np.flatnonzero(reached[bounds[1:] - 1] - starts[kept[bounds[:-1]]] > LONGEST_REF)
        if not len(too_long):
            break
        for run in (kept[bounds[k] : bounds[k + 1]] for k in too_long):
            is_kept[run[np.argmax(ends[run] - starts[run])]] = False
    if is_kept.all():
        return variants
    fitting = variants.take(np.flatnonzero(is_kept))
    blank_removed(fitting.edits.rows, rows[~is_kept], variants.carriers[~is_kept], fitting.unknowns)
    return fitting


def _spans(line: ReferenceLine, variants: Variants) -> tuple[Int64s, Int64s]:
    starts, ends = line.padded(variants.edits.rows)
    return starts, np.maximum(ends, variants.edits.rows["end"])


def _can_be_refs(line: ReferenceLine, starts: Int64s, ends: Int64s) -> Bools:
    first = starts.min()
    unknown = first + np.flatnonzero(line.bases[first : ends.max()] == ord("N"))
    return (ends - starts <= LONGEST_REF) & (np.searchsorted(unknown, starts) == np.searchsorted(unknown, ends))


def _record_bounds(line: ReferenceLine, variants: Variants, loci: Int64s) -> tuple[Int64s, Int64s, Int64s]:
    """Where each record's variants start, and then where the last's end; and each record's start and end."""
    stretches, sizes = line.stretches(variants.edits.rows), np.diff(variants.origin_offsets)
    firsts, lasts = line.starts[stretches], (line.starts + line.lengths)[stretches]
    tops = loci[variants.origins].clip(np.repeat(firsts, sizes), np.repeat(lasts - 1, sizes))
    starts, ends = _spans(line, variants)
    ends = np.maximum.accumulate(ends)
    lowest = np.minimum.accumulate(tops[::-1])[::-1][variants.origin_offsets[1:-1]]
    highest = np.maximum.accumulate(tops)[variants.origin_offsets[1:-1] - 1]
    is_apart = starts[1:] >= ends[:-1]
    bounds = np.flatnonzero(np.r_[True, is_apart & (lowest > highest), True])
    gives_way = np.repeat(~_can_be_refs(line, starts[bounds[:-1]], ends[bounds[1:] - 1]), np.diff(bounds))
    bounds = np.flatnonzero(np.r_[True, is_apart & ((lowest > highest) | gives_way[1:]), True])
    return bounds, starts[bounds[:-1]], ends[bounds[1:] - 1]


def panel_of(line: ReferenceLine, variants: Variants, loci: Int64s, n_slots: int) -> Panel:
    """Variants are one record if they overlap, or come from one locus that can be a REF.

    `loci` has its start for each origin. The variants must be `fit_for_panel`.
    """
    reference, rows = line.bases, variants.edits.rows
    bounds, starts, ends = _record_bounds(line, variants, loci)
    blanks = any_of(variants.unknowns, np.arange(len(rows)), bounds[:-1])
    is_carried = np.unpackbits(variants.carriers & ~np.repeat(blanks, np.diff(bounds), axis=0), axis=1).view(np.bool_)
    carried, slots = (places.astype(np.int32) for places in np.nonzero(is_carried))
    taken = Taken(offsets_of(np.count_nonzero(is_carried, axis=1)), slots, carried, blanks)
    strings = _without_overlaps(rows, string_together(taken, bounds[:-1], bounds[1:]))
    record = np.searchsorted(bounds, strings.alleles[strings.offsets[:-1]], "right") - 1
    alts = _spelled(reference, variants.edits, strings, starts[record], ends[record])

    # The reference's alleles go first, so that a string that spells one of them, or an earlier ALT, is no new ALT.
    own, n_records = concat(Text(reference, starts, ends)), len(starts)
    texts = Text.packed(np.append(own.data, alts.data), offsets_of(np.append(own.lengths, alts.lengths)))
    same = first_equal(texts, np.append(np.arange(n_records), record).astype(np.int32))[n_records:] - n_records
    is_refused = np.zeros(len(alts), np.bool_)
    is_refused[np.searchsorted(alts.ends, np.flatnonzero(_IS_UNKNOWN[alts.data]), "right")] = True
    kept = np.flatnonzero((same == np.arange(len(same))) & ~is_refused)
    offsets = np.searchsorted(record[kept], np.arange(n_records + 1))
    numbers = np.where(same < 0, 0, np.where(is_refused, NONE, np.searchsorted(kept, same) + 1 - offsets[record]))

    calls = -np.unpackbits(blanks, axis=1, count=n_slots).astype(np.int32)
    string, slot = np.nonzero(np.unpackbits(strings.carriers, axis=1).view(np.bool_))
    calls[record[string], slot] = numbers[string]
    places, part_offsets = spans(strings.offsets[kept], strings.offsets[kept + 1])
    some = np.flatnonzero(np.diff(offsets))
    parts = strings.alleles[places].astype(np.int64)
    return Panel(starts[some], ends[some], calls[some], np.unique(offsets), alts.take(kept), part_offsets, parts)


def _ends_of(edits: Records) -> Int64s:
    """A long inversion leaves its bases to the edits inside it."""
    return np.where(edits["kind"] == LONG_INVERSION, edits["start"], edits["end"])


def _without_overlaps(edits: Records, strings: Strings) -> Strings:
    """An SV that stands for a haplotype's own may overlap another of its variants. The longer of the two is kept."""
    rows, sizes = edits.take(strings.alleles), np.diff(strings.offsets)
    starts, ends, owners = rows["start"], _ends_of(rows), np.repeat(np.arange(len(sizes)), sizes)
    is_kept = np.ones(len(rows), np.bool_)
    for owner in np.unique(owners[1:][(starts[1:] < ends[:-1]) & (owners[1:] == owners[:-1])]):
        some = slice(strings.offsets[owner], strings.offsets[owner + 1])
        for k in some.start + np.argsort(-longer_side(rows[some]), kind="stable"):
            if is_kept[k]:
                is_kept[some] &= (starts[some] >= ends[k]) | (ends[some] <= starts[k])
                is_kept[k] = True
    return Strings(offsets_of(is_kept.view(np.uint8))[strings.offsets], strings.alleles[is_kept], strings.carriers)


def _spelled(reference: Bytes, edits: Edits, strings: Strings, starts: Int64s, ends: Int64s) -> Text:
    """The reference from each start to its end, with the edits of that string."""
    parts, firsts, lasts = edits.take(strings.alleles), strings.offsets[:-1], strings.offsets[1:] - 1
    rows, after = parts.rows, _ends_of(parts.rows)
    before, tails = np.roll(after, 1), after.copy()
    before[firsts], tails[lasts] = starts, ends
    pieces = concat(Text(reference, before, rows["start"].copy()), parts.new, Text(reference, after, tails))
    for k in np.flatnonzero(rows["kind"] == LONG_INVERSION)[::-1]:
        rest = slice(k + 1, lasts[np.searchsorted(lasts, k)] + 1)
        inside = rows[rest][_ends_of(rows[rest]) < rows[k]["end"]]
        gain = (inside["new_end"] - inside["new_start"] - _ends_of(inside) + inside["start"]).sum()
        first = pieces.starts[k] + rows[k]["start"] - before[k]
        bases = pieces.data[first : first + rows[k]["end"] - rows[k]["start"] + gain]
        bases[:] = mirrored(bases)
    return Text(pieces.data, pieces.starts[firsts], pieces.ends[lasts])
