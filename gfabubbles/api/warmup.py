"""Compile every kernel ahead of use, by doing everything once on tiny graphs."""

import contextlib
import io
import logging
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from gfabubbles._base.arrays import NONE
from gfabubbles._base.cache import writable_folder
from gfabubbles._base.errors import GfabubblesError, UsageError
from gfabubbles.alleles.alongside import without_hops
from gfabubbles.api import toys
from gfabubbles.api.annotation import Annotation, annotate
from gfabubbles.api.bubbles import find
from gfabubbles.api.graph import Graph, read
from gfabubbles.api.indexes import index
from gfabubbles.api.spqr import write_spqr
from gfabubbles.api.stats import stats
from gfabubbles.api.subgraphs import extract, split
from gfabubbles.api.walks import check_walk, walks
from gfabubbles.haplotypes.cataloguing import Cataloguer
from gfabubbles.haplotypes.crossings import FOUND
from gfabubbles.haplotypes.hopped_walks import HopFiller
from gfabubbles.io.gbz.archive import open_archive
from gfabubbles.io.gbz.survey import survey
from gfabubbles.io.source import MemorySource
from gfabubbles.store.component import Product
from gfabubbles.topology.kinds import ALGORITHMS

_log = logging.getLogger(__name__)

_SITE, _SITE_OF_GBZ, _REGION = ">@1>@6", ">a>d", "ref#0#chr:2-20"
_SELECTIONS: list[dict[str, Any]] = [
    {"include_trivial": True, "flanks": True, "all_paths": True},
    {"off_reference": True, "reference": "ref", "contig_only": True, "max_level": 1},
    {"min_sv_length": 1, "pop_longer_than": 5, "pop_ref_longer_than": 5},
    {"region": _REGION, "samples": "a"},
    {"circular": True},
    {"classes": "SNP", "min_af": 0.1},
    {"decompose": True, "region": _REGION, "circular": True, "min_af": 0.1},
]

_Task = Callable[[], object]


def warmup() -> Path:
    """Compile all that any command may need, and return the folder that keeps it."""
    cache = writable_folder()
    if cache is None:
        raise UsageError("there is nowhere to keep compiled kernels; set GFABUBBLES_CACHE_DIR to a writable folder")
    _log.info("compiling every kernel that is not yet compiled; this may take some minutes")
    with tempfile.TemporaryDirectory() as scratch, _without_notices():
        for number, (content, prefix) in enumerate(toys.graphs()):
            file = Path(scratch, str(number))
            file.write_bytes(content)
            for task in _tasks(file, prefix):
                with contextlib.suppress(GfabubblesError):  # Not every graph suits every task.
                    task()
        _read_other_inputs(Path(scratch))
        _act_as_if_large(Path(scratch, "gbz"))
    _log.info("the kernels are in %s", cache)
    return cache


def _act_as_if_large(file: Path) -> None:
    """Only a large GBZ is surveyed, and only in a giant site are hops filled, or left out again."""
    survey(open_archive(MemorySource("gbz", toys.gbz()), True), 1)
    file.write_bytes(toys.gbz())
    component = annotate(read(file))._reader.component(None, Product.ALLELES)
    assert component.haplotypes
    assert component.haplotypes.follower.runs
    plan, bubble = component.plan, np.array([(0, 0, 0, 1, NONE, False)], FOUND)
    steps, paths = np.append(plan.tree.first[:1], plan.tree.last[:1]), plan.setting.cohort.paths[1:]
    HopFiller(component.haplotypes.follower.runs, Cataloguer(plan.tree.nesting), 1).identify(steps, bubble, paths)
    without_hops(component.alleles.catalogue, component.alleles.classifier.traits.may_hold_gap)


def _read_other_inputs(folder: Path) -> None:
    graph, gaf, genes = folder / "graph", folder / "gaf", folder / "genes"
    graph.write_bytes(toys.tabbed(toys.RGFA))
    gaf.write_bytes(toys.tabbed(toys.GAF))
    for text in toys.GENES:
        genes.write_text(text)
        annotation = annotate(read(graph), gaf=gaf, genes=genes, gene="a b", regions=genes)
        for format in ("bed", "calls", "vcf"):
            annotation.write(io.BytesIO(), format)
        annotation.write(folder / "sites.bed.gz")
        annotation.lift(genes=genes).save(io.BytesIO(), "gff3")
        annotation.lift(regions=genes).save(io.BytesIO())


def _tasks(file: Path, prefix: str) -> Iterator[_Task]:
    graph, bare, site = read(file), read(file, topology_only=True), _SITE.replace("@", prefix)
    for kind, algorithms in ALGORITHMS.items():
        for algorithm in algorithms:
            yield partial(_write, partial(find, bare, kind, algorithm=algorithm))
            yield partial(_write, partial(annotate, graph, kind=kind, algorithm=algorithm))
    for selection in _SELECTIONS:
        yield partial(_write, partial(annotate, graph, **selection))
    yield from _annotation_tasks(annotate(graph), site)
    yield from _annotation_tasks(annotate(graph, merge_similar=0.5), site)
    yield from _lift_tasks(annotate(graph))
    yield from _walk_tasks(graph, bare, f"{prefix}1+,{prefix}2+")
    yield partial(_write, graph.paths)
    yield partial(stats, graph)
    yield partial(write_spqr, bare, io.BytesIO())
    yield partial(extract, graph, io.BytesIO(), site=site, context=5)
    yield partial(extract, graph, io.BytesIO(), region=_REGION)
    yield partial(split, graph, file.with_suffix(".parts"))
    yield partial(index, graph)
    for choice in (site, _SITE_OF_GBZ):
        yield partial(_ask_index, file, choice)


def _ask_index(file: Path, site: str) -> None:
    _write(partial(annotate, read(file), site=site, decompose=True))


def _annotation_tasks(annotation: Annotation, site: str) -> Iterator[_Task]:
    def every_column(name: str) -> None:
        table = getattr(annotation, name)()
        for column in table.columns:
            with contextlib.suppress(GfabubblesError):
                table.write(io.BytesIO(), columns=[column])

    for name in ("sites", "intervals", "segments", "snarls", "calls", "alleles", "variants", "alts"):
        yield partial(every_column, name)
    for format in metadata.distribution("gfabubbles").entry_points.select(group="gfabubbles.writers").names:
        if format not in ("html", "pdf", "png", "svg"):  # Drawing is slow, and uses only the tables.
            yield partial(annotation.write, io.BytesIO(), format)
    yield partial(annotation.write, io.BytesIO(), "gfa", site_paths=True)
    yield partial(_write, partial(annotation.subset, site))
    yield partial(annotation.children, site)


def _lift_tasks(annotation: Annotation) -> Iterator[_Task]:
    def save(region: str, format: str) -> None:
        annotation.lift(region).save(io.BytesIO(), format)

    for region in (_REGION, "a#1#chr"):
        yield from (partial(save, region, format) for format in ("tsv", "fasta", "matrix"))


def _walk_tasks(graph: Graph, bare: Graph, walk: str) -> Iterator[_Task]:
    for close in (False, True):
        yield partial(check_walk, bare, walk, close=close)
        for kind in ("safe", "multi-safe"):
            found = partial(walks, graph, kind, close=close)
            for format in ("walks", "fasta", "gfa", "bed"):
                yield partial(_write, found, format)
            yield partial(_measure, found)


def _write(make: Callable[[], Any], *arguments: str) -> None:
    make().write(io.BytesIO(), *arguments)


def _measure(make: Callable[[], Any]) -> tuple[int, ...]:
    found = make()
    return found.n50, found.unitig_n50, found.n_outside


@contextlib.contextmanager
def _without_notices() -> Iterator[None]:
    log = logging.getLogger("gfabubbles")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
