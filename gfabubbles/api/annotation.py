"""Placing sites on a reference, and handing them to a writer."""

import copy
import logging
import os
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles.api import site_tables, variant_tables, whole_graph
from gfabubbles.api.coverage import HaplotypeCoverage, by_haplotype
from gfabubbles.api.genotypes import Genotypes, paths_of_slots
from gfabubbles.api.graph import Graph, Names, as_list, checked
from gfabubbles.api.notices import describe
from gfabubbles.api.reading import Reader
from gfabubbles.api.table import Table
from gfabubbles.api.user_coordinates import check_user_coordinates
from gfabubbles.columns import genes, matrix, records, variants
from gfabubbles.columns.fields import Fields
from gfabubbles.columns.variants import VariantCells
from gfabubbles.graph.model import split_id
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.setting import choose_setting
from gfabubbles.graph.spelling import require_sequences
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.io.files import Index, Output, file_name, open_output
from gfabubbles.io.name_lists import read_fai, read_names
from gfabubbles.plugin import Writer, choose_writer
from gfabubbles.query.genes import reference_genes
from gfabubbles.query.level_tree import LevelTree, level_tree
from gfabubbles.query.query import Query, check_query, class_numbers
from gfabubbles.query.regions import Regions
from gfabubbles.query.scope import QueryScope, part_with, parts_for
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Product
from gfabubbles.store.store import Part, Store
from gfabubbles.topology.kinds import choose_algorithm

if TYPE_CHECKING:
    from gfabubbles.api.lifting import Lifted

_log = logging.getLogger(__name__)
Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class Annotation:
    """The chosen sites of a graph, as `annotate` returns them and as a writer receives them."""

    def __init__(
        self, reader: Reader, options: Mapping[str, Any], inputs: Sequence[str], fai: Mapping[str, int] | None
    ) -> None:
        self._last = deque([Summary()], 1)  # That of the last table that was read to its end.
        self._reader, self._setting, self._query = replace(reader, note=self._last.append), reader.setting, reader.query
        self._options, self._inputs, self._fai = options, inputs, fai
        self._levels: dict[Part, tuple[Plan, LevelTree]] = {}

    def __repr__(self) -> str:
        return f"<gfabubbles.Annotation of {self.file} on {self.reference or 'no reference'}>"

    def sites(self) -> Table:
        """Each site once, with or without a reference."""
        return self.intervals() if self.is_decomposed else site_tables.site_table(self._reader)

    def intervals(self) -> Table:
        """A row for each time that the reference crosses a site, sorted by position."""
        self._setting.require_coordinates()
        if self.is_decomposed:
            return variant_tables.variant_table(self._of_variants(), variants.INTERVAL_FIELDS)
        return site_tables.interval_table(self._reader)

    def segments(self) -> Table:
        """A row for each segment, in the order of the file: its innermost site, and the sites that it bounds."""
        return whole_graph.segment_table(self._reader)

    def snarls(self) -> Table:
        """Each site as vg describes it, parents first. The segments' names must be numbers."""
        return whole_graph.snarl_table(self._reader)

    def calls(self) -> Table:
        """A row for each crossing by the reference or a chosen sample, path by path."""
        self._setting.require_coordinates()
        if self.is_decomposed:
            return variant_tables.variant_call_table(self._of_variants())
        return site_tables.call_table(self._reader)

    def alleles(self) -> Table:
        """A row for each allele of each site. The reference's is number 0."""
        return site_tables.allele_table(self._reader)

    def variants(self) -> Table:
        """A row for each VCF record, with a column for each field."""
        return self._records(records.RECORD_FIELDS, variants.RECORD_FIELDS, genes.of_records)

    def alts(self) -> Table:
        """A row for each ALT of each row of `variants`, with AC, AF and SVLEN as numbers."""
        return self._records(records.ALT_FIELDS, variants.ALT_FIELDS, genes.of_alts)

    def genotypes(self) -> Genotypes:
        """Batches of integers, beside the rows of `variants`."""
        table = self._records(records.CALL_MATRIX, variants.CALL_MATRIX, genes.of_records)
        return Genotypes(self._setting, lambda: (cast(Int32s, batch["calls"]) for batch in table.batches()))

    def panel(self) -> Table:
        """The variants put together again, as diploid VCF records that do not overlap."""
        return variant_tables.panel_table(self._of_variants())

    def tracts(self) -> Table:
        """A row for each stretch in which a haplotype follows the reference: contig by contig, by haplotype."""
        return variant_tables.tract_table(self._of_tracts(), self._fai)

    def matrix(self, value: str = "allele") -> Table:
        """A row for each row of `variants`, and a column for each haplotype: its `allele`, `length` or `copies`."""
        if not self._setting.samples.n_slots:
            raise DataError("there are no samples, and so no matrix; write bed", self.file)
        names = paths_of_slots(self._setting)[0]
        if self.is_decomposed:
            return variant_tables.variant_table(self._of_variants(), matrix.variant_matrix(names, value))
        self._setting.require_coordinates()
        return site_tables.record_table(self._reader, matrix.site_matrix(names, value), genes.of_records, genes.COLUMNS)

    def lift(
        self,
        region: Names | None = None,
        *,
        regions: Files | None = None,
        genes: Files | None = None,
        gene: Names | None = None,
    ) -> "Lifted":
        """Where each haplotype has these regions or genes. Each argument is that option of `gfabubbles lift`."""
        from gfabubbles.api.lifting import lift_given

        if (genes is None) == (region is None and regions is None):
            raise UsageError("say what to lift: either --region or --regions, or else --genes")
        given, scope = _given({"region": region, "regions": regions, "genes": genes, "gene": gene}), self._lift_scope
        _check_genes(given)
        self._require_records()
        if self._setting.is_bare:
            raise DataError("there are no haplotypes to lift to; give their alignments with --gaf", self.file)
        return lift_given(replace(self._reader, scope=scope, query=scope.query), given, self._inputs)

    def subset(self, site: Names | None = None, *, region: Names | None = None) -> "Annotation":
        """Only these sites, without those inside them, or only the sites in a region. It shares the work done."""
        query, setting = self._query, self._setting
        if site is not None:
            self._find(ids := as_list(site))
            query = replace(query, lists=(*query.lists, ids))
        if texts := as_list(region):
            check_user_coordinates(setting, texts)
            query = replace(query, regions=(*query.regions, Regions(setting.contigs.paths, texts)))
        return self._with(replace(self._reader, query=query))

    def children(self, site: str | None = None) -> list[str]:
        """The IDs of the sites directly inside this one, or of the top-level sites, chain by chain."""
        if site is not None:
            plan, levels = self._level_tree(self._part_of([site], margin=None))
            return list(plan.ids(levels.inside(plan.tree.find_ids([site])[0])))
        found: list[tuple[int, str]] = []
        for part in parts_for(self._setting, Query(), of_every_path=True):
            plan, levels = self._level_tree(part)
            sites = levels.inside(NONE)
            sites = sites[plan.tree.graph.by_component(plan.tree.first[sites] >> 1)]
            found += zip(plan.pangenome.placing.places_of(plan.tree.first[sites] >> 1), plan.ids(sites), strict=True)
        return [name for _, name in sorted(found, key=lambda pair: pair[0])]

    def parent(self, site: str) -> str | None:
        """The ID of the site directly around this one."""
        plan, levels = self._level_tree(self._part_of([site], margin=None))
        return plan.ids(levels.parent[plan.tree.find_ids([site])])[0] or None

    def site_of(self, segment: str) -> str | None:
        """The ID of the innermost site that holds this segment. A site does not hold its own boundaries."""
        plan, levels = self._level_tree(part_with(self._setting, [str(segment)], margin=None))
        sites = plan.tree.of_segment[plan.tree.graph.find_segments([str(segment)])]
        return plan.ids(sites if sites[0] == NONE or levels.is_member[sites[0]] else levels.parent[sites])[0] or None

    def segment_lengths(self, segments: Names) -> list[int]:
        """The lengths of segments, named as in IDs and walks."""
        if not (labels := as_list(segments)):
            return []
        graph = self._reader.component(part_with(self._setting, labels)).graph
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
        return dict(+self._last[0].left_out)

    @property
    def coverage(self) -> dict[str, HaplotypeCoverage]:
        """By haplotype, how much of it lay in tracts, in the last table that was read to its end."""
        found = self._last[0].coverage
        return by_haplotype(found, self._setting) if found else {}

    @property
    def site(self) -> str | None:
        """The ID of the site that was asked for, if just one was."""
        ids = self._query.lists[-1] if self._query.lists else self._query.sites or ()
        if len(set(ids)) != 1:
            return None
        plan, sites = self._find(ids)
        return plan.ids(sites)[0]

    def gfa(self, *, path_tags: bool = True, site_paths: bool = False) -> Iterator[bytes]:
        """The input as GFA 1 with the sites as tags, in pieces that may end anywhere."""
        return whole_graph.gfa_with_sites(self._reader, path_tags, site_paths)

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
        return self._setting.contigs.lengths(self._placing_paths())

    @property
    def contig_lengths(self) -> dict[str, int | None]:
        """The whole length of each of `contigs`. None if the graph has only pieces of it, and `fai` does not tell."""
        return self._setting.contigs.known_lengths(self._placing_paths(), self._fai)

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
        once = self._with(replace(self._reader, is_for_one_file=True))
        with open_output(output, inputs, index, pangenome.threads) as sink:
            writer.write(once, sink, **options)
        self._last.append(summary := once._last[0])
        if writer.index:
            self._setting.contigs.announce_escapes()
        if self._fai and writer.index not in ("vcf", "bcf") and summary.n_tracts is None:
            _log.warning("--fai changes nothing in this format; it is for the header of a VCF")
        if self._query.all_paths and not summary.is_on_all_paths:
            _log.warning("--all-paths adds no rows to this format; it is for bed and odgi-bed")
        _log.info(
            "%s; %s", f"reference {self.reference}" if self.reference else "no reference", self._describe(summary)
        )

    def _with(self, reader: Reader) -> "Annotation":
        return Annotation(reader, self._options, self._inputs, self._fai)

    def _find(self, ids: Sequence[str]) -> tuple[Plan, Int32s]:
        part = self._part_of(ids)
        plan = self._reader.plan_with(part, ids)
        return plan, plan.tree.find_ids(ids)

    def _part_of(self, ids: Sequence[str], margin: int | None = 0) -> Part:
        return part_with(self._setting, [name for text in ids for name, _ in split_id(text)], margin)

    def _level_tree(self, part: Part) -> tuple[Plan, LevelTree]:
        """That of the last part is kept."""
        if part not in self._levels:
            asked = self._query
            query = Query(pop_longer_than=asked.pop_longer_than, pop_ref_longer_than=asked.pop_ref_longer_than)
            reader = replace(self._reader, scope=QueryScope(query), query=query)
            (component,) = reader.exactly([part], Product.ALLELES if query.needs_alleles else Product.NOTHING)
            self._levels = {part: (component.plan, level_tree(component, query))}
        return self._levels[part]

    def _placing_paths(self) -> Paths:
        """The reference, and any others on which sites are placed."""
        paths = self._setting.reference.indices
        if self._setting.off_reference:
            for component in self._reader.components(
                parts_for(self._setting, self._query, of_every_path=True), Product.ALLELES
            ):
                paths = np.union1d(paths, component.placed["path"])
        return self._setting.pangenome.paths.take(paths)

    def _records(
        self,
        of_sites: Fields[records.RecordCells],
        of_variants: Fields[VariantCells],
        find_genes: genes.Find[records.RecordCells],
    ) -> Table:
        if self.is_decomposed:
            return variant_tables.variant_table(self._of_variants(), of_variants, gene_names=genes.INFO_KEYS)
        self._require_records()
        return site_tables.record_table(self._reader, of_sites, find_genes)

    def _of_variants(self) -> Reader:
        check_query(self._setting, self._variant_scope.query)
        self._require_records()
        return replace(self._reader, scope=self._variant_scope, query=replace(self._query, decompose=True))

    def _of_tracts(self) -> Reader:
        if self._query.sites is not None or self._query.lists:
            raise UsageError("a tract is no site; choose with --region")
        reader = self._of_variants()
        return replace(reader, scope=self._tract_scope) if reader.scope.query.regions else reader

    @cached_property
    def _tract_scope(self) -> QueryScope:
        return QueryScope(replace(self._variant_scope.query, regions=()))

    @cached_property
    def _lift_scope(self) -> QueryScope:
        """No filter applies, but a site that is popped has other variants."""
        query = self._variant_scope.query
        check_query(self._setting, query)
        if query.sites is None and not query.regions:
            return self._variant_scope
        return QueryScope(replace(query, sites=None, regions=()))

    @cached_property
    def _variant_scope(self) -> QueryScope:
        if self.is_decomposed:
            return self._reader.scope
        return QueryScope(replace(self._query, decompose=True))

    def _require_records(self) -> None:
        self._setting.require_coordinates()
        if graph := self._setting.pangenome.loaded:  # A part is checked when it is spelled.
            require_sequences(graph)

    def _describe(self, summary: Summary) -> str:
        return "; ".join(describe(summary)) or (f"wrote {self.site}" if self.site else "done")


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
    _check_genes(given)
    is_local = (given.keys() & _LOCAL or checked(graph)._is_for_loci) and not given.keys() & _FAR_REACHING
    pangenome = checked(graph)._for_loci(given.get("reference", ())) if is_local else checked(graph)._whole()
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
    if ids := [name for text in query.sites or () for name, _ in split_id(text)]:
        part = pangenome.part(part_with(setting, ids))
        part.graph.find_segments(ids)  # A mistyped name is told before any long work.
    return Annotation(Reader(setting, Store(), QueryScope(query), query), given, inputs, lengths)


def lift(
    graph: Graph,
    region: Names | None = None,
    *,
    regions: Files | None = None,
    genes: Files | None = None,
    gene: Names | None = None,
    **options: Any,
) -> "Lifted":
    """`annotate(graph, **options).lift(...)`, but through the graph's index, if it has one."""
    for_loci = copy.copy(checked(graph))
    for_loci._is_for_loci = True
    return annotate(for_loci, **options).lift(region, regions=regions, genes=genes, gene=gene)


_NAMES = "reference", "site", "region", "samples", "exclude_samples", "gene", "classes"
# An index serves the first, unless one of the second is given.
_LOCAL = {"site", "region", "regions", "gene"}
_FAR_REACHING = {"gaf", "circular", "off_reference", "all_paths", "pop_longer_than", "pop_ref_longer_than"}
_FILES = "regions", "samples_file", "fai", "gaf", "genes"


def _check_genes(given: Mapping[str, Any]) -> None:
    if len(given.get("genes", ())) > 1:
        raise UsageError("--genes takes one file; join them")
    if given.get("gene") and not given.get("genes"):
        raise UsageError("--gene needs --genes FILE, to tell where the gene is")


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not at their defaults, with names and files as lists of text."""
    given = {}
    for name, default in (annotate.__kwdefaults__ or {}).items():
        value = arguments.get(name, default)
        if value is not None and name in _FILES:
            value = [os.fspath(file) for file in ([value] if isinstance(value, str | os.PathLike) else value)]
        elif value is not None and name in _NAMES:
            value = as_list(value)
        elif default is False:
            value = bool(value)
        if value != default:
            given[name] = value
    return given
