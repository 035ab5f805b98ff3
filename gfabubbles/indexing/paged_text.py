"""A column of text in *pages* that are packed apart. A genome has many names, and a run about one locus reads few."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gfabubbles._base.arrays import Bools, Ints, Records
from gfabubbles._base.text import LazyText, Text, concat
from gfabubbles.indexing.graph_tiles import ragged
from gfabubbles.indexing.packing import Packed

PAGE_ROWS = 1 << 12


class PagedText(LazyText):
    """A page is the bytes of its rows, and their lengths. All pages but the last are full."""

    __slots__ = ("_is_whole", "_n_rows", "_page_rows", "_pages", "_probed")

    def __init__(self, pages: Sequence[tuple[Packed, Packed]], n_rows: int, page_rows: int) -> None:
        self._pages, self._n_rows, self._page_rows, self._is_whole = pages, n_rows, page_rows, False
        self._probed: dict[int, Text] = {}

    @classmethod
    def from_columns(cls, columns: Iterator[Packed]) -> "PagedText":
        """It takes as many as `columns_of_text` gave."""
        n_rows, page_rows = next(columns).unpacked().tolist()
        return cls([(next(columns), next(columns)) for _ in range(0, n_rows, page_rows)], n_rows, page_rows)

    def __len__(self) -> int:
        return self._n_rows

    def __getitem__(self, row: int) -> str:
        page, place = divmod(range(self._n_rows)[row], self._page_rows)
        if page not in self._probed:
            self._probed[page] = self._unpacked([page])
        return self._probed[page][place]

    def take(self, rows: Ints | Bools | slice) -> Text:
        if self._is_whole or len(self._pages) < 2 or isinstance(rows, slice) or rows.dtype == np.bool_:
            return super().take(rows)
        pages, places = np.divmod(rows % self._n_rows, self._page_rows)
        wanted = np.flatnonzero(np.bincount(pages))
        if 4 * len(wanted) > len(self._pages):
            return super().take(rows)
        return self._unpacked(wanted.tolist()).take(np.searchsorted(wanted, pages) * self._page_rows + places)

    def _unpacked(self, pages: Iterable[int]) -> Text:
        data, lengths = [np.empty(0, np.uint8)], [np.empty(0, np.int64)]
        for page in pages:
            data.append(self._pages[page][0].unpacked())
            lengths.append(self._pages[page][1].unpacked())
        return ragged(np.concatenate(data), np.concatenate(lengths))

    def _build(self) -> Text:
        self._is_whole = True
        return self._unpacked(range(len(self._pages)))


def columns_of_text(text: Text) -> Iterator[Records]:
    yield np.array([len(text), PAGE_ROWS])
    for first in range(0, len(text), PAGE_ROWS):
        page = concat(text.take(slice(first, first + PAGE_ROWS)))
        yield from (page.data, page.lengths)
