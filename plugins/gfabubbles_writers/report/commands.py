"""Command lines that a reader of the report can paste into a shell."""

import shlex
from collections.abc import Callable, Iterator

from gfabubbles import Annotation
from gfabubbles_writers.plotting import printable

_FLAGS = {"reference": "-r", "contig_only": "-C", "classes": "--class"}
_COMMA_LISTS = {"samples", "exclude_samples", "gene", "classes"}
# These only choose among rows or label them, so a command about one site needs none of them.
_FILTERS = {
    "site",
    "region",
    "regions",
    "gene",
    "genes",
    "max_level",
    "min_sv_length",
    "classes",
    "min_af",
    "all_paths",
}
_FOR_VARIANTS = {"decompose", "merge_similar"}
_OF_EXTRACT = {"reference", "path_pattern"}


def as_typed(annotation: Annotation) -> str:
    return _command("annotate", annotation, lambda name: True)


def annotate_one_site(annotation: Annotation) -> str:
    """It lacks only `--site` and the output."""
    return _command("annotate", annotation, lambda name: name not in _FILTERS | _FOR_VARIANTS)


def annotate_variants(annotation: Annotation) -> str:
    """It lacks only `--region` and the output. `--site` and `--max-level` shape the variants, so they stay."""
    return _command("annotate", annotation, lambda name: name not in _FILTERS - {"site", "max_level"})


def draw_tracts(annotation: Annotation) -> str:
    """It lacks only the output."""
    return _command("annotate", annotation, lambda name: name not in _FILTERS - {"region", "regions"} | _FOR_VARIANTS)


def filters_given(annotation: Annotation) -> list[str]:
    return [_flag(name) for name in annotation.options if name in _FILTERS - {"genes", "all_paths"}]


def extract_one_site(annotation: Annotation) -> str:
    return _command("extract", annotation, lambda name: name in _OF_EXTRACT)


def _command(verb: str, annotation: Annotation, is_wanted: Callable[[str], bool]) -> str:
    file = "-" if annotation.file == "standard input" else "./" * annotation.file.startswith("-") + annotation.file
    options = (word for name, value in annotation.options.items() if is_wanted(name) for word in _words(name, value))
    return printable(shlex.join(["gfabubbles", verb, file, *options]))


def _flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def _words(name: str, value: object) -> Iterator[str]:
    flag = _flag(name)
    if isinstance(value, bool) or value is None:
        yield from [flag] if value else []
        return
    values = list(map(str, value if isinstance(value, list | tuple) else [value]))
    for word in [",".join(values)] if name in _COMMA_LISTS else values:
        yield from (flag, word)
