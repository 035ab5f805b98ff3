"""Cut a text into chunks of whole lines, without ever holding a long path line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int64s, offsets_of
from gfabubbles.io.source import Source

CHUNK_SIZE = 1 << 20
BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_TABS_BEFORE_STEPS = {b"P\t": 2, b"W\t": 6, b"Z\t": 6}


class Chunk(NamedTuple):
    """Whole lines, the last with its newline. A long path has a `;` for most of its steps."""

    data: bytearray
    offset: int  # Of `data` in the text.
    cuts: list[tuple[int, int]]  # The place of each such `;`, and how many more bytes it stands for.
    is_unended: bool = False  # The text ends without that newline.

    def in_text(self, places: Int64s) -> Int64s:
        """Where these places of `data` are in the text."""
        at, sizes = np.array(self.cuts, np.int64).reshape(-1, 2).T
        return self.offset + places + offsets_of(sizes)[np.searchsorted(at, places)]


def read_chunks(source: Source) -> Iterator[Chunk]:
    data, offset, cuts = _extend(source, bytearray(), len(BYTE_ORDER_MARK)), 0, list[tuple[int, int]]()
    if data == BYTE_ORDER_MARK:
        data, offset = bytearray(), len(data)
    buffer, is_all_read = bytearray(CHUNK_SIZE // 4 + 1), False
    while True:
        whole = data.rfind(b"\n") + 1
        own = [(place - whole, size) for place, size in cuts[-1:] if place >= whole]  # That of the last line.
        if whole < CHUNK_SIZE and not own and (place := _place_to_cut(data, whole)) != NONE:
            n_skipped, rest = _skip_field(source, buffer)
            cuts.append((place, len(data) - place + n_skipped - 1))
            data[place:] = b";" + rest
        elif whole:
            chunk, data = Chunk(data, offset, cuts[: len(cuts) - len(own)]), data[whole:]
            del chunk.data[whole:]
            yield chunk
            offset, cuts = offset + whole + sum(size for _, size in chunk.cuts), own
        elif is_all_read or b"\0" in data:  # Zero bytes will be refused, and could go on for gigabytes.
            if data:
                yield Chunk(data + b"\n", offset, cuts, is_unended=True)
            return
        else:
            n_held, data = len(data), _extend(source, data, max(CHUNK_SIZE, len(data)))
            is_all_read = len(data) == n_held


def read_all(source: Source) -> bytearray:
    """The whole text, for the formats that are not read in chunks."""
    data, block = bytearray(), memoryview(bytearray(CHUNK_SIZE))
    while size := source.read_into(block):
        data += block[:size]
    return data.removeprefix(BYTE_ORDER_MARK)


def _extend(source: Source, held: bytearray, n_more: int) -> bytearray:
    data = bytearray(len(held) + n_more)
    data[: len(held)] = held
    with memoryview(data) as view, view[len(held) :] as free:
        size = len(held) + source.read_into(free)
    del data[size:]
    return data


def _place_to_cut(data: bytearray, start: int) -> int:
    """If the line from `start` on stops amid many steps, a place after the first few. Else NONE."""
    n_tabs, field = _TABS_BEFORE_STEPS.get(bytes(data[start : start + 2])), data.rfind(b"\t", start) + 1
    place = field + CHUNK_SIZE // 256
    is_in_steps = place < len(data) and data.count(b"\t", start, field) == n_tabs
    return place if is_in_steps and all(data.find(byte, field) < 0 for byte in b"\r\0") else NONE


def _skip_field(source: Source, buffer: bytearray) -> tuple[int, bytearray]:
    """Read up to a byte that no step has. Returns how many bytes came before it, and those read from it on."""
    n_skipped = 0
    while size := source.read_into(memoryview(buffer)):
        stop = size
        for byte in b"\n\t\r\0":
            stop = stop if (at := buffer.find(byte, 0, stop)) < 0 else at
        if stop < size:
            return n_skipped + stop, buffer[stop:size]
        n_skipped += size
    return n_skipped, bytearray()
