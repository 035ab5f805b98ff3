"""The structures that a GBZ is made of, in the layout of simple-sds.

No length in the file is believed: every count is checked against the bytes that hold it before an array of that size
is made. The long lists stay in the file, and are read a range at a time.
"""

import bisect
import struct
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gfabubbles._base.arrays import Bytes, Int64s, Records, even_slices, offsets_of
from gfabubbles._base.errors import DataError
from gfabubbles._base.jit import kernel
from gfabubbles._base.spill import Spill
from gfabubbles._base.text import Text, concat
from gfabubbles.io.compression import BadArchive, Stream, zstd_frames
from gfabubbles.io.source import FileSource, Source, fill

_BLOCK_SIZE = 1 << 22
_PAGE = 1 << 9  # Bytes.
_MAX_VALUE = 1 << 56
_LAST_ASCII = 127
# Times each power of two, this number has other top six bits, which so tell the power.
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_BIT_OF = np.argsort((_DE_BRUIJN << np.arange(64, dtype=np.uint64)) >> np.uint64(58))


class Corrupt(Exception):
    """Says what is wrong. The caller knows the file."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise Corrupt(problem)


class Section(NamedTuple):
    """A run of bytes in a file or a spill."""

    read: Callable[[int, int], Bytes]  # Takes an offset and a size.
    offset: int
    size: int

    def bytes(self, start: int, stop: int) -> Bytes:
        return self.read(self.offset + start, stop - start)


class _Packed(NamedTuple):
    """Integers of `width` bits each."""

    section: Section
    size: int
    width: int

    def words(self, start: int, stop: int) -> tuple[Records, int]:
        """Those that hold these integers, and the bit at which the first starts."""
        first, last = start * self.width >> 6, (stop * self.width + 63) >> 6
        return self.section.bytes(8 * first, 8 * last).view(np.uint64), start * self.width & 63


class Sparse(NamedTuple):
    """Sorted integers, and then `bound`."""

    high: Section
    n_ones_before: Int64s  # By page of `high`, and then in all.
    low: _Packed
    bound: int

    @property
    def size(self) -> int:
        return self.low.size

    def bounds(self, start: int, stop: int) -> Int64s:
        """The integers from `start` to `stop`, both included."""
        bounds, end = np.full(stop + 1 - start, self.bound, np.int64), min(stop + 1, self.size)
        page, stop_page = np.searchsorted(self.n_ones_before, (start, end - 1), "right").tolist()
        page = min(page - 1, stop_page)
        high = self.high.bytes(min(_PAGE * page, self.high.size), min(_PAGE * stop_page, self.high.size))
        low, values = (*self.low.words(start, end), self.low.width), bounds[: end - start]
        upper = high.view(np.uint64), 8 * _PAGE * page, self.n_ones_before[page]
        is_sorted = _decode_sparse(*upper, start, *low, self.bound, values)
        require(is_sorted, "a sorted list is out of order or out of range")
        return bounds

    def count_up_to(self, value: int) -> int:
        """How many of the integers are no larger."""
        return bisect.bisect_right(range(self.size), value, key=lambda i: self.bounds(i, i)[0])


class Strings(NamedTuple):
    offsets: Sparse
    letters: Callable[[int, int], Bytes]  # Takes the start and the end of a part of the text.

    def rows(self, start: int, stop: int) -> Text:
        offsets = self.offsets.bounds(start, stop)
        return Text.packed(self.letters(int(offsets[0]), int(offsets[-1])), offsets - offsets[0])

    def names(self, start: int, stop: int) -> Text:
        names = self.rows(start, stop)
        if names.data.max(initial=0) > _LAST_ASCII:
            try:
                bytes(concat(names, "\n")).decode()
            except UnicodeDecodeError:
                raise Corrupt("a name is not UTF-8") from None
        return names

    @property
    def size(self) -> int:
        return self.offsets.size


class Cursor:
    """Reads structures one after another."""

    def __init__(self, source: Source) -> None:
        """The source must allow `read_at`. Unless it is a plain file, going through it once tells its size."""
        self._source, self._size, self.offset = source, 0, 0
        if isinstance(source, FileSource) and source.is_plain:
            self._size = source.size
            return
        block = memoryview(bytearray(_BLOCK_SIZE))
        while size := source.read_into(block):
            self._size += size

    def skip(self, size: int) -> Section:
        require(self.offset + size <= self._size, "it ends too soon")
        self.offset += size
        return Section(self._read, self.offset - size, size)

    def take(self, size: int) -> bytes:
        return self.skip(size).bytes(0, size).tobytes()

    def unpack(self, layout: str) -> tuple[int, ...]:
        return struct.unpack(f"<{layout}", self.take(struct.calcsize(f"<{layout}")))

    def word(self) -> int:
        return self.unpack("Q")[0]

    def version(self, magic: int, known: tuple[int, ...]) -> int:
        """Read the start of a header."""
        found, version = self.unpack("II")
        require(found == magic, f"a header is missing at byte {self.offset - 8:,}")
        if version not in known:
            cause = "this is a GBZ of a version that we cannot read; convert it with: vg convert -f FILE > graph.gfa"
            raise DataError(cause, self._source.name)
        return version

    def byte_vector(self) -> Section:
        section = self.skip(self.word())
        self.skip(-section.size % 8)
        return section

    def skip_optional(self) -> None:
        self.skip(8 * self.word())

    def sparse(self) -> Sparse:
        universe, n_ones = self.unpack("QQ")
        high, _ = self._raw_bits()
        for _ in range(3):
            self.skip_optional()
        low, n_ones_before = self._int_vector(), offsets_of(_count_ones(high))
        require(low.size == n_ones == n_ones_before[-1], "the two halves of a sorted list disagree")
        require(universe < _MAX_VALUE, "a sorted list has an absurd bound")
        return Sparse(high, n_ones_before, low, universe)

    def strings(self, is_compressed: bool = False, keep: bool = True) -> Strings:
        """Without `keep`, only the offsets may be used."""
        offsets = self.sparse()
        if is_compressed:
            size, packed = self.word(), self.byte_vector()
            letters = (decompress(packed, size) if keep else packed).bytes
        else:
            alphabet, codes = self.byte_vector(), self._int_vector()
            size, letters = codes.size, partial(_letters, codes, alphabet.bytes(0, alphabet.size))
        require(size < _MAX_VALUE, "a text has an absurd size")
        return Strings(offsets._replace(bound=size), letters)

    def dictionary(self) -> list[str]:
        strings = self.strings()
        self._int_vector()  # Their sorted order.
        return list(strings.names(0, strings.size))

    def tags(self) -> dict[str, str]:
        stored = self.strings()
        strings = list(stored.rows(0, stored.size))
        require(len(strings) % 2 == 0, "a tag has no value")
        return {key.lower(): value for key, value in zip(strings[::2], strings[1::2], strict=True)}

    def _read(self, offset: int, size: int) -> Bytes:
        data = np.empty(size, np.uint8)
        self._source.read_at(data.data, offset)
        return data

    def _raw_bits(self) -> tuple[Section, int]:
        n_bits, n_words = self.unpack("QQ")
        require(n_words == (n_bits + 63) // 64, "the two sizes of a bit vector disagree")
        return self.skip(8 * n_words), n_bits

    def _int_vector(self) -> _Packed:
        size, width = self.unpack("QQ")
        words, n_bits = self._raw_bits()
        require(1 <= width <= 64 and size * width == n_bits, "the sizes of a list of integers disagree")
        return _Packed(words, size, width)


def decompress(packed: Section, size: int) -> Section:
    """zstd allows no seeking, so the result waits in a spill."""
    stream, spill, block, done = zstd_frames(_Unread(packed)), Spill(), np.empty(_BLOCK_SIZE, np.uint8), 0
    try:
        while done <= size and (n_more := fill(block.data, stream)):
            done = spill.add(block[:n_more]) + n_more
    except BadArchive as error:
        raise Corrupt(f"a compressed part cannot be read: {error}") from error
    require(done == size, "a compressed part has the wrong size")
    return Section(lambda offset, size: spill.gather(np.array([offset]), np.array([size])), 0, size)


class _Unread(Stream):
    def __init__(self, section: Section) -> None:
        self._section, self._offset = section, 0

    def readinto(self, buffer: Any) -> int:
        start, self._offset = self._offset, min(self._offset + len(buffer), self._section.size)
        buffer[: self._offset - start] = self._section.bytes(start, self._offset).data
        return self._offset - start


def _count_ones(bits: Section) -> Int64s:
    """By page."""
    counts = [np.empty(0, np.int64)]
    for block in even_slices(bits.size, _BLOCK_SIZE):
        by_word = np.bitwise_count(bits.bytes(block.start, block.stop).view(np.uint64))
        counts.append(np.add.reduceat(by_word, np.arange(0, len(by_word), _PAGE // 8), dtype=np.int64))
    return np.concatenate(counts)


def _letters(codes: _Packed, alphabet: Bytes, start: int, stop: int) -> Bytes:
    text = np.empty(stop - start, np.uint8)
    require(_decode_text(*codes.words(start, stop), codes.width, alphabet, text), "a string has an unknown letter")
    return text


@kernel(inner=True)
def _item(words: Records, width: int, bit: int) -> int:
    """The integer that starts at this bit, or `_MAX_VALUE` if it is larger."""
    word, shift = bit >> 6, bit & 63
    value = words[word] >> np.uint64(shift)
    if shift + width > 64:
        value |= words[word + 1] << np.uint64(64 - shift)
    value &= ~np.uint64(0) >> np.uint64(64 - width)
    return int(np.int64(min(value, np.uint64(_MAX_VALUE))))


@kernel
def _decode_sparse(
    high: Records,
    first_bit: int,
    n_ones: int,
    start: int,
    low: Records,
    low_bit: int,
    width: int,
    bound: int,
    values: Int64s,
) -> bool:
    """Elias-Fano: the number of zeros before the i-th one of `high` is the upper part of value i.

    `high` starts at `first_bit`, `n_ones` come before that, and `values` are to be those from `start` on.
    """
    at, previous, shift = 0, 0, min(width, 56)
    word = high[0] if len(values) else np.uint64(0)
    for i in range(n_ones - start if len(values) else 0, len(values)):
        while word == 0:
            at += 1
            word = high[at]
        lowest = word & (~word + np.uint64(1))
        word ^= lowest
        if i >= 0:
            upper = first_bit + 64 * at + _BIT_OF[(lowest * _DE_BRUIJN) >> np.uint64(58)] - (start + i)
            values[i] = (upper << shift) + _item(low, width, low_bit + i * width)
            if upper > _MAX_VALUE >> shift or not previous <= values[i] <= bound:
                return False
            previous = values[i]
    return True


@kernel
def _decode_text(words: Records, bit: int, width: int, alphabet: Bytes, text: Bytes) -> bool:
    for i in range(len(text)):
        code = _item(words, width, bit + i * width)
        if code >= len(alphabet):
            return False
        text[i] = alphabet[code]
    return True
