"""A genome as GBZ, version 1."""

import tempfile
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from synthetic.chromosome import ACGT, Chromosome
from synthetic.gbwt import record, records
from synthetic.sds import coded_strings, dictionary, padded, sparse, strings, words
from synthetic.translation import cut_into_nodes

DIGITS = np.frombuffer(b"0123456789", np.uint8)


class Pile:
    """An array that grows on disk, so that memory holds only one chromosome."""

    def __init__(self, dtype: type) -> None:
        self._file, self._dtype = tempfile.TemporaryFile(), dtype  # noqa: SIM115

    def add(self, values: np.ndarray) -> None:
        self._file.write(np.ascontiguousarray(values, self._dtype))

    def whole(self) -> np.ndarray:
        self._file.flush()
        return np.asarray(np.memmap(self._file, self._dtype, "r"))


class Genome:
    """The columns of the file."""

    def __init__(self, has_translation: bool) -> None:
        self.has_translation = has_translation
        self.records, self.record_sizes = Pile(np.uint8), Pile(np.int32)
        self.codes, self.lengths = Pile(np.uint8), Pile(np.int32)
        self.digits, self.name_sizes, self.nodes_per_segment = Pile(np.uint8), Pile(np.int32), Pile(np.int32)
        self.first_records = Pile(np.int64)  # By sequence.
        self.paths: list[tuple[str, int, str]] = []
        self.next_id = self.next_name = 1
        self.n_nodes = self.n_steps = 0

    def add(self, number: int, chromosome: Chromosome) -> None:
        if self.has_translation:
            chromosome, translation = cut_into_nodes(chromosome, self.next_name)
            self.digits.add(translation.digits)
            self.name_sizes.add(translation.name_sizes)
            self.nodes_per_segment.add(translation.n_nodes)
            self.next_name += len(translation.n_nodes)
        data, sizes = records(chromosome, self.next_id)
        self.records.add(data)
        self.record_sizes.add(sizes)

        lengths = np.zeros(chromosome.n_ids, np.int32)
        lengths[chromosome.ids] = np.diff(chromosome.offsets)
        self.lengths.add(lengths)
        self.codes.add(chromosome.codes)

        both_ends = 2 * (self.next_id + chromosome.ids[chromosome.pieces[:, 1:3]]) + [0, 1]
        self.first_records.add(np.where(chromosome.pieces[:, 3:], both_ends[:, ::-1], both_ends))
        self.paths += chromosome.path_names(number)
        self.next_id += chromosome.n_ids
        self.n_nodes += np.count_nonzero(lengths)
        self.n_steps += int(np.bitwise_count(chromosome.visits).sum())


def write_gbz(chromosomes: Iterator[Chromosome], out: BinaryIO, has_translation: bool) -> None:
    genome = Genome(has_translation)
    for number, chromosome in enumerate(chromosomes, 1):
        genome.add(number, chromosome)
    out.writelines([words(1 << 32 | 0x205A4247, 0), *strings(["source", "population.py"])])
    out.writelines(_gbwt(genome))
    out.writelines(_graph(genome))


def _gbwt(genome: Genome) -> Iterator[bytes | np.ndarray]:
    marker, data, n_sequences = record(genome.first_records.whole()), genome.records.whole(), 2 * len(genome.paths)
    yield words(5 << 32 | 0x6B376B37, n_sequences, 2 * genome.n_steps + n_sequences, 1, 2 * genome.next_id, 7)
    yield from strings(["reference_samples", "CHM13", "source", "population.py"])
    yield from sparse(_starts_of([len(marker)], genome.record_sizes.whole()), len(marker) + len(data))
    yield from padded(marker, data)
    about = _metadata(genome.paths)
    yield from (words(0, len(about) // 8), about)


def _graph(genome: Genome) -> Iterator[bytes | np.ndarray]:
    yield words(3 << 32 | 0x6B3764AF, genome.n_nodes, 2 + genome.has_translation)
    yield from coded_strings(_starts_of(genome.lengths.whole()), ACGT, genome.codes.whole())
    if genome.has_translation:
        yield from coded_strings(_starts_of(genome.name_sizes.whole()), DIGITS, genome.digits.whole())
        yield from sparse(1 + _starts_of(genome.nodes_per_segment.whole()), genome.next_id)
    else:
        yield from (*strings([]), *sparse(np.zeros(0, np.int64), 0))


def _metadata(paths: list[tuple[str, int, str]]) -> bytes:
    samples = {name: i for i, name in enumerate(dict.fromkeys(path[0] for path in paths))}
    entries = np.array([(samples[sample], i, phase, 0) for i, (sample, phase, _) in enumerate(paths)], np.uint32)
    head = words(2 << 32 | 0x6B375E7A, len(samples), len({path[:2] for path in paths}), len(paths), 7, len(paths))
    parts = [head, entries, *dictionary(list(samples)), *dictionary([path[2] for path in paths])]
    return b"".join(map(bytes, parts))


def _starts_of(*sizes: list[int] | np.ndarray) -> np.ndarray:
    starts = np.concatenate([[0], *sizes], dtype=np.int64)
    return np.cumsum(starts, out=starts)[:-1]
