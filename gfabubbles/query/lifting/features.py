"""The genes of a file as intervals to lift: alone, or each with its transcripts, exons and CDS."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, nones
from gfabubbles._base.text import Text
from gfabubbles.graph.escape import escape, unescape
from gfabubbles.graph.setting import Setting
from gfabubbles.io.features.models import CODING, EXON, GENE, TRANSCRIPT, Models, read_models
from gfabubbles.query.genes import LANE, Genes, Spans, in_lanes, reference_genes, turns
from gfabubbles.query.lifting.intervals import Intervals, first_paths, widened
from gfabubbles.query.overlaps import Searchable

TYPE_NAMES = "gene", "transcript", "exon", "CDS", "mRNA"
MESSENGER = 4  # After the roles of pieces.


class GeneList(NamedTuple):
    """A row for each chosen locus, in order of position."""

    intervals: Intervals
    models: Models
    genes: Int64s  # Its record.
    shifts: Int64s  # What turns a position in the file into ours. It is 0 but past the origin of a circle.
    strands: Bytes  # The letter.


class Features(NamedTuple):
    """Gene by gene, each before its parts."""

    intervals: Intervals  # Each has the name of its gene.
    types: Int64s
    genes: Int64s  # The row of its gene.
    parents: Int64s  # A row, or NONE.
    ids: Text  # Unique and escaped. Exons and CDS have none.
    has_strand: Bools
    phases: Int64s


def list_genes(setting: Setting, file: str, names: Sequence[str]) -> GeneList:
    """Those with these names, or else all."""
    models = read_models(file, setting.pangenome.threads)
    known = reference_genes(file, setting, models)
    chosen = np.flatnonzero(known.are_named(names)) if names else np.arange(len(known.loci.gene))
    genes, (contigs, starts) = known.loci.gene[chosen], np.divmod(known.loci.starts[chosen], LANE)
    ends = known.loci.ends[chosen] % LANE
    shifts = ends - known.loci.own_ends[chosen] % LANE
    starts, ends = widened(starts, np.minimum(ends, turns(models)[models.contig[genes]]).clip(starts))
    strands = _strands(models, known, chosen)
    paths, reference = nones(len(setting.contigs.chroms)), setting.reference.indices
    paths[setting.contigs.numbers[reference]] = first_paths(setting)[reference]
    own_names = known.names.take(known.loci.name[chosen])
    intervals = Intervals(paths[contigs], starts, ends, strands == ord("-"), own_names, np.arange(len(chosen)))
    return GeneList(intervals, models, genes, shifts, strands)


def list_features(listed: GeneList) -> Features:
    models, loci = listed.models, listed.intervals
    owners, types, starts, ends, phases = _parts(models)
    lanes = models.gene[owners]
    bounds = in_lanes(listed.genes, loci.starts - listed.shifts), in_lanes(listed.genes, loci.ends - listed.shifts)
    rows, parts = Searchable.of(in_lanes(lanes, starts), in_lanes(lanes, ends)).pairs(*bounds)
    lows, highs = starts[parts] + listed.shifts[rows], ends[parts] + listed.shifts[rows]
    starts, ends = np.maximum(lows, loci.starts[rows]), np.minimum(highs, loci.ends[rows])
    phases = (phases[parts] - np.where(loci.is_reverse[rows], highs - ends, starts - lows)) % 3

    # The parts that belong to a gene directly come right after it.
    owners, everyone = np.where(models.is_gene[owners[parts]], NONE, owners[parts]), np.arange(len(listed.genes))
    columns = np.stack([rows, owners, types[parts], starts, ends, phases])
    of_genes = np.stack(np.broadcast_arrays(everyone, NONE, GENE, loci.starts, loci.ends, 0))
    table = np.concatenate([of_genes, columns], axis=1)
    rows, owners, types, starts, ends, phases = table[
        :, np.lexsort((table[3], table[2] % MESSENGER, table[1], table[0]))
    ]

    places, is_part = np.arange(len(rows)), (types == EXON) | (types == CODING)
    genes = np.maximum.accumulate(places * (types == GENE))
    parents = np.where(types == GENE, NONE, np.where(is_part, np.maximum.accumulate(places * ~is_part), genes))
    records = np.where(owners == NONE, listed.genes[rows], models.record[owners])
    ids = _unique_ids(models, records[~is_part]).take(np.cumsum(~is_part) - 1).only(~is_part)
    intervals = loci.take(rows)._replace(starts=starts, ends=ends, numbers=places)
    return Features(intervals, types, genes, parents, ids, np.isin(listed.strands[rows], list(b"+-")), phases)


def _strands(models: Models, known: Genes, chosen: Int64s) -> Bytes:
    """That of the first piece in each locus. The parts of a trans-spliced gene may differ."""
    pieces, lanes = models.pieces, models.gene[models.pieces.owner]
    searchable = Searchable.of(in_lanes(lanes, pieces.start), in_lanes(lanes, pieces.end))
    rows, found = searchable.pairs(known.loci.own_starts[chosen], known.loci.own_ends[chosen])
    strands = np.full(len(chosen), ord("."), np.uint8)
    loci, firsts = np.unique(rows, return_index=True)
    strands[loci] = pieces.strand[found[firsts]]
    return strands


def _parts(models: Models) -> tuple[Int64s, ...]:
    """The owner, type, start, end and phase of each transcript, exon and CDS. Lines that touch become one."""
    pieces = models.pieces

    def merged(kept: Bools) -> Spans:
        return Spans.of(pieces.owner[kept], pieces.start[kept], pieces.end[kept]).merged()

    is_coding, is_exon = pieces.role == CODING, pieces.role == EXON
    transcripts, coding = merged((pieces.role >= TRANSCRIPT) & ~models.is_gene[pieces.owner]).hulls(), merged(is_coding)
    exons = merged(is_exon | is_coding & np.isin(pieces.owner, pieces.owner[is_exon]))
    kinds = np.where(np.isin(transcripts.lanes, coding.lanes), MESSENGER, TRANSCRIPT)
    types = np.concatenate([kinds, np.full(len(exons.starts), EXON), np.full(len(coding.starts), CODING)])
    starts, ends = map(np.concatenate, zip(transcripts, exons, coding, strict=True))
    phases = np.append(np.zeros(len(types) - len(coding.starts), np.int64), _phases(models, coding))
    return starts // LANE, types, starts % LANE, ends % LANE, phases


def _phases(models: Models, coding: Spans) -> Int64s:
    """Each has that of the line that it starts with, on its own strand."""
    pieces, phases = models.pieces.take(models.pieces.role == CODING), np.zeros(len(coding.starts), np.int64)
    starts, ends = in_lanes(pieces.owner, pieces.start), in_lanes(pieces.owner, pieces.end)
    rows = np.searchsorted(coding.starts, starts, "right") - 1
    is_first = np.where(pieces.strand == ord("-"), ends == coding.ends[rows], starts == coding.starts[rows])
    phases[rows[is_first]] = pieces.phase[is_first]
    return phases


def _unique_ids(models: Models, records: Int32s) -> Text:
    """The file's own ID, or else the name. One that comes again gets a number."""
    ids, n_seen = [], Counter[str]()
    for record in records.tolist():
        key = models.keys[record]
        own = models.names[record] if key.startswith("\t") else unescape(key.rstrip("\t").rpartition("\t")[2])
        while n_seen[own]:
            n_seen[own] += 1
            own = f"{own}-{n_seen[own]}"
        n_seen[own] = 1
        ids.append(own)
    return escape(Text.of(ids))
