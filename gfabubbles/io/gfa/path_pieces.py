"""A path, or a piece of one, as a line for another file, in which it must keep its sample and its coordinates."""

import re
from collections.abc import Iterator

from gfabubbles._base.arrays import Bools, Int32s
from gfabubbles._base.text import decode, encode
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path
from gfabubbles.io.gfa.writing import path_line, walk_line, weight_tag

_FOURTH_FIELD = re.compile(r"([^#]+#){3}[0-9]+")


def can_copy(pangenome: Pangenome, paths: Int32s) -> Bools:
    """By path: whether its own line means the same without the other paths and the rules of its file."""
    return ~(pangenome.paths.needs_others[paths] | pangenome.has_rules)


def piece_line(pangenome: Pangenome, path: Path, is_walk: bool, steps: Int32s, start: int, end: int) -> Iterator[bytes]:
    """The line for some steps of a path, which lie from `start` to `end` on its contig."""
    chrom, header = path.chrom, pangenome.headers.rows[path.index]
    tags = weight_tag(pangenome, path)
    if not is_walk and not _FOURTH_FIELD.fullmatch(chrom):  # On a P line, that number would be read as a start.
        return path_line(pangenome.graph, f"{chrom}[{start}-{end}]", steps, tags=tags)
    name, size, contig_start = encode(chrom), header["sample_size"], header["contig_start"]
    has_both = contig_start > size + 1
    fields = (name[:size], name[size + 1 : contig_start - 1], name[contig_start:]) if has_both else (b"*", b"0", name)
    return walk_line(pangenome.graph, "\t".join([*map(decode, fields), str(start), str(end)]), steps, tags)
