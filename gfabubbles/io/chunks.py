"""Cut a text into chunks of whole lines, without ever holding a long path line."""

from collections.abc import Iterator
from typing import NamedTuple

from gfabubbles.io.source import Source

CHUNK_SIZE = 1 << 20
BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_TABS_BEFORE_STEPS = {b"P\t": 2, b"W\t": 6, b"Z\t": 6}


class Chunk(NamedTuple):
    """Whole lines, the last with its newline. The first may be a long path, with a `;` for most of its steps."""

    data: bytearray
    offset: int  # Of `data` in the text.
    n_cut: int  # How much longer the first line is in the text.
    is_unended: bool = False  # The text ends without that newline.


def read_chunks(source: Source) -> Iterator[Chunk]:
    data = _extend(source, bytearray(), len(BYTE_ORDER_MARK))
    offset = n_cut = 0
    if data == BYTE_ORDER_MARK:
        data, offset = bytearray(), len(data)
    passed_over = bytearray(CHUNK_SIZE // 4 + 1)
    while True:
        n_held = len(data)
        if b"\n" not in data:
            if n_cut == 0 and _ends_in_many_steps(data):
                n_skipped, rest = _skip_field(source, passed_over)
                data += b";"[:n_skipped] + rest
                n_cut = max(n_skipped - 1, 0)
            else:
                data = _extend(source, data, max(CHUNK_SIZE, n_held))
        if whole := data.rfind(b"\n") + 1:
            rest = data[whole:]
            del data[whole:]
            yield Chunk(data, offset, n_cut)
            data, offset, n_cut = rest, offset + whole + n_cut, 0
        elif len(data) == n_held or b"\0" in data:  # Zero bytes will be refused, and could go on for gigabytes.
            if data:
                yield Chunk(data + b"\n", offset, n_cut, is_unended=True)
            return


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


def _ends_in_many_steps(line: bytearray) -> bool:
    n_tabs, field = _TABS_BEFORE_STEPS.get(bytes(line[:2])), line.rfind(b"\t") + 1
    return len(line) - field > CHUNK_SIZE >> 8 and line.count(b"\t", 0, field) == n_tabs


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
