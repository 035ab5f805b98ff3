"""Reading a graph."""

import os
import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from gfabubbles._base.errors import UsageError
from gfabubbles._base.text import MISSING, Column, Text
from gfabubbles._base.threads import available_cores
from gfabubbles.api.table import Table, fixed
from gfabubbles.columns.fields import INTEGER, TEXT, Field
from gfabubbles.graph.contigs import Contigs
from gfabubbles.graph.naming import compile_path_pattern
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.reference import choose_reference
from gfabubbles.graph.roles import Role
from gfabubbles.graph.samples import Samples
from gfabubbles.indexing.file import SUFFIX, Status, status_of
from gfabubbles.indexing.indexed import Indexed, open_index, tell_of_misfit
from gfabubbles.io.fasta import fasta_text, require_bases
from gfabubbles.io.files import Output, open_output
from gfabubbles.io.formats import read_file

Names: TypeAlias = str | Iterable[str]


class Graph:
    """A graph, as `read` returns it. The steps of its paths stay in the file until they are needed."""

    def __init__(self, source: Pangenome, topology_only: bool = False, status: Status | None = None) -> None:
        self._source, self._topology_only, self._status = source, topology_only, status
        self._is_for_loci = False  # Whether loci will be asked for only once it is annotated.

    def __repr__(self) -> str:
        size = f"{self.n_segments:,} segments" if self._source.loaded else "read a part at a time"
        return f"<gfabubbles.Graph of {self._source.file}: {size}>"

    @property
    def n_segments(self) -> int:
        return sum(self._pangenome.map_parts(lambda part: part.graph.n_segments))

    def paths(self, reference: Names | None = None) -> Table:
        """A row for each path, in the order of the file, with how its name was read, and its role."""
        pangenome = self._whole()
        chosen = choose_reference(pangenome, as_list(reference))
        chosen.announce()
        Samples(pangenome.paths, chosen.paths)  # It tells of the paths that are no samples, or doubtful ones.
        is_reference = np.isin(pangenome.paths.indices, chosen.indices)
        roles = Text.of([*(role.name.lower() for role in Role), "reference"])

        def lengths(paths: Paths) -> Column:
            measured = pangenome.lengths(paths.indices)
            return np.full(len(paths), MISSING) if pangenome.coordinate_fault else measured

        fields: dict[str, Field[Paths]] = {
            "name": Field(TEXT, lambda paths: paths.names.text),
            "sample": Field(TEXT, lambda paths: paths.samples.text),
            "haplotype": Field(INTEGER, lambda paths: paths.haplotypes.copy()),
            "contig": Field(TEXT, lambda paths: paths.contigs.text),
            "offset": Field(INTEGER, lambda paths: paths.offsets.copy()),
            "length": Field(INTEGER, lengths, is_nullable=True),
            "reference": Field(TEXT, lambda _: Text.of(["no", "yes"]).take(is_reference.astype(np.int32))),
            "role": Field(TEXT, lambda paths: roles.take(np.where(is_reference, len(Role), paths.roles))),
        }
        return Table(*fixed(fields, lambda: [pangenome.paths] if pangenome.paths else []), input_file=pangenome.file)

    def write_fasta(self, output: Output = None, *, reference: Names | None = None, contig_only: bool = False) -> None:
        """Write the reference under the contig names and coordinates that `annotate` uses, with N where it has gaps."""
        pangenome = self._whole()
        chosen = choose_reference(pangenome, as_list(reference))
        contigs = Contigs(pangenome, chosen, contig_only)
        contigs.require_coordinates("there is nothing to write as FASTA")
        if pangenome.loaded:  # A part is checked when it is spelled.
            require_bases(pangenome)
        chosen.announce()
        with open_output(output, pangenome.file, threads=pangenome.threads) as sink:
            for text in fasta_text(pangenome, contigs):
                sink.write(text)

    @classmethod
    def from_gfapy(cls, gfa: Any, *, path_pattern: str | None = None, threads: int | None = None) -> "Graph":
        """A copy of a `gfapy.Gfa` of either version. The other arguments are those of `read`."""
        from gfabubbles.io.gfapy_objects import from_gfapy

        pattern, threads = _checked_options(path_pattern, threads)
        pangenome = from_gfapy(gfa, threads)
        pangenome.path_pattern = pattern
        return Graph(pangenome)

    def to_gfapy(self) -> Any:
        """The segments, links and paths as a `gfapy.Gfa` of version 1. Of the file's tags, rGFA's and WT are kept."""
        from gfabubbles.io.gfapy_objects import to_gfapy

        return to_gfapy(self._whole().part(None))

    @property
    def _pangenome(self) -> Pangenome:
        return self._source.whole()

    def _for_loci(self, reference: Sequence[str]) -> Pangenome:
        """With the index, if there is one for this reference."""
        if isinstance(source := self._source, Indexed):
            if np.array_equal(choose_reference(source, reference).indices, source.index.directory.reference):
                return source
            tell_of_misfit(source.index.name, "it is for another reference")
        return self._whole()

    def _whole(self) -> Pangenome:
        if self._topology_only:
            raise UsageError("this needs paths and sequences; read the graph without topology_only")
        return self._pangenome


def read(
    file: str | os.PathLike[str],
    *,
    path_pattern: str | None = None,
    topology_only: bool = False,
    threads: int | None = None,
    index: str | os.PathLike[str] | None = None,
) -> Graph:
    """Read a graph from a file, or from standard input if `file` is `-`. Its content tells format and compression.

    `path_pattern` is a regular expression with the groups `sample`, `contig` and perhaps `haplotype`, for path
    names that are not PanSN. `topology_only` skips sequences and paths, which is enough for `find`. `threads`
    serves all later work on this graph, and never changes a result. Nor does `index`, which by default lies beside
    the graph. With one that fits, the graph itself is read only once something needs all of it.
    """
    (pattern, n_threads), name = _checked_options(path_pattern, threads), os.fspath(file)

    @cache
    def read_whole() -> Pangenome:
        pangenome = read_file(file, topology_only, n_threads)
        pangenome.path_pattern = pattern
        return pangenome

    status = status_of(name) if name != "-" and os.path.isfile(name) else None
    index_name = name + SUFFIX if index is None else os.fspath(index)
    if index is not None and status is None:
        tell_of_misfit(index_name, "the graph is not given as a file")
    may_serve = status is not None and not topology_only and (index is not None or os.path.exists(index_name))
    if may_serve and (opened := open_index(index_name, name, pattern)):
        return Graph(Indexed(name, opened, read_whole, n_threads), status=status)
    return Graph(read_whole(), topology_only, status)


def _checked_options(path_pattern: str | None, threads: int | None) -> tuple[re.Pattern[str] | None, int]:
    if threads is not None and threads < 1:
        raise UsageError("threads must be 1 or more")
    return None if path_pattern is None else compile_path_pattern(path_pattern), threads or available_cores()


def checked(graph: Graph) -> Graph:
    if not isinstance(graph, Graph):
        raise TypeError(f"expected a graph from gfabubbles.read, not {type(graph).__name__}")
    return graph


def as_list(names: Names | None) -> list[str]:
    return [] if names is None else [str(names)] if isinstance(names, str) else list(map(str, names))
