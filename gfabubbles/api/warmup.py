"""Compile every kernel ahead of use, by doing everything once on tiny graphs."""

import base64
import contextlib
import io
import logging
import tempfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from gfabubbles._base.cache import writable_folder
from gfabubbles._base.errors import GfabubblesError, UsageError
from gfabubbles.api.annotation import Annotation, annotate
from gfabubbles.api.bubbles import find
from gfabubbles.api.graph import Graph, read
from gfabubbles.api.spqr import write_spqr
from gfabubbles.api.stats import stats
from gfabubbles.api.subgraphs import extract, split
from gfabubbles.api.walks import check_walk, walks
from gfabubbles.io.gbz.archive import open_archive
from gfabubbles.io.gbz.reader import closed_ranges
from gfabubbles.io.source import MemorySource
from gfabubbles.topology.kinds import ALGORITHMS

_log = logging.getLogger(__name__)

# Nested bubbles, an inversion, a loop, a rigid site, and a tip that no path passes. `@` goes before each name.
_SEQUENCES = "ACGTA AC G TTGCA CAT GGATC ACCGTTAGCA TGACT CAG GTACA AAT CCG TGCAT GAT"
_LINKS = """
    1+2+ 1+3+ 2+4+ 3+4+ 4+5+ 5+6+ 4+6+ 1+6+ 6+7+ 6+7- 7+8+ 7-8+ 8+9+ 9+9+ 9+10+
    10+11+ 10+12+ 11+12+ 11+13+ 12+13+ 13+14+
"""
_PATHS = """
    P ref#0#chr @1+,@2+,@4+,@5+,@6+,@7+,@8+,@9+,@10+,@11+,@13+ *
    P a#1#chr @1+,@3+,@4+,@6+,@7-,@8+,@9+,@9+,@10+,@12+,@13+ *
    W a 2 chr * * <@13<@12<@11<@10<@9<@8<@7<@6<@1
    P c#1#chr @1+,@2+ *
    Q q >@1>@3>@4
    Z b 1 chr * * >q>@6
"""
# No tip and no bridge, a reference that goes round twice, and a name that must be escaped.
_RING = """
    S 1 AC
    S 2% G
    S 3 T
    S 4 CA
    L 1 + 2% + 0M
    L 1 + 3 + 0M
    L 2% + 4 + 0M
    L 3 + 4 + 0M
    L 4 + 1 + 0M
    P ref#0#chr 1+,2%+,4+,1+,3+,4+ *
    P a#1#chr 1+,3+,4+,1+,3+,4+ *
"""
# A reference with no haplotypes, and segments that are out of order.
_RGFA = """
    S s4 C SN:Z:other SO:i:2 SR:i:1
    S s1 AC SN:Z:chr SO:i:0 SR:i:0
    S s2 G SN:Z:chr SO:i:2 SR:i:0
    S s3 TA SN:Z:chr SO:i:3 SR:i:0
    L s1 + s2 + 0M
    L s2 + s3 + 0M
    L s1 + s4 + 0M
    L s4 + s3 + 0M
    L s2 + s4 + 0M
"""
# Two SVs that are alike, in place of a stretch that shares nothing with them. A path ends in it.
_SVS = f"""
    S 1 T
    S 2 {"A" * 50}
    S 3 {"C" * 50}
    S 4 {"C" * 51}
    S 5 T
    {"".join(f"L 1 + {k} + 0M@L {k} + 5 + 0M@P s{k} 1+,{k}+,5+ *@" for k in (2, 3, 4))}
    P t 1+,2+ *
""".replace("@", "\n")
_GFA2 = """
    H VN:Z:2.0
    S 1 2 AC
    S 2 2 GT
    E * 1+ 2+ 2$ 2$ 0 0 0M
    O chr 1+ 2+
"""
# Alignments to `_RGFA` with each form of path, and genes of its reference in each format.
_GAF = """
    q 5 0 5 + >s1>s4>s3 5 0 5 5 5 60 cg:Z:5=
    a#1#q 9 0 5 - >chr:0-2>other:2-3>s3 5 0 5 5 5 60 cs:Z::5
    a#1#q 9 4 9 + chr 5 0 5 5 5 60
"""
_GENES = (
    "chr\t.\tgene\t1\t4\t.\t+\t.\tID=a%20b\nchr\t.\tCDS\t2\t3\t.\t+\t0\tParent=a%20b\n",
    'chr\t.\texon\t1\t4\t.\t+\t.\tgene_id "a b";\n',
    "chr\t0\t4\ta b\n",
)
_EDGE_LIST = "1 2\n1 3\n2 4\n3 4\n"
# One bubble of named segments with two paths, deflated.
_GBZ = """
    eNpzd4pSYGRAAHYozQSlmaE0IxofF0DXx4am3wDNnuTU/KLiklIGLjR9cmj6prSb6IBo82zzbFYgzQIVF0FTx4NmvhCau1jR1HNS6B8OKM0N
    peMTk1PTcnLzCoqKUeyHudcDzVxLE0t1Zqk201lQvjmaeUJo9q3NZcTrXm409yqi6fdgblJAtoeJCRQEjAyMjCxADGQxsYHcxsjIDMTASGEE
    BhgjF1CelZEBLM0OlobbZwOlq+LMs5mQ/MWEZi96ukIHjGg0E43TIQeaOmh0YdjLgqaPBU1eAUo7oKmDsXH5ixGLenzhwowjHNDVJeMwn5GA
    PgU0Gl3d+hTzbGak/MOMlp9YcYSzPAH/oZvHj6a/ww013B2d3UOI0seGqo8FR/7nJ+A+FjR7eAjYk5iUnEKKPjYau08SWiAAAATAHd0=
"""

_SITE, _REGION = ">@1>@6", "ref#0#chr:2-20"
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
        for number, (content, prefix) in enumerate(_graphs()):
            file = Path(scratch, str(number))
            file.write_bytes(content)
            for task in _tasks(file, prefix):
                with contextlib.suppress(GfabubblesError):  # Not every graph suits every task.
                    task()
        _read_other_inputs(Path(scratch))
        closed_ranges(open_archive(MemorySource("gbz", _gbz()), True), 1)  # Reading does this only for a large one.
    _log.info("the kernels are in %s", cache)
    return cache


def _graphs() -> Iterator[tuple[bytes, str]]:
    """The content of each file, and what comes before the number in a segment's name."""
    for prefix, overlap, paths in (("", 0, _PATHS), ("s", 0, _PATHS), ("", 0, ""), ("s", 1, _PATHS)):
        lines = [f"S @{number} {bases}" for number, bases in enumerate(_SEQUENCES.split(), 1)]
        for link in _LINKS.split():
            lines.append(f"L @{link.replace('+', ' + @').replace('-', ' - @').removesuffix('@')}{overlap}M")
        yield _tabbed("\n".join([*lines, paths]).replace("@", prefix)), prefix
    for text in (_RING, _SVS, _RGFA, _GFA2, _EDGE_LIST):
        yield _tabbed(text), ""
    yield _gbz(), ""


def _gbz() -> bytes:
    return zlib.decompress(base64.b64decode(_GBZ))


def _tabbed(text: str) -> bytes:
    return "".join("\t".join(fields) + "\n" for line in text.splitlines() if (fields := line.split())).encode()


def _read_other_inputs(folder: Path) -> None:
    graph, gaf, genes = folder / "graph", folder / "gaf", folder / "genes"
    graph.write_bytes(_tabbed(_RGFA))
    gaf.write_bytes(_tabbed(_GAF))
    for text in _GENES:
        genes.write_text(text)
        annotation = annotate(read(graph), gaf=gaf, genes=genes, gene="a b", regions=genes)
        for format in ("bed", "calls", "vcf"):
            annotation.write(io.BytesIO(), format)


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
    yield from _walk_tasks(graph, bare, f"{prefix}1+,{prefix}2+")
    yield partial(_write, graph.paths)
    yield partial(stats, graph)
    yield partial(write_spqr, bare, io.BytesIO())
    yield partial(extract, graph, io.BytesIO(), site=site, context=5)
    yield partial(extract, graph, io.BytesIO(), region=_REGION)
    yield partial(split, graph, file.with_suffix(".parts"))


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
