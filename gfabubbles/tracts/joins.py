"""Rearrangements: where a contig goes on from one tract to another. That is an inversion, or a pair of breakends."""

import hashlib
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Int32s, Int64s
from gfabubbles._base.text import Text, concat, encode
from gfabubbles.graph.escape import replace_bytes
from gfabubbles.graph.spelling import COMPLEMENT
from gfabubbles.graph.strings import stack
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.spans import INTO_INVERSION, JOINED

SLACK = 50  # A contig that comes so near the end of the reference's, and to its start, merely goes round.
_IS_COLON = np.arange(256) == ord(":")


class Rearrangements(NamedTuple):
    """A row for each inversion and each breakend of each tract. Positions are on the reference's paths."""

    tract: Int32s
    start: Int64s  # A breakend has the last base before the break, or the first after it.
    end: Int64s
    is_inversion: Bools
    is_after: Bools  # Whether the break comes after that base.
    alt: Text  # Without that base.
    id: Text
    mate: Text


def are_rearranged(tracts: Tracts) -> Bools:
    """By tract: whether the contig comes to it by a pair of breakends, or it is an inversion."""
    rows, backbone = tracts.rows, tracts.backbone
    is_rearranged, after = rows["join"] == INTO_INVERSION, np.flatnonzero(rows["join"] == JOINED)
    left, right = (rows[after - 1 + ((rows["is_reverse"][after] != 0) ^ is_right)] for is_right in (False, True))
    pieces, onward = backbone.pieces_of(left["low"]), backbone.pieces_of(right["low"])
    is_along = (left["is_reverse"] == right["is_reverse"]) & (backbone.contigs[pieces] == backbone.contigs[onward])
    n_skipped = backbone.ends[backbone.bounds[pieces + 1] - 1] - left["reference_end"]
    n_skipped += right["reference_start"] - backbone.starts(backbone.bounds[onward])
    goes_round = (n_skipped < SLACK) & (rows["start"][after] - rows["end"][after - 1] < SLACK)
    is_rearranged[after] = ~(is_along & (goes_round | (pieces < onward)))  # The reference is unknown between pieces.
    return is_rearranged


def find_joins(tracts: Tracts, between: Text) -> Rearrangements:
    rows, setting, is_rearranged = tracts.rows, tracts.follower.plan.setting, are_rearranged(tracts)
    inverted = np.flatnonzero(rows["join"] == INTO_INVERSION)
    after = np.flatnonzero(is_rearranged & (rows["join"] == JOINED))
    own = np.append(after - 1, after)
    is_reverse, is_left = rows["is_reverse"][own] != 0, np.arange(len(own)) < len(after)
    is_after, mates = is_left != is_reverse, np.roll(np.arange(len(own)), len(after))
    bases = np.where(is_after, rows["reference_end"][own] - 1, rows["reference_start"][own])
    paths = tracts.backbone.paths[tracts.backbone.pieces_of(rows["low"][own])]
    chroms = setting.contigs.texts["escaped"].take(paths)
    positions = bases % setting.origins(paths) + setting.contigs.offsets[paths] + 1

    inserted = on_strands(between.take(np.tile(after, 2)), is_reverse)
    brackets = Text.of("[]").take(is_after[mates].view(np.uint8))
    alts = concat(
        inserted.only(is_after), brackets, chroms.take(mates), ":", positions[mates], brackets, inserted.only(~is_after)
    )
    wholes = concat(chroms, "\t", positions, "\t", is_after.astype(np.int64), "\t", alts)
    digests = Text.of(hashlib.sha256(encode(whole)).hexdigest()[:16] for whole in wholes)
    ids = concat(replace_bytes(chroms, _IS_COLON, b"%"), "-", positions, "-BND-", digests)
    blank = Text.of([""]).take(np.zeros(len(inverted), np.int64))
    return Rearrangements(
        tract=np.append(own, inverted).astype(np.int32),
        start=np.append(bases, rows["reference_start"][inverted]),
        end=np.append(bases + 1, rows["reference_end"][inverted]),
        is_inversion=np.arange(len(own) + len(inverted)) >= len(own),
        is_after=np.append(is_after, np.zeros(len(inverted), np.bool_)),
        alt=stack(alts, blank),
        id=stack(ids, blank),
        mate=stack(ids.take(mates), blank),
    )


def on_strands(bases: Text, is_reverse: Bools) -> Text:
    packed = concat(bases)
    data, size = np.append(packed.data, COMPLEMENT.take(packed.data[::-1])), 2 * len(packed.data)
    return Text(
        data,
        np.where(is_reverse, size - packed.ends, packed.starts),
        np.where(is_reverse, size - packed.starts, packed.ends),
    )
