"""Paths as columns: whose each is, and where on which contig it lies. `naming` makes them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast, overload

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints
from gfabubbles._base.text import concat
from gfabubbles.graph.roles import Role
from gfabubbles.graph.strings import Coded

SITE_PREFIX = "site:"  # Starts the name of a path that we added to show an allele. It is no sample.


@dataclass(frozen=True)
class Path:
    """One row of `Paths`, for code that goes a path at a time."""

    index: int
    name: str
    chrom: str
    sample: str
    genome: str
    contig: str
    offset: int
    haplotype: int
    rank: int | None

    @property
    def order(self) -> tuple[str, int, str]:
        """A sort key that does not depend on the order of the file."""
        return self.chrom, self.offset, self.name


@dataclass(frozen=True, eq=False)
class Paths(Sequence[Path]):
    """Each is one piece of one contig. Its length is known only from its steps: ask `Pangenome.lengths`."""

    indices: Int32s  # Its place in the file.
    names: Coded  # As in the file.
    chroms: Coded  # The name without its range: what coordinates refer to.
    samples: Coded
    genomes: Coded  # The haplotype's name, as `--reference` takes it.
    contigs: Coded
    offsets: Int64s
    haplotypes: Int64s  # 0 if it has none. Words are numbered within their sample.
    ranks: Int64s  # In an rGFA, else NONE.
    weights: Int64s  # How many haplotypes its WT tag says that it stands for, else NONE.
    roles: Bytes
    declared_lengths: Int64s  # MISSING unless the file gives an end.
    has_sample: Bools  # If not, the whole name stands for sample and contig.
    is_circular: Bools  # By its tag.
    is_flipped: Bools  # The file lists its steps against its contig's direction.
    is_part: Bools  # Its name or its start says that the contig goes on beyond it.
    is_repeated: Bools  # Another path came with the same name.
    needs_others: Bools  # Its name would be read differently without the other paths.

    def __len__(self) -> int:
        return len(self.indices)

    @overload
    def __getitem__(self, row: int) -> Path: ...
    @overload
    def __getitem__(self, row: slice) -> "Paths": ...
    def __getitem__(self, row: int | slice) -> "Path | Paths":
        if isinstance(row, slice):
            return self.take(np.arange(*row.indices(len(self))))
        texts = self.names[row], self.chroms[row], self.samples[row], self.genomes[row], self.contigs[row]
        index, offset, haplotype, rank = (int(column[row]) for column in self._numbers)
        return Path(index, *texts, offset, haplotype, None if rank == NONE else rank)

    def __iter__(self) -> Iterator[Path]:
        indices, offsets, haplotypes, ranks = (column.tolist() for column in self._numbers)
        texts = self.names.text, self.chroms.text, self.samples.text, self.genomes.text, self.contigs.text
        return map(Path, indices, *texts, offsets, haplotypes, (None if rank == NONE else rank for rank in ranks))

    @property
    def _numbers(self) -> tuple[Ints, ...]:
        return self.indices, self.offsets, self.haplotypes, self.ranks

    @property
    def declared(self) -> "Paths":
        """Those that the graph's file lists as paths."""
        return self.take((self.roles != Role.RGFA) & (self.roles != Role.ALIGNMENT))

    @property
    def numbered_genomes(self) -> Coded:
        """Sample and haplotype as tables have them: `CHM13#0`, and `cow#1` for `cow#hap1`."""
        return Coded.of(concat(self.samples.text, "#", self.haplotypes))

    def take(self, rows: Ints | Bools) -> "Paths":
        return _Taken(self._whole, self.indices[rows])

    @property
    def _whole(self) -> "Paths":
        """All of the file."""
        return self

    def sorted_by(self, contigs: Ints) -> "Paths":
        """By these keys, then offset, then name: an order that does not depend on that of the file."""
        return self.take(np.lexsort((self.names.codes, self.offsets, contigs)))


class _Taken(Paths):
    """Paths are many, and most selections are asked for few columns. So each is gathered when it is first read."""

    def __init__(self, whole: Paths, indices: Int32s) -> None:
        vars(self).update(_source=whole, indices=indices)

    def __getattr__(self, name: str) -> Any:
        if name not in Paths.__annotations__:
            raise AttributeError(name)
        return vars(self).setdefault(name, getattr(self._source, name).take(self.indices))

    @property
    def _whole(self) -> Paths:
        return cast(Paths, self._source)


def indices_of(paths: Iterable[Path]) -> Int32s:
    return paths.indices if isinstance(paths, Paths) else np.array([path.index for path in paths], np.int32)


def subrange_name(chrom: str, start: int | None, end: int | None) -> str:
    return chrom if not start else f"{chrom}[{start}]" if end is None else f"{chrom}[{start}-{end}]"
