"""The contigs on which results are written: their names in the output, their order and their lengths."""

import logging
from collections.abc import Iterable, Mapping

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Int32s, Int64s, Ints, nones
from gfabubbles._base.errors import DataError
from gfabubbles._base.text import LazyText, Text, concat
from gfabubbles.graph.escape import escape_contigs
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Path, Paths, indices_of
from gfabubbles.graph.reference import Reference, near, some
from gfabubbles.graph.strings import Coded, choose

_log = logging.getLogger(__name__)
_DELETE = 127


class _Escaped(LazyText):
    """By path, its contig's name as BED and VCF have it. Most runs need only those of the few contigs with a number."""

    __slots__ = ("_names", "_numbered", "_numbers")

    def __init__(self, names: Coded, numbered: Text, numbers: Int32s) -> None:
        self._names, self._numbered, self._numbers = names, numbered, numbers

    def take(self, rows: Ints | Bools | slice) -> Text:
        numbers = self._numbers[rows]
        return super().take(rows) if (numbers == NONE).any() else self._numbered.take(numbers)

    def _build(self) -> Text:
        return escape_contigs(self._names.distinct).take(self._names.codes)


class Contigs:
    """Those of the reference, and of `others`. With `contig_only`, the reference's names are shortened."""

    def __init__(
        self,
        pangenome: Pangenome,
        reference: Reference,
        contig_only: bool,
        others: Iterable[Path] = (),
        shortens_others: bool = False,
    ) -> None:
        if contig_only:
            reference.require_certain("-C hides which genome is the reference")
        self._pangenome, self._reference, every = pangenome, reference, pangenome.paths
        rows, written = np.union1d(reference.indices, indices_of(others)), every.chroms
        if contig_only:
            is_short = written.any_alike(np.isin(every.indices, rows if shortens_others else reference.indices))
            written = Coded.of(choose(is_short, every.contigs.text, written.text))
        used, places = np.unique(written.codes[rows], return_inverse=True)
        safe = escape_contigs(names := written.distinct.take(used))

        self.paths = every.take(rows).sorted_by(places if safe is names else Coded.of(safe).codes[places])
        """Contigs sort by the bytes that BED has, as `LC_ALL=C sort` and bedtools expect."""
        codes, chroms = written.codes[self.paths.indices], self.paths.chroms
        is_first = np.diff(codes, prepend=NONE) != 0
        if len(clashes := np.flatnonzero(~is_first[1:] & (np.diff(chroms.codes) != 0))):
            a, b, name = chroms[clashes[0]], chroms[clashes[0] + 1], written.distinct[codes[clashes[0]]]
            raise DataError(f"-C would call both {a} and {b} '{name}'; drop -C, or write on one genome only")
        self.chroms = list(chroms.distinct.take(chroms.codes[is_first]))
        numbers = nones(len(chroms.distinct))
        numbers[chroms.codes[is_first]] = np.arange(len(self.chroms), dtype=np.int32)

        # These are columns with a row for each path of the file.
        self.numbers: Int32s = numbers[every.chroms.codes]
        """The place in `chroms`, or NONE."""
        self.ranks = np.zeros(len(every), np.int64)
        """The place in `paths`."""
        self.ranks[self.paths.indices] = np.arange(len(self.paths))
        self.offsets, self.haplotypes = every.offsets, every.haplotypes
        self.texts = {"chrom": written.text, "path": every.names.text, "sample": every.samples.text}
        escaped = _Escaped(written, safe.take(np.searchsorted(used, codes[is_first])), self.numbers)
        self.texts |= {"contig": every.contigs.text, "escaped": escaped}

    def name(self, path: Path) -> str:
        """As BED and VCF have it."""
        return self.texts["escaped"].take(np.array([path.index]))[0]

    def announce_escapes(self) -> None:
        names, escaped = (self.texts[kind].take(self.paths.indices) for kind in ("chrom", "escaped"))
        if len(rows := np.flatnonzero(names.lengths != escaped.lengths)):
            n_others = len(np.unique(self.numbers[self.paths.indices[rows]])) - 1
            others = f", and so are {n_others:,} more" if n_others else ""
            name, written = names[rows[0]], escaped[rows[0]]
            _log.warning("VCF or BED cannot hold the contig name '%s', so it is escaped as %s%s", name, written, others)

    def require_coordinates(self, advice: str) -> None:
        file = self._pangenome.file
        if not self._reference.paths:
            raise DataError(f"there is no path, so no reference to give coordinates; {advice}", file)
        if fault := self._pangenome.coordinate_fault:
            raise fault
        names = concat(self.texts["chrom"].take(self.paths.indices))
        if len(places := np.flatnonzero((names.data < ord(" ")) | (names.data == _DELETE))):
            row = int(np.searchsorted(names.ends, places[0], "right"))
            cause = f"the name of contig {names[row]!r} holds a control character; rename it"
            raise DataError(cause, file, self._pangenome.headers[self.paths.indices[row]].line)

    def extent(self) -> int:
        """The furthest position on any contig."""
        return int(self._reaches(self.paths)[1].max(initial=0))

    def lengths(self, paths: Iterable[Path]) -> dict[str, int]:
        """How far the contigs of these paths reach, by their written names, in order."""
        firsts, reaches = self._reaches(paths)
        return dict(zip(self.texts["escaped"].take(firsts.indices), reaches.tolist(), strict=True))

    def known_lengths(self, paths: Iterable[Path], fai: Mapping[str, int] | None = None) -> dict[str, int | None]:
        """As `lengths`, but None unless the contig is whole in the graph, or `fai` gives its length."""
        firsts, reaches = self._reaches(paths)
        names = list(self.texts["escaped"].take(firsts.indices))
        is_whole = ~firsts.is_part & (self._pangenome.paths.chroms.counts()[firsts.indices] == 1)
        known = {
            name: reach if whole else None for name, reach, whole in zip(names, reaches.tolist(), is_whole, strict=True)
        }
        if fai is None:
            return known
        unlisted, is_reference = [], np.isin(self.numbers[firsts.indices], self.numbers[self._reference.indices])
        for name, path, reach, on_reference in zip(names, firsts, reaches.tolist(), is_reference, strict=True):
            # Many genomes have a `chr1`, and the index is that of the reference.
            length = fai.get(path.chrom, fai.get(path.contig) if on_reference else None)
            length = fai.get(name) if length is None else length  # As `paths --fasta` wrote it.
            if length is not None and length < reach:
                raise DataError(
                    f"--fai gives {name} {length:,} bases, but the graph has it up to {reach:,}; is it this genome's?"
                )
            if length is not None:
                known[name] = length
            elif on_reference:
                unlisted.append(name)
        if unlisted and len(unlisted) == np.count_nonzero(is_reference):
            raise DataError(
                f"--fai lists no contig of the reference, such as {unlisted[0]}; it has {near(unlisted[0], fai)}"
            )
        if unlisted:
            _log.warning("--fai gives no length for %s", some(unlisted))
        return known

    def _reaches(self, paths: Iterable[Path]) -> tuple[Paths, Int64s]:
        """For each contig of these paths, in order: its first piece, and how far its pieces reach."""
        pieces = self.paths.take(np.isin(self.numbers[self.paths.indices], self.numbers[indices_of(paths)]))
        firsts = np.flatnonzero(np.diff(self.numbers[pieces.indices], prepend=NONE))
        return pieces.take(firsts), np.maximum.reduceat(
            pieces.offsets + self._pangenome.lengths(pieces.indices), firsts
        )
