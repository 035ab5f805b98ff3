"""An index on disk: a head with the version, the tiles, the `Directory`, and a tail that says where that starts.

Each tile has a checksum in the directory, and the directory has one in the tail.
"""

import json
import os
import struct
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from isal.isal_zlib import crc32

from gfabubbles._base.arrays import Int32s, Records, int64_record
from gfabubbles._base.text import byte_array
from gfabubbles.graph.headers import Headers
from gfabubbles.graph.naming import Naming
from gfabubbles.indexing.packing import Packed, pack, packed_columns
from gfabubbles.indexing.passages import PASSAGE
from gfabubbles.indexing.path_table import PackedHeaders, columns_of_headers, columns_of_naming, unpack_naming

SUFFIX = ".gbx"
VERSION = 3  # It must also change with any rule by which `cuts.py` finds a cut to be calm, or `naming.py` reads names.
_MAGIC = b"gfabubbles index"
*_EARLIER_HEADS, HEAD = (_MAGIC + struct.pack("<Q", version) for version in range(1, VERSION + 1))
# Of the first version's directory. The second added the passages. The third added the naming, and before that gave
# the later fields of `PATH` columns of their own, which unpack more quickly.
_N_COLUMNS = 9
_TAIL = struct.Struct("<QQ")  # The directory's offset and checksum.
_CHUNK = 1 << 22
Status: TypeAlias = list[int]  # A file's size, and then what changes with every write to it, and in a copy.


# A window may start with a tile that `is_calm`. `line` counts the reference's bases before it, over all contigs.
# The numbers in the names of its segments run from `least_name` to `most_name`.
TILE = int64_record("offset", "size", "checksum", "part", "is_calm", "line", "least_name", "most_name")
EXTENT = int64_record("tile", "path", "start", "end")  # What a tile has of one of the reference's paths.
_PATH_FIELDS = {"length": np.int64, "is_closed": np.bool_, "component": np.int32, "is_haplotype": np.bool_}
PATH = np.dtype(list(_PATH_FIELDS.items()))


class Misfit(Exception):
    """Why an index cannot be used."""


class Stamp(NamedTuple):
    """What tells that a graph is still the one that was indexed."""

    status: Status
    checksum: int

    def fits(self, file: str) -> bool:
        status = status_of(file)
        return status == self.status or (status[0] == self.status[0] and checksum_of(file) == self.checksum)


class Facts(NamedTuple):
    """Of the graph as a whole. Most are those of a `Pangenome`."""

    stamp: Stamp
    path_pattern: str | None
    reference_samples: list[str]
    declared_dot: str | None
    file_size: int
    has_text: bool


class Directory(NamedTuple):
    facts: Facts
    tiles: Records  # Along the reference.
    extents: Records
    reference: Int32s  # Its paths.
    backbone: Int32s
    paths: Records
    headers: Headers
    passages: Records
    naming: Naming | None  # None if an earlier version made the index.

    def ending(self, offset: int) -> bytes:
        """The rest of a file whose tiles end at this offset."""
        assert self.naming
        lengths, *of_paths = (self.paths[field].copy() for field in _PATH_FIELDS)
        tables = self.tiles, self.extents, self.reference, self.backbone, lengths
        columns = [
            byte_array(json.dumps(self.facts).encode()),
            *tables,
            *columns_of_headers(self.headers),
            self.passages,
            *of_paths,
            *columns_of_naming(self.naming),
        ]
        data = pack(column.view(np.int64) if column.dtype.names else column for column in columns)
        return data + _TAIL.pack(offset, crc32(data))

    @classmethod
    def of(cls, columns: list[Packed], is_current: bool) -> "Directory":
        facts, tiles, extents, reference, backbone, numbers = map(Packed.unpacked, columns[:6])
        stamp, *others = json.loads(facts.tobytes())
        later, n_fields = columns[_N_COLUMNS:], len(_PATH_FIELDS)
        of_paths = (
            [numbers, *map(Packed.unpacked, later[1:n_fields])] if is_current else numbers.reshape(-1, n_fields).T
        )
        paths = np.empty(len(of_paths[0]), PATH)
        for field, values in zip(_PATH_FIELDS, of_paths, strict=True):
            paths[field] = values
        return cls(
            facts=Facts(Stamp(*stamp), *others),
            tiles=tiles.view(TILE),
            extents=extents.view(EXTENT),
            reference=reference,
            backbone=backbone,
            paths=paths,
            headers=PackedHeaders(len(paths), *columns[6:_N_COLUMNS]),
            passages=later[0].unpacked().view(PASSAGE) if later else np.empty(0, PASSAGE),
            naming=unpack_naming(later[n_fields:]) if is_current else None,
        )


class IndexFile:
    """It stays open, so that what it reads is of one index, even if another takes its name."""

    def __init__(self, name: str) -> None:
        self.name, self._file = name, open(name, "rb", buffering=0)  # noqa: SIM115
        self.directory = self._read_directory()

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def read_tile(self, number: int) -> bytes:
        tile = self.directory.tiles[number]
        return self._checked(int(tile["offset"]), int(tile["size"]), int(tile["checksum"]))

    def _read_directory(self) -> Directory:
        head, end = self._read(0, len(HEAD)), os.fstat(self._file.fileno()).st_size - _TAIL.size
        if not head.startswith(_MAGIC):
            raise Misfit("it is not an index")
        if end < len(HEAD):
            raise Misfit("it is cut short or damaged")
        if head not in (*_EARLIER_HEADS, HEAD):
            raise Misfit("another release made it")
        offset, checksum = _TAIL.unpack(self._read(end, _TAIL.size))
        if offset >= end:
            raise Misfit("it is cut short or damaged")
        columns = packed_columns(self._checked(offset, end - offset, checksum))
        if _version_with(len(columns)) != head[len(_MAGIC)]:
            raise Misfit("it is cut short or damaged")
        return Directory.of(columns, head == HEAD)

    def _checked(self, offset: int, size: int, checksum: int) -> bytes:
        data = self._read(offset, size)
        if len(data) != size or crc32(data) != checksum:
            raise Misfit("it is cut short or damaged")
        return data

    def _read(self, offset: int, size: int) -> bytes:
        starts = range(offset, offset + size, _CHUNK)
        return b"".join(os.pread(self._file.fileno(), min(_CHUNK, offset + size - start), start) for start in starts)


def _version_with(n_columns: int) -> int:
    """No checksum covers the head, so this checks it."""
    return min(n_columns - _N_COLUMNS + 1, VERSION)


def status_of(file: str) -> Status:
    status = os.stat(file)
    return [status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns]


def checksum_of(file: str) -> int:
    checksum = 0
    with open(file, "rb") as stream:
        for chunk in iter(partial(stream.read, _CHUNK), b""):
            checksum = crc32(chunk, checksum)
    return checksum
