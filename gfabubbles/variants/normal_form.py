"""The one form of a haplotype's edits: trimmed, as far left as they can lie, and joined where they touch."""

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s, Records, spans
from gfabubbles._base.jit import kernel
from gfabubbles.alleles.classes import STRUCTURAL
from gfabubbles.variants.edits import (
    EDIT,
    FENCE,
    INVERSION,
    LEAST_RUN,
    LONG_INVERSION,
    PLAIN,
    UNALIGNED,
    Edits,
    are_mirrored,
    is_padded,
    shorter_side,
    trim,
    trimmed,
)


def normalized(reference: Bytes, edits: Edits, floors: Int64s) -> Edits:
    """`edits` are sorted by owner and place. Nothing slides below the floor, which is given for each owner."""
    rows, data = np.empty(len(edits.rows), EDIT), np.empty(int(edits.new.lengths.sum()), np.uint8)
    rows = _with_bases_to_pad(reference, data, rows[: _settle(reference, edits.rows, edits.data, floors, rows, data)])
    sizes = rows["end"] - rows["start"]
    has_base_before = rows["start"] >= floors[rows["owner"]]  # At an origin there is none, and `<INV>` needs one.
    long = np.flatnonzero((rows["kind"] == INVERSION) & (sizes >= STRUCTURAL) & has_base_before)
    long = long[are_mirrored(reference, Edits(rows[long], data))]  # Any other was cut at an origin.
    rows["kind"][long], rows["new_end"][long] = LONG_INVERSION, rows["new_start"][long]
    is_even = (rows["kind"] == PLAIN) & (sizes == rows["new_end"] - rows["new_start"])
    is_even &= (sizes > 1) & (sizes < STRUCTURAL)

    # A short substitution is as many SNPs as it has mismatches.
    even = rows.take(np.flatnonzero(is_even))
    places, _ = spans(even["start"], even["end"])
    snps = np.repeat(even, sizes[is_even])
    snps["new_start"] += places - snps["start"]
    snps["start"], snps["end"], snps["new_end"] = places, places + 1, snps["new_start"] + 1
    snps = snps[reference[places] != data[snps["new_start"]]]
    return Edits(np.append(rows.take(np.flatnonzero(~is_even & (rows["kind"] != FENCE))), snps), data)


def _with_bases_to_pad(reference: Bytes, data: Bytes, rows: Records) -> Records:
    """An inversion that gains bases gives up its last as a SNP if an indel follows, which bcftools would skip."""
    first, then = rows[:-1], rows[1:]
    gains = (first["kind"] == INVERSION) & (first["new_end"] - first["new_start"] > first["end"] - first["start"])
    some = np.flatnonzero(gains & (then["owner"] == first["owner"]) & (then["start"] == first["end"]) & is_padded(then))
    if not len(some):
        return rows
    rows["kind"][some] = PLAIN
    rests, snps = rows[some], rows[some]
    rests["end"] = snps["start"] = snps["end"] - 1
    rests["new_end"] = snps["new_start"] = snps["new_end"] - 1
    rows[some] = trimmed(reference, Edits(rests, data)).rows
    rows["kind"][some] = np.where(shorter_side(rows[some]) >= LEAST_RUN, INVERSION, PLAIN)
    return np.append(rows, snps)


@kernel(inner=True)
def _slide(reference: Bytes, data: Bytes, edit: Records, floor: int) -> None:
    """Move an insertion or a deletion left. An insertion's bases turn with it."""
    start, end, first, size = edit["start"], edit["end"], edit["new_start"], edit["new_end"] - edit["new_start"]
    k = 0
    while start - k > floor and reference[start - k - 1] == (
        data[first + size - 1 - k] if k < size else reference[end + size - k - 1]
    ):
        k += 1
    if k:
        for i in range(size - 1, -1, -1):
            data[first + i] = data[first + i - k] if i >= k else reference[start - k + i]
    edit["start"], edit["end"] = start - k, end - k


@kernel(inner=True)
def _is_indel(edit: Records) -> bool:
    """Or any other edit that is no SNP and no inversion."""
    n_old, n_new = int(edit["end"] - edit["start"]), int(edit["new_end"] - edit["new_start"])
    return int(edit["kind"]) <= UNALIGNED and not n_old == n_new == 1


@kernel(inner=True)
def _can_pass(reference: Bytes, data: Bytes, edit: Records, before: Records) -> bool:
    """Whether `edit` is an insertion or a deletion, and nothing but a SNP, `before`, keeps it from sliding on."""
    if edit["start"] == edit["end"]:
        last = data[edit["new_end"] - 1]
    elif edit["new_start"] == edit["new_end"]:
        last = reference[edit["end"] - 1]
    else:
        return False
    return int(before["kind"]) <= UNALIGNED and not _is_indel(before) and int(reference[before["start"]]) == int(last)


@kernel
def _settle(reference: Bytes, edits: Records, source: Bytes, floors: Int64s, stack: Records, data: Bytes) -> int:
    """Push each edit, and settle it against the one below. Returns how many are left.

    A SNP stops no indel. An insertion takes in its base. A deletion passes it, so that it falls on the last base that
    was deleted, and it waits in `stack[held:]` until the deletion has settled. New bases stay in their edits' order.
    """
    size, used, held = 0, 0, len(stack)
    for edit in edits:
        top, owner = stack[size], edit["owner"]
        top["owner"], top["start"], top["end"], top["kind"] = owner, edit["start"], edit["end"], edit["kind"]
        top["new_start"] = used
        for at in range(edit["new_start"], edit["new_end"]):
            data[used], used = source[at], used + 1
        top["new_end"], size = used, size + 1
        while stack[size - 1]["kind"] <= INVERSION:
            top, below = stack[size - 1], stack[max(size - 2, 0)]
            trim(reference, data, top)
            n_old, n_new = top["end"] - top["start"], top["new_end"] - top["new_start"]
            if n_old == n_new == 0:
                size -= 1
                break
            if top["kind"] == INVERSION and min(n_old, n_new) < LEAST_RUN:  # It was cut at an origin.
                top["kind"] = PLAIN
            floor, follows = floors[owner], size > 1 and below["owner"] == owner
            if follows:
                floor = below["start"] + 1 if below["kind"] == LONG_INVERSION else below["end"]
            if min(n_old, n_new) == 0:
                _slide(reference, data, top, floor)
            if not (follows and top["start"] == floor):
                break
            passes = floor > floors[owner] and _can_pass(reference, data, top, below)
            if passes and n_old:
                end, base, size, held = top["end"], below["new_start"], size - 1, held - 1
                below["end"], below["new_end"], below["kind"] = end - 1, base, top["kind"]
                snp = stack[held]
                snp["owner"], snp["start"], snp["end"], snp["kind"] = owner, end - 1, end, PLAIN
                snp["new_start"], snp["new_end"] = base, base + 1
                continue
            # A deletion at an origin is padded with the base after it, which a SNP must not claim too.
            is_padding = below["start"] < floors[owner] and below["new_start"] == below["new_end"]
            is_joined = _is_indel(below) and (_is_indel(top) or (is_padding and top["kind"] == PLAIN))
            if not (passes or is_joined):
                break
            for at in range(n_new):
                data[below["new_end"] + at] = data[top["new_start"] + at]
            below["end"], below["new_end"] = top["end"], below["new_end"] + n_new
            below["kind"], size = max(below["kind"], top["kind"]), size - 1
        while held < len(stack):
            stack[size], size, held = stack[held], size + 1, held + 1
    return size
