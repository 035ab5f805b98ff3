"""Cutting a graph up."""

import logging
import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from gfabubbles._base.arrays import NONE
from gfabubbles._base.errors import DataError, UsageError
from gfabubbles._base.text import encode
from gfabubbles.api.graph import Graph, Names, as_list, checked
from gfabubbles.api.reading import Reader
from gfabubbles.api.user_coordinates import check_user_coordinates
from gfabubbles.graph.dotted_names import DOT_TAG
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.reference import Reference, choose_reference
from gfabubbles.graph.roles import Role
from gfabubbles.graph.samples import Samples
from gfabubbles.graph.setting import choose_setting
from gfabubbles.haplotypes.following import Follower
from gfabubbles.haplotypes.sources import choose_blocks
from gfabubbles.indexing.indexed import Indexed
from gfabubbles.io.files import Output, file_name, open_output
from gfabubbles.io.folders import open_folder
from gfabubbles.plugin import format_of
from gfabubbles.query.query import Query
from gfabubbles.query.regions import Regions
from gfabubbles.query.scope import QueryScope, one_part_for
from gfabubbles.query.selection import select_regions, select_sites
from gfabubbles.query.splitting import Splitter
from gfabubbles.query.subgraph import extracted_text
from gfabubbles.store.store import Store

_log = logging.getLogger(__name__)
_MAX_CONTEXT = 1 << 60  # More changes nothing, and would overflow.
_OTHER_GRAPHS = re.compile(r"\.(gbz|og|vg|pg|hg|xg|gfa2)(?:\.b?gz)?$")


def extract(
    graph: Graph,
    output: Output = None,
    *,
    site: Names | None = None,
    region: Names | None = None,
    context: int = 0,
    reference: Names | None = None,
) -> None:
    """Write sites or regions as GFA, with `context` more bases each way, to a path, a stream or standard output."""
    ids, texts = as_list(site), as_list(region)
    if bool(ids) == bool(texts):
        raise UsageError("give either a site or a region to extract")
    if context < 0:
        raise UsageError("context must be 0 or more")
    _require_gfa(file_name(output) or "")
    pangenome = checked(graph)._for_loci(as_list(reference))
    if isinstance(pangenome, Indexed) and pangenome.read_text and not pangenome.can_copy_lines():
        pangenome = pangenome.whole()
    setting, context = choose_setting(pangenome, as_list(reference)), min(context, _MAX_CONTEXT)
    check_user_coordinates(setting, texts)
    regions = (Regions(setting.contigs.paths, texts, (), setting.pangenome),) if texts else ()
    query = Query(sites=ids or None, regions=regions)
    part, reader = one_part_for(setting, query, context + 1), Reader(setting, Store(), QueryScope(query), query)
    if regions:
        plan = reader.component(part).plan
        selection = select_regions(plan, regions[0], context)
    else:
        plan = reader.plan_with(part, ids)
        selection = select_sites(plan, plan.tree.find_ids(ids), context)
    plan, pangenome = reader.component(part).closed_plan, plan.pangenome
    with open_output(output, pangenome.file, threads=pangenome.threads) as sink:
        for text in extracted_text(Follower.of(plan, choose_blocks(plan)), selection):
            sink.write(text)
        sink.write(_naming_line(pangenome))


def split(graph: Graph, folder: str | os.PathLike[str], *, reference: Names | None = None) -> None:
    """Fill a new or empty folder with a GFA for each reference contig, and tables of the parts and haplotypes."""
    pangenome = checked(graph)._whole()
    chosen = choose_reference(pangenome, as_list(reference))
    if not chosen.paths:
        raise DataError("there is no path, and so no reference contig to split by", pangenome.file)
    chosen.announce()
    with open_folder(folder) as append:
        splitter = Splitter(pangenome, chosen.paths)
        contigs, short = splitter.contigs, {path.chrom: path.contig for path in chosen.paths}
        files = _file_names([short[chroms[0]] if chroms else "unplaced" for chroms in contigs])
        for number, text in splitter.texts():
            append(files[number], text)
        for file in files if (line := _naming_line(pangenome)) else ():
            append(file, line)
        rows = (f"{file}\t{chrom}\n" for file, chroms in zip(files, contigs, strict=True) for chrom in chroms or ["."])
        append("parts.tsv", encode("file\treference\n" + "".join(rows)))
        append("haplotypes.tsv", encode("sample\thaplotype\n" + "".join(_haplotype_rows(pangenome.paths, chosen))))
    _log.info("wrote %s, listed in parts.tsv", "1 part" if len(files) == 1 else f"{len(files):,} parts")


def _naming_line(pangenome: Pangenome) -> bytes:
    dot = pangenome.naming.dot
    return encode(f"H\t{DOT_TAG}{dot}\n") if dot and not pangenome.declared_dot else b""


def _haplotype_rows(paths: Paths, reference: Reference) -> Iterator[str]:
    """A word stays a word, since a part that has only some of a sample's words would number them otherwise."""
    is_other = ~np.isin(paths.indices, reference.indices) & ~np.isin(paths.roles, (Role.RGFA, Role.ALLELE, Role.PLAIN))
    paths = paths.take(is_other | (Samples(paths, reference.paths).slots != NONE))
    firsts = paths.take(np.unique(paths.genomes.codes, return_index=True)[1])
    rows = {(path.sample, path.haplotype, path.genome[len(path.sample) + 1 :] or "*") for path in firsts}
    return (f"{sample}\t{haplotype}\n" for sample, _, haplotype in sorted(rows))


def _require_gfa(name: str) -> None:
    format = match[1] if (match := _OTHER_GRAPHS.search(name.lower())) else format_of(name)
    if format not in (None, "gfa"):
        raise UsageError(f"the name {name} promises the format {format}, but extract writes GFA; end it in .gfa")


def _file_names(contigs: Sequence[str]) -> list[str]:
    """Names that are safe in a shell, and differ even where a file system ignores case."""
    names, counts = [], dict[str, int]()
    for contig in contigs:
        stem = re.sub(r"^[.-]|[^A-Za-z0-9._-]", "_", contig[:100])
        count = counts[stem.lower()] = counts.get(stem.lower(), 0) + 1
        names.append(f"{stem}.gfa" if count == 1 else f"{stem}+{count}.gfa")
    return names
