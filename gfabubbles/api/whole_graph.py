"""What goes through every segment of a graph, in the order of the file, whichever sites are chosen."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from gfabubbles._base.arrays import Int64s, Ints
from gfabubbles._base.text import Column
from gfabubbles.api.reading import Reader
from gfabubbles.api.table import Table, slices
from gfabubbles.columns.fields import Batch, Fields
from gfabubbles.columns.reordering import in_order
from gfabubbles.columns.segments import SEGMENT_FIELDS, SegmentCells
from gfabubbles.columns.snarls import SNARL_FIELDS, SnarlCells, snarl_cells
from gfabubbles.graph.parts import Divisible
from gfabubbles.io.gfa.writing import keyed_gfa
from gfabubbles.io.sections import Keyed, sorted_text
from gfabubbles.pipeline import find_visits
from gfabubbles.query.listed_sites import ListedSites, keys_of_sites
from gfabubbles.query.numbering import RowCounts
from gfabubbles.query.scope import QueryScope, parts_for
from gfabubbles.query.summary import Summary
from gfabubbles.store.component import Product
from gfabubbles.store.store import Part
from gfabubbles.topology.shapes import OPEN

Cells = TypeVar("Cells", SegmentCells, SnarlCells)


def segment_table(reader: Reader) -> Table:
    def read(listed: ListedSites) -> Iterable[SegmentCells]:
        return (SegmentCells(listed, some) for some in slices(listed.tree.graph.n_segments))

    return _table(reader, SEGMENT_FIELDS, read, lambda cells: np.arange(cells.segments.start, cells.segments.stop))


def snarl_table(reader: Reader) -> Table:
    def read(listed: ListedSites) -> Iterable[SnarlCells]:
        cells = snarl_cells(listed)
        return (cells._replace(sites=cells.sites[some]) for some in slices(len(cells.sites)))

    return _table(reader, SNARL_FIELDS, read, lambda cells: cells.steps(0) >> 1)


def gfa_with_sites(reader: Reader, path_tags: bool, site_paths: bool) -> Iterator[bytes]:
    from gfabubbles.formats.tags import keyed_site_paths, tagged_gfa

    def tagged(listed: ListedSites, with_site_paths: bool) -> Iterator[bytes]:
        is_tagged = listed.is_listed[:-1] & (listed.tree.shape != OPEN)
        return tagged_gfa(listed, find_visits(listed.component, is_tagged) if path_tags else None, with_site_paths)

    def pieces() -> Keyed:
        is_first = True
        for listed in every:
            yield from keyed_gfa(listed.component.plan.pangenome, tagged(listed, False), has_header=is_first)
            yield from keyed_site_paths(listed) if site_paths else ()
            is_first = False
            del listed  # Its memory is needed for the next.

    every = _listed_sites(reader, Product.ALLELES if path_tags or site_paths else Product.SITES)
    if reader.setting.pangenome.whole().loaded:
        (whole,) = every
        yield from tagged(whole, site_paths)
    else:
        yield from sorted_text(pieces())


def _table(
    reader: Reader,
    fields: Fields[Cells],
    read: Callable[[ListedSites], Iterable[Cells]],
    segments_of: Callable[[Cells], Ints],
) -> Table:
    """Each row goes where one of its segments does."""

    def places(cells: Cells) -> Int64s:
        return cells.listed.component.plan.pangenome.placing.places_of(segments_of(cells))

    def batches(names: Sequence[str], _: bool) -> Iterator[Mapping[str, Column]]:
        chosen, counts = {name: fields[name] for name in names}, None
        if any(field.counts_rows for field in chosen.values()):
            counts = reader.count_rows(partial(keys_of_sites, query=reader.query), Product.SITES)
        every = chain.from_iterable(map(read, _listed_sites(reader, Product.SITES, counts)))
        components = [number for _, parts in _readings(reader) for part in parts for number in part or ()]
        if components == sorted(components):
            return map(partial(Batch, fields=chosen), every)
        return in_order(map(lambda cells: (places(cells), Batch(cells, chosen)), every))  # noqa: C417

    return reader.table_of(fields, batches)


def _listed_sites(reader: Reader, products: Product, counts: RowCounts | None = None) -> Iterator[ListedSites]:
    summary = Summary()
    for of_parts, parts in _readings(reader):
        for component in of_parts.exactly(parts, products):
            listed = ListedSites(component, of_parts.query, counts)
            summary += listed.summary
            yield listed
            del component, listed  # Their memory is needed for the next.
    reader.note(summary)


def _readings(reader: Reader) -> list[tuple[Reader, list[Part]]]:
    """Every component is in one part. Sites that are asked for by ID lie in one, so the others are asked for none."""
    setting, query, source = reader.setting, reader.query, reader.setting.pangenome.whole().read_steps
    if not isinstance(source, Divisible):
        return [(reader, [None])]
    if query.sites is None and not query.lists:
        parts = parts_for(setting, replace(query, regions=()), of_every_path=True)
        return [(reader, sorted(parts, key=lambda part: min(part or [0])))]
    (named,), nothing = parts_for(setting, query, of_every_path=True), replace(query, sites=(), lists=())
    others = replace(reader, query=nothing, scope=QueryScope(nothing))
    return [(reader, [named]), (others, [*source.parts_beside([named or ()])])]
