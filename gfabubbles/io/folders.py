"""A folder of output. Its files appear once all are whole, or not at all."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from gfabubbles._base.errors import GfabubblesError, UsageError

_PREFIX, _SUFFIX = ".gfabubbles-", ".tmp"
MOST_WAITING = 1 << 24  # Bytes.


@contextlib.contextmanager
def open_folder(name: str | os.PathLike[str]) -> Iterator[Callable[[str, bytes], None]]:
    """Lends a function that appends to a file in the folder. No file stays open, so there can be any number."""
    folder = Path(name)
    try:
        _make_empty(folder)
        with tempfile.TemporaryDirectory(prefix=_PREFIX, suffix=_SUFFIX, dir=folder) as temporary:
            writer = _Writer(temporary)
            yield writer.append
            writer.flush()
            for file in sorted(os.listdir(temporary)):
                os.rename(os.path.join(temporary, file), os.path.join(folder, file))
    except OSError as error:
        raise GfabubblesError(f"cannot write {folder}: {error.strerror or error}") from error


class _Writer:
    """Small pieces wait, so that a small file is opened once."""

    def __init__(self, folder: str) -> None:
        self._folder, self._waiting, self._size = folder, dict[str, list[bytes]](), 0

    def append(self, file: str, text: bytes) -> None:
        self._waiting.setdefault(file, []).append(text)
        self._size += len(text)
        if self._size > MOST_WAITING:
            self.flush()

    def flush(self) -> None:
        for file, texts in self._waiting.items():
            with open(os.path.join(self._folder, file), "ab") as stream:
                stream.writelines(texts)
        self._waiting, self._size = {}, 0


def _make_empty(folder: Path) -> None:
    """Only what a killed run left is removed."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} exists, and is not an empty folder; remove it, or choose another name")
    folder.mkdir(parents=True, exist_ok=True)
    ours = set(folder.glob(f"{_PREFIX}*{_SUFFIX}"))
    if others := set(folder.iterdir()) - ours:
        raise UsageError(f"{folder} is not an empty folder: it holds {min(others).name}; empty it, or choose another")
    for leftover in ours:
        shutil.rmtree(leftover)
