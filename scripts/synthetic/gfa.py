"""A genome as GFA."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from numba import njit

from synthetic.chromosome import ACGT, Chromosome, next_row
from synthetic.gbwt import strand_records


def write_gfa(chromosomes: Iterator[Chromosome], out: BinaryIO) -> None:
    out.write(b"H\tVN:Z:1.1\tRS:Z:CHM13\n")
    first_id = 1
    for number, chromosome in enumerate(chromosomes, 1):
        _, visits, offsets, codes, pieces, twins, ids = chromosome
        ids, bases, lengths = first_id + ids, ACGT[codes].tobytes(), np.diff(offsets)
        out.writelines(b"S\t%d\t%s\n" % (ids[v], bases[offsets[v] : offsets[v + 1]]) for v in np.flatnonzero(lengths))

        step_of, (rows, twin_rows, is_reversed) = 2 * ids, twins.T
        step_of[twin_rows], lengths[twin_rows] = step_of[rows] + is_reversed, lengths[rows]
        links = step_of[strand_records(visits, pieces, ids, 1)[2]].tolist()
        out.writelines(b"L\t%d\t%c\t%d\t%c\t0M\n" % (a >> 1, b"+-"[a & 1], b >> 1, b"+-"[b & 1]) for a, b in links)

        room = np.empty(len(visits), np.int64)
        for piece, (sample, haplotype, contig) in zip(pieces, chromosome.path_names(number), strict=True):
            walk = _walk(visits, piece, room)
            out.write(f"W\t{sample}\t{haplotype}\t{contig}\t0\t{lengths[walk].sum()}\t".encode())
            out.writelines([_spell(step_of[walk[::-1]] ^ 1 if piece[3] else step_of[walk]).tobytes(), b"\n"])
        first_id += chromosome.n_ids


@njit(cache=True)
def _walk(visits, piece, rows):
    h, v, last, _ = piece
    rows[0], n = v, 1
    while v != last:
        v = rows[n] = next_row(visits, v, h, 1)
        n += 1
    return rows[:n]


@njit(cache=True)
def _spell(steps):
    text = np.empty(11 * len(steps), np.uint8)
    at = len(text)
    for step in steps[::-1]:
        number = step >> 1
        while number:
            at -= 1
            text[at], number = 48 + number % 10, number // 10
        at -= 1
        text[at] = ord("<") if step & 1 else ord(">")
    return text[at:]
