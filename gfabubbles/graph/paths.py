"""What the name of a path says: its sample, haplotype and contig, and where on the contig it starts."""

import re
from dataclasses import dataclass, replace

from gfabubbles.errors import UsageError

_NUMBER = r"([0-9]{1,18})"
_SUBRANGE = re.compile(rf"(.+)\[{_NUMBER}(?:-{_NUMBER})?\]")
_REGION = re.compile(rf"(.+):{_NUMBER}-{_NUMBER}")
_PANSN = re.compile(rf"([^#]+)#(?:{_NUMBER}#)?(.+)")
_FIRST_PHASE_BLOCK = re.compile(r"([^#]+#[0-9]+#[^#]+)#0")


@dataclass(frozen=True)
class PathHeader:
    """A path as its file declares it. A format that gives the contig and the range as fields fills those in."""

    name: str
    line: int | None = None
    chrom: str | None = None
    start: int = 0
    end: int | None = None
    sample: str | None = None
    haplotype: int | None = None
    contig: str | None = None
    rank: int | None = None


@dataclass(frozen=True)
class Path:
    """One piece of one contig."""

    index: int  # Its place in the file.
    name: str  # Exactly as in the file.
    chrom: str  # The name without its range: what coordinates refer to.
    sample: str
    haplotype: int | None
    contig: str
    offset: int
    declared_end: int | None  # Where the file says that it ends.
    rank: int | None = None  # Set if it was pieced together from rGFA tags: it gives coordinates, but is no sample.

    @property
    def genome(self) -> str:
        """The haplotype's name, as `--reference` takes it."""
        return self.sample if self.haplotype is None else f"{self.sample}#{self.haplotype}"

    @property
    def order(self) -> tuple[str, int, str]:
        """A sort key that does not depend on the order of the file."""
        return self.chrom, self.offset, self.name


def compile_path_pattern(pattern: str) -> re.Pattern[str]:
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise UsageError(f"the path pattern is not a regular expression: {error}") from None
    if not {"sample", "contig"} <= compiled.groupindex.keys():
        raise UsageError(r"the path pattern needs two named groups, as in (?P<sample>[^.]+)\.(?P<contig>.+)")
    return compiled


def needs_length(header: PathHeader) -> bool:
    """Whether the name ends in `:a-b`, which means nothing until the path's length is known."""
    return header.chrom is None and _REGION.fullmatch(header.name) is not None


def read_path(index: int, header: PathHeader, length: int | None, pattern: re.Pattern[str] | None) -> Path:
    chrom, offset, end = _split_range(header, length)
    if match := _FIRST_PHASE_BLOCK.fullmatch(chrom):  # vg adds it to whole contigs. Later blocks keep their number.
        chrom = match[1]
    path = Path(index, header.name, chrom, chrom, None, chrom, offset, end, header.rank)
    if pattern and (match := pattern.fullmatch(chrom)) and match["sample"] and match["contig"]:
        haplotype = match.groupdict().get("haplotype") or None
        if haplotype is not None and not re.fullmatch(_NUMBER, haplotype):
            raise UsageError(f"the path pattern takes '{haplotype}' as the haplotype of {chrom}; it must be a number")
        return _named(path, match["sample"], haplotype, match["contig"])
    if header.sample is not None and header.contig is not None:
        return replace(path, sample=header.sample, haplotype=header.haplotype, contig=header.contig)
    if match := _PANSN.fullmatch(chrom):
        return _named(path, match[1], match[2], match[3])
    return path


def _named(path: Path, sample: str, haplotype: str | None, contig: str) -> Path:
    return replace(path, sample=sample, haplotype=None if haplotype is None else int(haplotype), contig=contig)


def _split_range(header: PathHeader, length: int | None) -> tuple[str, int, int | None]:
    if header.chrom is not None:
        return header.chrom, header.start, header.end
    name, offset, end = header.name, 0, None
    if (match := _REGION.fullmatch(name)) and length is not None:
        first, last = int(match[2]), int(match[3])
        if last - length != first and (last - length != first - 1 or first == 0):
            return name, 0, None
        name, offset = match[1], last - length
    if match := _SUBRANGE.fullmatch(name):  # Perhaps under the range that odgi adds when it cuts a piece out.
        if name == header.name and match[3] is not None:
            end = int(match[3])
        name, offset = match[1], offset + int(match[2])
    return name, offset, end
