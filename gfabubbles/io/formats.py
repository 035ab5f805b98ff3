"""Tell a file's format by its content, and hand it to its reader. Only the reader of GFA 1 is loaded in advance."""

import contextlib
import logging
import os
import re
import tempfile

from gfabubbles._base.errors import DataError
from gfabubbles._base.stages import stage
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.io.chunks import BYTE_ORDER_MARK
from gfabubbles.io.gfa.reader import read_gfa
from gfabubbles.io.source import FileSource, as_typed

_log = logging.getLogger(__name__)
_GIVE_A_GRAPH = "not a graph; give a GFA or GBZ file"

# The formats that only their own programs can read, by how they start, and the command that gives a file as GFA.
_VG = ("vg", "convert", "-f")
_FOREIGN = {
    rb"\x76\x80\xbd\xba|\xab\xad\x79\x34": ("an odgi graph", ("odgi", "view", "-g", "-i")),
    rb"\xb7\x9e\xf7\x5d|\x28\x4d\x4f\x38|[\x80-\xff]?.\x02VG": ("a vg graph", _VG),
    rb"\xf6\xf5\x96\xa1|XG.{0,7}\0|[\x80-\xff]?.\x02XG": ("an xg index", _VG),
}

# What users give by mistake, by how it starts. Binary formats come before the catch-all for them.
_MISTAKES = {
    rb"\x37\x6b\x37\x6b.\0|[\x80-\xff]?.\x04GBWT": "this is a GBWT index, which has no sequences; give the GBZ file",
    rb"BAM\x01|CRAM[\x01-\x04]|@HD\t|@SQ\t": f"these are alignments, {_GIVE_A_GRAPH}",
    rb"##fileformat=VCF|BCF\x02": f"this is VCF or BCF, {_GIVE_A_GRAPH}",
    rb">[^\n]*\n[A-Za-z*-]*\r?(\n|\Z)": f"this is FASTA, {_GIVE_A_GRAPH}",
    rb"@[^\n]*\n[A-Za-z]*\r?\n\+": f"this is FASTQ, {_GIVE_A_GRAPH}",
    rb"PK\x03\x04|.{257}ustar[\0 ][0 ][0\0]": "this is a zip or tar archive; unpack it, and give the graph inside",
    rb"\xff\xfe|\xfe\xff": "this is UTF-16 text; convert it with: iconv -f UTF-16 -t UTF-8 {} > graph.gfa",
    rb"version https://git-lfs": "this is a Git LFS pointer; fetch the file itself with: git lfs pull",
    rb"\s*<(?i:!doctype html|html)": "this is a web page; download the graph again, from the link to the raw file",
    rb"[^\n\0]{0,100}\0": "this is binary data of an unknown kind; give a GFA or GBZ file",
}
_GFA1_LINE = rb"[ \t]*(?:S\t[^\t\n]+\t[A-Za-z*]|L\t[^\t\n]+\t[+-]\t)"
_GFA2_LINE = rb"H\t(?:[^\n]*\t)?VN:Z:2|S\t[^\t\n]+\t[0-9]+\t(?:\*|[A-Za-z]+)(?:\s|\Z)|E\t[^\t\n]+\t[^\t\n]+[+-]\t"
_EDGE = rb"\s*\S+[ \t]+\S+([ \t]+\{.*\})?\s*"  # NetworkX writes an edge's attributes after it.
_NO_EDGE = rb"H\s+[A-Za-z][A-Za-z0-9]:[A-Za-z]:"


@stage("reading")
def read_file(file: str | os.PathLike[str], topology_only: bool, threads: int) -> Pangenome:
    _check_tmpdir()
    source = FileSource(file, threads)
    pangenome = _read_by_content(source, topology_only, threads)
    pangenome.file_size = source.size
    return pangenome


def _read_by_content(source: FileSource, topology_only: bool, threads: int) -> Pangenome:
    head = source.head.removeprefix(BYTE_ORDER_MARK)
    if re.match(rb"GBZ .\0\0\0", head, re.DOTALL):
        from gfabubbles.io.gbz.reader import read_gbz

        source.keep()
        return read_gbz(source, topology_only, threads)

    for start, (kind, command) in _FOREIGN.items():
        if re.match(start, head, re.DOTALL):
            from gfabubbles.io.converters import read_converted

            return read_converted(source, kind, command, topology_only, threads)

    source.expect_text()
    telling = re.search(rb"^(?:(?P<gfa1>H\t(?:[^\n]*\t)?VN:Z:1|%b)|%b)" % (_GFA1_LINE, _GFA2_LINE), head, re.MULTILINE)
    if not telling or b"\0" in head:
        _refuse_mistakes(head, source.name)
    if telling and not telling["gfa1"]:
        from gfabubbles.io.gfa2 import read_gfa2

        return read_gfa2(source, topology_only, threads)
    if not telling and _starts_with_edges(head):
        from gfabubbles.io.edge_list import read_edge_list

        return read_edge_list(source, threads)
    if not topology_only:
        source.keep()
    return read_gfa(source, topology_only, threads)


def _check_tmpdir() -> None:
    """Python passes over a TMPDIR that it cannot use, and the folder that it takes instead is often small."""
    with contextlib.suppress(FileNotFoundError):  # With no folder at all, whatever needs one says so.
        folder, used = os.environ.get("TMPDIR"), os.path.abspath(tempfile.gettempdir())
        if folder and used != os.path.abspath(folder):
            _log.warning("cannot use TMPDIR, %s; temporary files go to %s", folder, used)


def _refuse_mistakes(head: bytes, file: str) -> None:
    if not head:
        raise DataError("it is empty; check the command that made it", file)
    for start, cause in _MISTAKES.items():
        if re.match(start, head, re.DOTALL):
            raise DataError(cause.format(as_typed(file)), file)


def _starts_with_edges(head: bytes) -> bool:
    """Whether the first line that is no comment holds two names, and is no stub of GFA."""
    lines = [line for line in head.split(b"\n") if line.strip() and not line.lstrip().startswith(b"#")]
    if not lines or re.match(_NO_EDGE, lines[0]) or all(re.match(rb"[SLPW]\t", line) for line in lines):
        return False
    return re.fullmatch(_EDGE, lines[0]) is not None
