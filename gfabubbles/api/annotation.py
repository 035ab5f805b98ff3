"""Placing sites on a reference, and handing them to a writer.

What only an option or a format needs is imported where it is used, which shortens every other run.
"""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from gfabubbles._base.arrays import NONE
from gfabubbles._base.errors import UsageError
from gfabubbles.api.genotypes import Genotypes
from gfabubbles.api.graph import Graph, Names, as_list, checked
from gfabubbles.api.table import Table
from gfabubbles.api.user_coordinates import check_user_coordinates
from gfabubbles.api.views import Views
from gfabubbles.graph.setting import choose_setting
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.io.files import Index, Output, file_name, open_output
from gfabubbles.io.name_lists import read_fai, read_names
from gfabubbles.pipeline import Pipeline
from gfabubbles.plugin import Writer, choose_writer
from gfabubbles.projection.genes import reference_genes
from gfabubbles.projection.regions import Regions
from gfabubbles.tables.family import Family, family_of
from gfabubbles.tables.filters import VARIANTS, WRITTEN
from gfabubbles.tables.gene_columns import FIELDS, gene_columns, of_alts, of_records
from gfabubbles.tables.part import Part, Work, find_ids
from gfabubbles.tables.query import Query, check_query, class_numbers
from gfabubbles.tables.variant_columns import ALT_COLUMNS, ALT_TYPES, VARIANT_COLUMNS
from gfabubbles.topology.kinds import choose_algorithm

if TYPE_CHECKING:
    from gfabubbles.api.decomposed import Decomposed

_log = logging.getLogger(__name__)
Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class Annotation:
    """The chosen sites of a graph, as `annotate` returns them and as a writer receives them."""

    def __init__(
        self, views: Views, options: Mapping[str, Any], inputs: Sequence[str], fai: Mapping[str, int] | None
    ) -> None:
        self._views, self._pipeline, self._setting, self._query = views, views.pipeline, views.setting, views.query
        self._options, self._inputs, self._fai, self._gave_intervals = options, inputs, fai, False

    def __repr__(self) -> str:
        return f"<gfabubbles.Annotation of {self.file} on {self.reference or 'no reference'}>"

    def sites(self) -> Table:
        """Each site once, with or without a reference."""
        return self._decomposed().intervals() if self.is_decomposed else self._views.sites()

    def intervals(self) -> Table:
        """A row for each time that the reference crosses a site, sorted by position."""
        self._setting.require_coordinates()
        self._gave_intervals = True
        return self._decomposed().intervals() if self.is_decomposed else self._views.intervals()

    def segments(self) -> Table:
        """A row for each segment, in the order of the file: its innermost site, and the sites that it bounds."""
        return self._views.segments()

    def snarls(self) -> Table:
        """Each site as vg describes it, parents first. The segments' names must be numbers."""
        return self._views.snarls()

    def calls(self) -> Table:
        """A row for each crossing by the reference or a chosen sample, path by path."""
        self._setting.require_coordinates()
        return self._decomposed().calls() if self.is_decomposed else self._views.calls()

    def alleles(self) -> Table:
        """A row for each allele of each site. The reference's is number 0."""
        return self._views.alleles()

    def variants(self) -> Table:
        """A row for each VCF record, with a column for each field."""
        self._require_records()
        if self.is_decomposed:
            return self._decomposed().variants()
        genes = gene_columns(self._query.genes, of_records, FIELDS)
        return self._views.table(lambda names, _: self._views.records(names), VARIANT_COLUMNS, genes=genes)

    def alts(self) -> Table:
        """A row for each ALT of each row of `variants`, with AC, AF and SVLEN as numbers."""
        self._require_records()
        if self.is_decomposed:
            return self._decomposed().alts()
        genes = gene_columns(self._query.genes, of_alts, FIELDS)
        return self._views.table(lambda *_: self._views.records(), ALT_COLUMNS, types=ALT_TYPES, genes=genes)

    def genotypes(self) -> Genotypes:
        """Batches of integers, beside the rows of `variants`."""
        self._require_records()
        source = self._decomposed() if self.is_decomposed else self._views
        return Genotypes(self._setting, lambda: (cells.genotypes.integers() for cells in source.records()))

    def panel(self) -> Table:
        """The variants put together again, as diploid VCF records that do not overlap."""
        return self._decomposed().panel()

    def subset(self, site: Names | None = None, *, region: Names | None = None) -> "Annotation":
        """Only these sites, without those inside them, or only the sites in a region. It shares the work done."""
        query, setting = self._query, self._setting
        if site is not None:
            self._pipeline.with_sites(ids := as_list(site))
            query = replace(query, lists=(*query.lists, ids))
        if texts := as_list(region):
            check_user_coordinates(setting, texts)
            query = replace(query, regions=(*query.regions, Regions(setting.contigs.paths, texts)))
        return Annotation(Views(self._pipeline, query), self._options, self._inputs, self._fai)

    def children(self, site: str | None = None) -> list[str]:
        """The IDs of the sites directly inside this one, or of the top-level sites, chain by chain."""
        part, family = self._family
        offsets, members = family.children
        key = 0 if site is None else find_ids(part.tree, [site])[0] + 1
        return list(part.ids(members[offsets[key] : offsets[key + 1]]))

    def parent(self, site: str) -> str | None:
        """The ID of the site directly around this one."""
        part, family = self._family
        return part.ids(family.parent[find_ids(part.tree, [site])])[0] or None

    def site_of(self, segment: str) -> str | None:
        """The ID of the innermost site that holds this segment. A site does not hold its own boundaries."""
        part, family = self._family
        sites = part.tree.of_segment[part.graph.find_segments([str(segment)])]
        return part.ids(sites if sites[0] == NONE or family.is_member[sites[0]] else family.parent[sites])[0] or None

    def segment_lengths(self, segments: Names) -> list[int]:
        """The lengths of segments, named as in IDs and walks."""
        if not (labels := as_list(segments)):
            return []
        graph = self._pipeline.holding(labels, Work.NOTHING).graph
        return graph.lengths[graph.find_segments(labels)].tolist()

    @property
    def file(self) -> str:
        """The name of the input."""
        return self._setting.pangenome.file

    @property
    def is_decomposed(self) -> bool:
        """Whether the rows of `sites`, `intervals`, `calls`, `variants` and `alts` are variants, and not sites."""
        return self._query.decompose

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `annotate` that were given, and `path_pattern`. Those that take several are lists."""
        return dict(self._options)

    @property
    def left_out(self) -> dict[str, int]:
        """How many sites were left out of the last table that was read to its end, by the reason."""
        return {
            reason: count
            for reason, count in self._views.outcome.items()
            if count and reason not in (WRITTEN, VARIANTS)
        }

    @property
    def site(self) -> str | None:
        """The ID of the site that was asked for, if just one was."""
        ids = self._query.lists[-1] if self._query.lists else self._query.sites or ()
        if len(set(ids)) != 1:
            return None
        part, sites = self._pipeline.with_sites(ids)
        return part.ids(sites)[0]

    def gfa(self, *, path_tags: bool = True, site_paths: bool = False) -> Iterator[bytes]:
        """The input as GFA 1 with the sites as tags, in pieces that may end anywhere."""
        from gfabubbles.tables.tags import tagged_gfa

        work = Work.CALLS if path_tags else Work.ALLELES if site_paths else Work.NOTHING
        yield from tagged_gfa(self._views.listing(work), path_tags, site_paths)

    @property
    def reference(self) -> str:
        """The name of the reference; empty if the graph has no path."""
        return self._setting.reference.name

    @property
    def samples(self) -> list[str]:
        """The samples that have genotypes, in the order of the `GT` column of `variants`."""
        return list(self._setting.samples.haplotypes)

    @property
    def contigs(self) -> dict[str, int]:
        """How far each contig on which sites are placed reaches in the graph, by its name in VCF."""
        return self._setting.contigs.lengths(self._pipeline.placing_paths())

    @property
    def contig_lengths(self) -> dict[str, int | None]:
        """The whole length of each of `contigs`. None if the graph has only pieces of it, and `fai` does not tell."""
        return self._setting.contigs.known_lengths(self._pipeline.placing_paths(), self._fai)

    def write(self, output: Output = None, format: str | Writer | None = None, **options: Any) -> None:
        """Write to a path, a binary stream or standard output.

        The format is the one given, else that of the path's suffix, else BED. `options` go to its writer.
        """
        writer = format if isinstance(format, Writer) else choose_writer(format, file_name(output))
        for name in options.keys() - set(writer.options):
            raise UsageError(f"this format does not take the option '{name.replace('_', '-')}'")
        if self.is_decomposed and not writer.takes_variants:
            raise UsageError("this format describes sites; for variants, write vcf, bcf, bed, tsv, calls or fasta")
        index, pangenome = writer.index and Index(writer.index, self._setting.contigs.extent), self._setting.pangenome
        inputs = [pangenome.file_to_protect(writer.keeps_input), *self._inputs]
        with open_output(output, inputs, index, pangenome.threads) as sink:
            writer.write(self, sink, **options)
        if writer.index:
            self._setting.contigs.announce_escapes()
        if self._fai and writer.index not in ("vcf", "bcf"):
            _log.warning("--fai changes nothing in this format; it is for the header of a VCF")
        if self._query.all_paths and not self._gave_intervals:
            _log.warning("--all-paths adds no rows to this format; it is for bed and odgi-bed")
        _log.info("%s; %s", f"reference {self.reference}" if self.reference else "no reference", self._summary())

    @cached_property
    def _family(self) -> tuple[Part, Family]:
        query = Query(pop_longer_than=self._query.pop_longer_than, pop_ref_longer_than=self._query.pop_ref_longer_than)
        part = self._pipeline.whole(query)
        return part, family_of(part, query)

    def _decomposed(self) -> "Decomposed":
        from gfabubbles.api.decomposed import Decomposed

        return Decomposed(self._views)

    def _require_records(self) -> None:
        self._setting.require_coordinates()
        require_sequences(self._setting.pangenome.graph)

    def _summary(self) -> str:
        if (n_variants := self._views.outcome.get(VARIANTS)) is not None:
            return f"wrote {n_variants:,} variant{'' if n_variants == 1 else 's'}"
        if WRITTEN not in self._views.outcome:
            return f"wrote {self.site}" if self.site else "done"
        n_written = self._views.outcome[WRITTEN]
        left_out = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return f"wrote {n_written:,} site{'' if n_written == 1 else 's'}; left out {left_out or 'none'}"


def annotate(
    graph: Graph,
    *,
    reference: Names | None = None,
    contig_only: bool = False,
    kind: str = "snarl",
    algorithm: str | None = None,
    include_trivial: bool = False,
    max_level: int | None = None,
    site: Names | None = None,
    region: Names | None = None,
    regions: Files | None = None,
    min_sv_length: int | None = None,
    pop_longer_than: int | None = None,
    pop_ref_longer_than: int | None = None,
    samples: Names | None = None,
    samples_file: Files | None = None,
    exclude_samples: Names | None = None,
    ploidy: int | None = None,
    fai: Files | None = None,
    circular: bool = False,
    off_reference: bool = False,
    flanks: bool = False,
    all_paths: bool = False,
    gaf: Files | None = None,
    genes: str | os.PathLike[str] | None = None,
    gene: Names | None = None,
    decompose: bool = False,
    merge_similar: float | None = None,
    classes: Names | None = None,
    min_af: float | None = None,
) -> Annotation:
    """Choose a reference and sites. Each argument is the option of `gfabubbles annotate` with the same name."""
    given = _given(locals())
    limits = max_level, min_sv_length, pop_longer_than, pop_ref_longer_than
    if any(number is not None and number < 0 for number in limits):
        raise UsageError("levels and lengths must be 0 or more")
    choose_algorithm(kind, algorithm)
    if len(given.get("genes", ())) > 1:
        raise UsageError("--genes takes one file; join them")
    if given.get("gene") and not given.get("genes"):
        raise UsageError("--gene needs --genes FILE, to tell where the gene is")
    pangenome = checked(graph)._whole()
    if given.get("gaf"):
        from gfabubbles.io.gaf.reader import add_alignments

        pangenome = add_alignments(pangenome, given["gaf"])
    listed = [name for file in given.get("samples_file", ()) for name in read_names(file)]
    lengths = read_fai(*given["fai"]) if given.get("fai") else None
    setting = choose_setting(
        pangenome,
        given.get("reference", ()),
        contig_only=contig_only,
        kind=kind,
        algorithm=algorithm,
        include_trivial=include_trivial,
        samples=[*given.get("samples", ()), *listed] if listed else given.get("samples"),
        exclude_samples=given.get("exclude_samples", ()),
        ploidy=ploidy,
        off_reference=off_reference,
        all_paths=all_paths,
        circular=bool(circular),
    )
    texts, files = given.get("region", ()), given.get("regions", ())
    check_user_coordinates(setting, texts, regions=files, genes=given.get("genes", ()), fai=given.get("fai", ()))
    known = reference_genes(given["genes"][0], setting) if given.get("genes") else None
    loci = known.regions(given["gene"]) if known and given.get("gene") else []
    places = (Regions(setting.contigs.paths, texts, files, pangenome, loci),) if texts or files or loci else ()
    query = Query(given.get("site"), (), places, *limits, flanks, all_paths, known)
    query = replace(query, decompose=decompose or merge_similar is not None, merge_similar=merge_similar)
    query = replace(query, classes=None if classes is None else class_numbers(given["classes"]), min_af=min_af)
    check_query(setting, query)
    if pangenome.path_pattern:
        given["path_pattern"] = pangenome.path_pattern.pattern
    inputs = [file for name in _FILES for file in given.get(name, ())]
    return Annotation(Views(Pipeline(setting, query), query), given, inputs, lengths)


_NAMES = "reference", "site", "region", "samples", "exclude_samples", "gene", "classes"
_FILES = "regions", "samples_file", "fai", "gaf", "genes"


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not at their defaults, with names and files as lists of text."""
    given = {}
    for name, default in (annotate.__kwdefaults__ or {}).items():
        value = arguments[name]
        if value is not None and name in _FILES:
            value = [os.fspath(file) for file in ([value] if isinstance(value, str | os.PathLike) else value)]
        elif value is not None and name in _NAMES:
            value = as_list(value)
        elif default is False:
            value = bool(value)
        if value != default:
            given[name] = value
    return given
