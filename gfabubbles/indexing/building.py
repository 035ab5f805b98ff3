"""Writing an index, a part of the graph at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np
from isal.isal_zlib import crc32

from gfabubbles._base.arrays import NONE, Bools, Records, offsets_of, where
from gfabubbles._base.spill import release_pages
from gfabubbles._base.stages import stage
from gfabubbles._base.threads import one_ahead, ordered_map
from gfabubbles.graph.setting import Setting
from gfabubbles.graph.trace import Traces, closes
from gfabubbles.haplotypes.following import Follower
from gfabubbles.haplotypes.plan import Plan, make_plan
from gfabubbles.indexing.cuts import Tiling, are_calm, cut_into_tiles, line_of
from gfabubbles.indexing.file import EXTENT, HEAD, PATH, TILE, Directory, Facts, Stamp
from gfabubbles.indexing.gbwt_tiles import GbwtCutter
from gfabubbles.indexing.graph_tiles import GraphCutter, name_numbers
from gfabubbles.indexing.packing import pack
from gfabubbles.indexing.passages import PASSAGE, find_passages
from gfabubbles.indexing.pieces import PathCutter
from gfabubbles.io.gbz.paths import GbwtPaths
from gfabubbles.topology.blocks import cut_into_blocks
from gfabubbles.tracts.backbone import Backbone, kinds_of_hop, lay_backbone
from gfabubbles.tracts.finding import TractFinder

TILE_SIZE = 1 << 12  # In segments, where the graph can be cut so finely.
_TILES_BETWEEN_RELEASES = 64


class CannotCut(Exception):
    """What the graph has that a window would not keep."""


class Written(NamedTuple):
    n_windows: int  # The smallest that there can be.
    obstacle: str  # Why there are none.


def write_index(sink: IO[bytes], setting: Setting, parts: Sequence[Sequence[int] | None], stamp: Stamp) -> Written:
    """A graph that cannot be cut gets a directory without tiles."""
    pangenome, writer, obstacle = setting.pangenome, _Writer(sink, setting), ""
    plans = one_ahead(lambda part: make_plan(setting, pangenome.part(part)), parts, pangenome.threads)
    try:
        for _ in parts:
            writer.add_part(*next(plans))
    except CannotCut as error:
        obstacle = str(error)
    facts = Facts(
        stamp=stamp,
        path_pattern=pangenome.path_pattern.pattern if pangenome.path_pattern else None,
        reference_samples=list(pangenome.reference_samples),
        declared_dot=pangenome.declared_dot,
        file_size=pangenome.file_size,
        has_text=pangenome.read_text is not None,
    )
    n_kept = 1 if obstacle else None
    directory = Directory(
        facts=facts,
        tiles=np.concatenate(writer.tiles[:n_kept]),
        extents=np.concatenate(writer.extents[:n_kept]),
        reference=setting.reference.indices,
        backbone=pangenome.backbone,
        paths=writer.paths,
        headers=pangenome.headers,
        passages=writer.passages,
        naming=pangenome.naming,
    )
    sink.write(directory.ending(writer.offset))
    return Written(int(directory.tiles["is_calm"].sum()), obstacle)


class _Writer:
    def __init__(self, sink: IO[bytes], setting: Setting) -> None:
        self._sink, self.offset, self._n_components, self._n_bases = sink, len(HEAD), 0, 0
        self.tiles, self.extents = [np.empty(0, TILE)], [np.empty(0, EXTENT)]
        self.passages: Records = np.empty(0, PASSAGE)  # A GFA is one part.
        self.paths = np.zeros(len(setting.pangenome.headers), PATH)
        self.paths["component"], self.paths["is_haplotype"] = NONE, setting.cohort.place != NONE
        sink.write(HEAD)

    def add_part(self, plan: Plan, read_next: Callable[[], object]) -> None:
        _require_plain(plan)
        tree, source = plan.tree, plan.pangenome.read_steps
        backbone = lay_backbone(plan, np.zeros(len(tree), np.bool_))
        blocks = cut_into_blocks(tree, plan.inner, plan.is_repeated, TILE_SIZE)
        tiling = cut_into_tiles(plan, backbone, blocks, TILE_SIZE)
        follower = Follower.of(plan, blocks, kinds_of_hop(plan, backbone))
        if follower.runs:  # A window's GBWT needs to know the visitors of a cut on both strands.
            follower.runs.sweep_strand(1, plan.pangenome.threads)
        paths = PathCutter(tiling, tree.graph.lengths, keeps_steps=not isinstance(source, GbwtPaths))
        is_calm = self._follow_paths(follower, TractFinder(follower, backbone, None), tiling, paths)
        read_next()
        if not len(tiling.cuts):
            return
        gbwt = GbwtCutter(source.gbwt, follower.runs, tree, tiling) if isinstance(source, GbwtPaths) else None
        tiles, line = np.zeros(len(tiling.cuts), TILE), line_of(backbone)
        tiles["is_calm"] = is_calm & gbwt.are_known() if gbwt else is_calm
        tiles["part"], tiles["line"] = len(self.tiles), self._n_bases + line[tiling.places]
        with stage("writing tiles"):
            for data in _packed_tiles(plan, GraphCutter(tree.graph, tiling), paths, gbwt, tiles):
                self._sink.write(data)
        offsets = self.offset + offsets_of(tiles["size"])
        tiles["offset"], self.offset, self._n_bases = offsets[:-1], int(offsets[-1]), self._n_bases + int(line[-1])
        self.extents.append(_extents(backbone, tiling, sum(map(len, self.tiles))))
        self.tiles.append(tiles)
        self.passages = find_passages(plan.pangenome, tiling.of_side)

    @stage("following haplotypes")
    def _follow_paths(self, follower: Follower, finder: TractFinder, tiling: Tiling, paths: PathCutter) -> Bools:
        """By tile: whether its cut is calm."""
        graph, cohort = follower.plan.tree.graph, follower.plan.setting.cohort
        (components, n_components), is_haplotype = graph.components, cohort.place >= cohort.n_reference

        def note(traces: Traces) -> None:
            rows, n_joined = where(np.diff(traces.offsets) > 0), np.count_nonzero(traces.linked) + traces.hops.sum()
            if n_joined + len(rows) < len(traces.steps):
                raise CannotCut("a path takes a step that no link leads to")
            self.paths["length"][traces.paths] = traces.lengths
            self.paths["is_closed"][traces.paths] = closes(graph, traces)
            starts = traces.steps[traces.offsets[rows]] >> 1
            self.paths["component"][traces.paths[rows]] = self._n_components + components[starts]
            paths.add(traces)
            if is_haplotype[traces.paths].any() and len(tiling.cuts):
                finder.add(traces)

        for some in (is_haplotype, ~is_haplotype):
            list(follower.follow(note, where(some)))
        paths.finish()
        self._n_components += n_components
        is_calm = are_calm(tiling, finder.finish(), paths.count_passing(is_haplotype)) & ~paths.are_passed_twice()
        return is_calm & (paths.count_passing(~is_haplotype & (cohort.place != NONE)) <= 1)


def _require_plain(plan: Plan) -> None:
    graph, pangenome = plan.tree.graph, plan.pangenome
    obstacles = {
        "its links overlap": graph.overlaps is not None,
        "some segments have no sequence": not graph.has_sequences or len(graph.lengthless) > 0,
        "it has circles": plan.setting.has_circles,
        "some paths are named as reversed": pangenome.paths.is_flipped.any(),
    }
    for obstacle in (obstacle for obstacle, is_there in obstacles.items() if is_there):
        raise CannotCut(obstacle)


def _packed_tiles(
    plan: Plan, graph: GraphCutter, paths: PathCutter, gbwt: GbwtCutter | None, tiles: Records
) -> Iterator[bytes]:
    """It fills in what `tiles` says of their bytes and names."""

    def packed(number: int) -> bytes:
        own, tile = graph.tile(number), tiles[number]
        data = pack([*own, *paths.tile(number), *(gbwt.tile(number, own.segments) if gbwt else ())])
        names = name_numbers(own.name_text)
        tile["size"] = len(data)
        tile["checksum"] = crc32(data)
        tile["least_name"] = names.min()
        tile["most_name"] = names.max()
        if number % _TILES_BETWEEN_RELEASES == 0:
            release_pages()
        return data

    return ordered_map(packed, range(len(tiles)), plan.pangenome.threads, spare=plan.pangenome.threads)


def _extents(backbone: Backbone, tiling: Tiling, first_tile: int) -> Records:
    firsts = np.union1d(tiling.places, backbone.bounds[:-1])
    lasts = np.append(firsts[1:], len(backbone.steps))
    lasts -= backbone.starts_piece[lasts]  # A cut lies in both its tiles.
    extents = np.empty(len(firsts), EXTENT)
    extents["tile"] = first_tile + np.searchsorted(tiling.places, firsts, "right") - 1
    extents["path"] = backbone.paths[backbone.pieces_of(firsts)]
    extents["start"], extents["end"] = backbone.starts(firsts), backbone.ends[lasts]
    return extents
