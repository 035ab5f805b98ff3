"""Gene models: which lines of a GFF3, GTF or BED file make up which transcript, and which gene that belongs to."""

import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bools, Bytes, Int32s, Int64s, Ints
from gfabubbles._base.errors import DataError
from gfabubbles._base.growing import Growing
from gfabubbles._base.hashing import intern
from gfabubbles._base.stages import progress
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.escape import unescape
from gfabubbles.graph.strings import choose
from gfabubbles.io.bed import BedRow
from gfabubbles.io.features.ancestry import rows_with, topmost
from gfabubbles.io.features.lines import Features, read_features
from gfabubbles.io.tabbed import Numbering, values_of

GENE, TRANSCRIPT, EXON, CODING, OTHER = range(5)
_ID_KEYS = ("locus_tag", "gene_id", "ID")
_NUMBER, _NUMBERS = r"([0-9]{1,18})", r"([0-9]{1,18}(?:,[0-9]{1,18})*),?"
_BED12 = re.compile("\t".join([_NUMBER, _NUMBER, "[^\t]*", _NUMBER, _NUMBERS, _NUMBERS]))  # From the seventh field.


class Pieces(NamedTuple):
    """The intervals of genes, transcripts and their parts."""

    owner: Int32s  # The transcript or gene that it belongs to.
    role: Ints
    start: Int64s
    end: Int64s
    strand: Bytes  # The letter.
    phase: Bytes  # Of a CDS. 0 if the file gives none.
    is_shared: Bools  # Whether its line has several parents.

    @classmethod
    def of(cls, owners: Int32s, roles: Ints, lines: Features) -> "Pieces":
        return cls(
            owners, roles, lines.starts, lines.ends, lines.strands, lines.phases, np.zeros(len(owners), np.bool_)
        )

    def take(self, rows: Ints | Bools) -> "Pieces":
        return Pieces._make(column[rows] for column in self)


@dataclass(frozen=True)
class Models:
    """A *record* is anything that the file identifies, on one contig. An *owner* is a record as part of one gene."""

    pieces: Pieces
    gene: Int32s  # By owner: the record of its gene.
    is_gene: Bools  # By owner: whether it is that record.
    record: Int32s  # By owner.
    keys: list[str]  # By record: its ID; in GTF its gene's, a tab and its own; if it has none, a tab and its line.
    contig: Int32s  # By record: a place in `contigs`.
    names: list[str]  # By record; those of genes count.
    ids: list[tuple[str, int]]  # What else a gene is known by, and its record.
    contigs: list[str]
    aliases: dict[str, list[str]]  # By contig.
    circles: dict[str, int]  # The length of each contig that the file says is circular.


def read_models(file: str, threads: int = 1) -> Models:
    reader, is_gtf = _Reader(), None
    for features in read_features(file, threads):
        if not isinstance(features, Features):
            reader.add_bed(features, file)
            continue
        if is_gtf is None:
            is_gtf = values_of(features.attributes, ";", "gene_id ").lengths.any()
        (reader.add_gtf if is_gtf else reader.add_gff3)(features)
        progress(f"line {features.rows.lines[-1]:,}")
    return reader.finish(file)


class _Reader:
    def __init__(self) -> None:
        self._records = Numbering()  # By contig, a tab, and ID.
        self._pieces: list[Pieces] = []
        self._children, self._parents = Growing(np.int32), Growing(np.int32)
        self._names: dict[int, str] = {}
        self._ids: list[tuple[str, int]] = []
        self._aliases: dict[str, list[str]] = {}
        self._circles: dict[str, int] = {}

    def add_gtf(self, features: Features) -> None:
        roles = _roles(features)
        features, roles = features.take(roles != OTHER), roles[roles != OTHER]
        attributes = features.attributes
        gene_ids, transcript_ids = (values_of(attributes, ";", key) for key in ("gene_id ", "transcript_id "))
        has_gene = gene_ids.lengths > 0  # Gene finders leave it off the lines of genes and transcripts.
        is_gff3 = values_of(attributes.only(~has_gene), ";", "ID=").lengths > 0
        cause = "this line has no gene_id, and others do; give all as GTF, or all as GFF3"
        features.rows.refuse(~has_gene & (roles >= EXON) | is_gff3, cause)
        features, roles, gene_ids = features.take(has_gene), roles[has_gene], gene_ids.take(has_gene)

        owners = self._number(features, concat(gene_ids, "\t", transcript_ids.take(has_gene)))
        self._pieces.append(Pieces.of(owners, roles, features))
        firsts = np.unique(owners, return_index=True)[1]
        genes = self._number(features.take(firsts), gene_ids.take(firsts))
        self._link(owners[firsts], genes)
        self._add_ids(genes, features.attributes.take(firsts), " ")
        names = values_of(features.attributes.take(firsts), ";", "gene_name ", "gene ")
        for gene, name in zip(genes.tolist(), names, strict=True):
            if name:
                self._names.setdefault(gene, name)

    def add_gff3(self, features: Features) -> None:
        roles, attributes = _roles(features), features.attributes
        parents = values_of(attributes, ";", "Parent=").only(roles != GENE)  # An operon is no gene.
        is_part = (parents.lengths > 0) & ((roles == EXON) | (roles == CODING))
        ids, rows = _split_lists(parents.only(is_part))
        parts = features.take(rows)
        is_shared = np.bincount(rows)[rows] > 1
        self._pieces.append(Pieces.of(self._number(parts, ids), roles[rows], parts)._replace(is_shared=is_shared))
        self._add_gff3_records(features.take(~is_part), roles[~is_part], parents.take(~is_part))

        declared = features.take(features.are_whole_sequences())
        self._aliases |= declared.aliases()
        flags = values_of(declared.attributes, ";", "Is_circular=")
        for contig, length, flag in zip(declared.contigs, declared.ends.tolist(), flags, strict=True):
            if flag == "true":
                self._circles[contig] = length

    def _add_gff3_records(self, features: Features, roles: Ints, parents: Text) -> None:
        """The lines that stand for themselves. One with no ID has no parts, so its number will do for one."""
        attributes, is_top = features.attributes, parents.lengths == 0
        ids = values_of(attributes, ";", "ID=")
        records = self._number(features, concat(ids, concat("\t", features.rows.lines).only(ids.lengths == 0)))
        self._pieces.append(Pieces.of(records, roles, features))

        parent_ids, rows = _split_lists(parents)
        self._link(records[rows], self._number(features.take(rows), parent_ids))
        self._add_ids(records[is_top], attributes.take(is_top), "=")
        names = _gff3_names(attributes.only(is_top), roles)
        cause = "this {} has no ID, Parent or Name, as in GFF3, and no gene_id, as in GTF"
        features.rows.refuse(is_top & (roles != OTHER) & (names.lengths == 0), cause, features.types)
        self._names.update(zip(records[is_top].tolist(), map(unescape, names.take(is_top)), strict=True))

    def add_bed(self, rows: list[BedRow], file: str) -> None:
        records = self._records.add(Text.of(f"{row.contig}\t\t{row.line}" for row in rows)).tolist()
        pieces: list[tuple[int, ...]] = []
        for record, row in zip(records, rows, strict=True):
            self._names[record] = row.name or f"{row.contig}:{row.start + 1}-{row.end}"
            parts = (GENE, row.start, row.end, 0), *_bed_parts(row, file)
            pieces += ((record, *part, ord(row.strand)) for part in parts)
        owners, roles, starts, ends, phases, strands = np.array(pieces, np.int64).T
        strands, phases, is_shared = strands.astype(np.uint8), phases.astype(np.uint8), np.zeros(len(owners), np.bool_)
        self._pieces.append(Pieces(owners.astype(np.int32), roles, starts, ends, strands, phases, is_shared))

    def finish(self, file: str) -> Models:
        if not any((pieces.role != OTHER).any() for pieces in self._pieces):
            raise DataError("it holds no gene, transcript, exon or CDS; give GFF3, GTF or BED", file)
        pieces = Pieces._make(map(np.concatenate, zip(*self._pieces, strict=True)))
        keys = [key.partition("\t") for key in self._records]
        contigs, contig = intern(Text.of(key[0] for key in keys))
        names = [self._names.get(record) or unescape(key[2]) for record, key in enumerate(keys)]
        record, gene = topmost(len(keys), self._children.array, self._parents.array)
        if len(looped := np.intersect1d(gene, self._children.array)):
            raise DataError(f"the feature '{names[looped[0]][:60]}' is its own ancestor; correct its Parent", file)
        pieces = _by_owner(pieces.take(pieces.role != OTHER), record, gene)
        return Models(
            pieces=pieces,
            gene=gene,
            is_gene=record == gene,
            record=record,
            keys=[key[2] for key in keys],
            contig=contig,
            names=names,
            ids=self._ids,
            contigs=list(contigs),
            aliases=self._aliases,
            circles=self._circles,
        )

    def _link(self, children: Int32s, parents: Int32s) -> None:
        is_other = children != parents  # Some give a gene's ID to its mRNA too.
        self._children.extend(children[is_other])
        self._parents.extend(parents[is_other])

    def _add_ids(self, genes: Int32s, attributes: Text, mark: str) -> None:
        for key in _ID_KEYS:
            ids = values_of(attributes, ";", key + mark)
            self._ids += zip(ids.take(ids.lengths > 0), genes[ids.lengths > 0].tolist(), strict=True)

    def _number(self, features: Features, ids: Text) -> Int32s:
        return self._records.add(concat(features.contigs, "\t", ids))


def _gff3_names(attributes: Text, roles: Ints) -> Text:
    """Bakta and RAST write no gene lines, and put the product in the `Name` of a CDS or an RNA."""
    symbols, names = values_of(attributes, ";", "gene_name=", "gene="), values_of(attributes, ";", "Name=")
    ids = values_of(attributes, ";", *(f"{key}=" for key in _ID_KEYS))
    rows = np.flatnonzero((roles != GENE) & (names.lengths > 0) & (ids.lengths > 0))
    pairs = zip(names.take(rows), values_of(attributes.take(rows), ";", "product="), strict=True)
    has_name = names.lengths > 0
    has_name[rows] = [name != product and " " not in unescape(name) for name, product in pairs]
    return choose(symbols.lengths > 0, symbols, choose(has_name, names, ids))


def _by_owner(pieces: Pieces, record: Int32s, gene: Int32s) -> Pieces:
    """Of a piece that has several genes, each gets what lies within its own lines, if it has any."""
    rows, owners = rows_with(record, pieces.owner)
    is_shared = pieces.is_shared[rows] | (np.bincount(rows)[rows] > 1)
    pieces = pieces.take(rows)._replace(owner=owners.astype(np.int32), is_shared=is_shared)
    lines = pieces.take((record == gene)[owners] & (pieces.role < EXON))
    first, last = np.full(len(gene), np.iinfo(np.int64).max), np.zeros(len(gene), np.int64)
    np.minimum.at(first, gene[lines.owner], lines.start)
    np.maximum.at(last, gene[lines.owner], lines.end)
    cut = np.flatnonzero(is_shared & (last[gene[owners]] > 0))
    for side in (pieces.start, pieces.end):
        side[cut] = side[cut].clip(first[gene[owners[cut]]], last[gene[owners[cut]]])
    return pieces.take(~is_shared | (pieces.start < pieces.end))


def _roles(features: Features) -> Ints:
    types, of_row = intern(features.types)
    return np.array([_role(name.lower()) for name in types], np.int8)[of_row]


def _role(name: str) -> int:
    if name in ("cds", "stop_codon"):  # GTF leaves the stop codon out of the CDS, and GFF3 does not.
        return CODING
    if name.endswith(("exon", "utr")):
        return EXON
    return GENE if name.endswith("gene") else TRANSCRIPT if name.endswith(("rna", "transcript")) else OTHER


def _split_lists(lists: Text) -> tuple[Text, Int64s]:
    """The items of lists with commas, less any that are empty, and the row of each."""
    packed = concat(lists, ",")
    ends = np.flatnonzero(packed.data == ord(","))
    items = Text(packed.data, np.append(0, ends + 1)[:-1], ends)
    items = items.take(items.lengths > 0)
    return items, np.searchsorted(packed.ends, items.ends)


def _bed_parts(row: BedRow, file: str) -> Iterator[tuple[int, int, int, int]]:
    """The role, start, end and phase of each part of BED12. Other tables have twelve columns too."""
    if not (match := _BED12.fullmatch("\t".join(row.rest[3:9]))):
        return
    thick_start, thick_end, count = map(int, match.groups()[:3])
    sizes, offsets = ([int(item) for item in items.split(",")] for items in match.groups()[3:])
    if not count == len(sizes) == len(offsets) or row.start + max(map(operator.add, offsets, sizes)) > row.end:
        raise DataError("the blocks of this BED12 line do not fit its count, or its start and end", file, row.line)
    n_coding = 0
    for offset, size in sorted(zip(offsets, sizes, strict=True), reverse=row.strand == "-"):
        start, end = row.start + offset, row.start + offset + size
        parts = (EXON, start, end, 0), (CODING, max(start, thick_start), min(end, thick_end), -n_coding % 3)
        n_coding += max(parts[1][2] - parts[1][1], 0)
        yield from (part for part in parts if part[1] < part[2])
