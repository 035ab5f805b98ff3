"""What a writer is, and how writers are found."""

import functools
import logging
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Literal

from gfabubbles._base.errors import UsageError

_log = logging.getLogger(__name__)
Command = Literal["annotate", "lift"]
_GROUPS = {"annotate": "gfabubbles.writers", "lift": "gfabubbles.lift_writers"}
_DEFAULTS = {"annotate": "bed", "lift": "tsv"}


@dataclass(frozen=True, kw_only=True)
class Writer:
    """An output format. Register an instance, under the format's name, in the entry points `gfabubbles.writers`.

    One in `gfabubbles.lift_writers` is a format of `lift`, and is given a `Lifted` in place of an `Annotation`.
    """

    write: Callable[..., None]
    """Called as `write(annotation, sink, **options)`, with an `Annotation` and a binary stream."""
    summary: str
    suffixes: Sequence[str] = ()
    """The endings of file names that select this format, such as `.bed`."""
    options: Sequence[str] = ()
    """The keyword arguments that `write` takes. It gets only those that the user gave."""
    index: Literal["bed", "vcf", "bcf"] | None = None
    """If the output is sorted text of one of these kinds, a `.gz` file gets an index. So does any BCF file."""
    keeps_input: bool = False
    """Whether the output holds all of a GFA 1 input, and so may replace it."""
    takes_variants: bool = False
    """Whether it can write an annotation that `is_decomposed`, whose tables have other columns."""


def writers(command: Command = "annotate") -> dict[str, Writer]:
    """Every installed writer, by name. One that fails to load is named in a warning and left out."""
    loaded = {name: _load(entry) for name, entry in sorted(_entries(command).items())}
    return {name: writer for name, writer in loaded.items() if writer}


def choose_writer(
    format: str | None, file: str | os.PathLike[str] | None = None, command: Command = "annotate"
) -> Writer:
    """The writer of `format`; else that of the suffix of `file`; else that of BED, or for `lift` of TSV."""
    entries = _entries(command)
    if format is None and os.path.splitext(_bare_name(file or ""))[1]:
        if claimant := format_of(file or "", command):
            return entries[claimant].load()
        raise UsageError(f"the name {file} does not tell the format; add -f and one of {', '.join(sorted(entries))}")
    format = format or _DEFAULTS[command]
    if format not in entries:
        raise UsageError(f"there is no format '{format}'; choose from {', '.join(sorted(entries))}")
    if writer := _load(entries[format]):
        return writer
    raise UsageError(f"the format '{format}' cannot be used; reinstall the package that provides it")


def format_of(file: str | os.PathLike[str], command: Command = "annotate") -> str | None:
    """The format with the longest suffix that the name ends in."""
    name, entries = _bare_name(file), _entries(command)
    load = functools.cache(lambda format: _load(entries[format]))
    for suffix in (name[dot:] for dot, letter in enumerate(name) if letter == "."):
        # Most formats are named for their suffix, and then no other writer needs loading.
        for format in sorted(entries, key=lambda format: (format != suffix[1:], format)):
            if (writer := load(format)) and suffix in map(str.lower, writer.suffixes):
                return format
    return None


def _bare_name(file: str | os.PathLike[str]) -> str:
    return os.path.basename(file).lower().removesuffix(".gz").removesuffix(".bgz")


def _entries(command: Command) -> dict[str, metadata.EntryPoint]:
    return _entries_on(tuple(sys.path), command)


@functools.cache
def _entries_on(_: tuple[str, ...], command: Command) -> dict[str, metadata.EntryPoint]:
    """Looking reads a file of every installed package. Our own writers keep their names, whatever else is there."""
    found = metadata.entry_points(group=_GROUPS[command])
    return {entry.name: entry for entry in sorted(found, key=lambda e: e.value.startswith("gfabubbles_writers."))}


def _load(entry: metadata.EntryPoint) -> Writer | None:
    try:
        writer = entry.load()
        if not isinstance(writer, Writer):
            raise TypeError("it is not a gfabubbles.Writer")
    except (Exception, SystemExit) as error:
        _log.warning("the writer '%s' (%s) failed to load: %s", entry.name, entry.value, error)
        return None
    return writer
