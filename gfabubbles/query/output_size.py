"""A site's walks and bases are written again for each site around it, so deep nesting can make an output vast."""

import logging
from collections.abc import Collection

import numpy as np

from gfabubbles._base.arrays import Int32s, even_slices
from gfabubbles._base.spill import release_pages
from gfabubbles.store.component import Component

_log = logging.getLogger(__name__)
_TIMES_THE_INPUT = 100
_AT_A_TIME = 1 << 12
_WALKS, _BASES, _SEGMENTS = {"walk", "walks", "AT"}, {"sequence", "REF", "ALT"}, {"segments"}


class OutputSize:
    """Adds up what the nested rows of one output will take, and warns once if that dwarfs the input."""

    def __init__(self, columns: Collection[str]) -> None:
        self._walks, self._bases, self._segments = (
            not kind.isdisjoint(columns) for kind in (_WALKS, _BASES, _SEGMENTS)
        )
        self._size, self._are_records = 0.0, not {"REF", "ALT", "AT"}.isdisjoint(columns)

    def add(self, component: Component, sites: Int32s, levels: Int32s) -> None:
        limit = _TIMES_THE_INPUT * component.setting.pangenome.file_size
        if not (limit and self._size <= limit and (self._walks or self._bases or self._segments) and levels.any()):
            return
        self._size += self._bytes(component, sites[levels > 0])
        if self._size > limit:
            _log.warning(
                "sites nest %s deep, and each repeats those inside it, so the output will be %s times the input or "
                "more, about %s MB; --max-level 0 writes only the outermost",
                f"{levels.max():,}",
                _TIMES_THE_INPUT,
                f"{max(self._size / 1e6, 1):,.0f}",
            )

    def _bytes(self, component: Component, sites: Int32s) -> float:
        n_steps = component.tree.n_segments[sites].sum(dtype=np.float64) if self._segments else 0.0
        n_bases, alleles, names = 0.0, component.alleles, component.graph.names
        if self._walks or self._bases:
            distinct, n_rows = np.unique(sites, return_counts=True)
            for some in even_slices(len(distinct), _AT_A_TIME):
                members, offsets = alleles.of_sites(distinct[some])
                # Each row of a repeat lists all the site's alleles, but its records share them out.
                times = np.repeat(np.where(self._are_records, 1.0, n_rows[some]), np.diff(offsets))
                n_steps += self._walks * (times * alleles.catalogue.n_steps(alleles.walk[members])).sum()
                n_bases += self._bases * (times * alleles.length[members]).sum()
                release_pages()
        sample = names.take(slice(None, None, len(names) // _AT_A_TIME + 1))
        return float(n_bases + n_steps * (sample.lengths.mean() + 1))
