"""The one parser of names: what a path's header says of its sample, haplotype, contig and place."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Ints, where
from gfabubbles._base.errors import UsageError
from gfabubbles._base.hashing import intern
from gfabubbles._base.text import MISSING, Text, concat
from gfabubbles.graph.dotted_names import Dot, find_dot, split_at_dot
from gfabubbles.graph.headers import Form, Headers, subrange_names
from gfabubbles.graph.paths import Paths
from gfabubbles.graph.ranges import Measure, Places, fourth_fields
from gfabubbles.graph.roles import Role, roles_by_name, with_plain_names_aside
from gfabubbles.graph.strings import Coded, choose, head, is_in, numbers_of, partition, tail

Pattern = re.Pattern[str] | None
_PATERNAL = [case(word) for word in ("pat", "paternal") for case in (str.lower, str.title, str.upper)]


class Fields(NamedTuple):
    """Sample and haplotype are empty where a name has none."""

    samples: Text
    haplotypes: Text
    contigs: Text


class Naming(NamedTuple):
    paths: Paths
    dot: Dot | None  # Where plain names part into sample and contig.
    doubts: list[str]  # What the user should be warned of.


def compile_path_pattern(pattern: str) -> re.Pattern[str]:
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise UsageError(f"the path pattern is not a regular expression: {error}") from None
    if not {"sample", "contig"} <= compiled.groupindex.keys():
        raise UsageError(r"the path pattern needs two named groups, as in (?P<sample>[^.]+)\.(?P<contig>.+)")
    return compiled


def has_sample(names: Text, pattern: Pattern) -> Bools:
    return split_fields(Headers.of(names), pattern).samples.lengths > 0


def name_paths(
    headers: Headers, pattern: Pattern, dot: Dot | None, measure: Measure, find_components: Callable[[Int32s], Int32s]
) -> Naming:
    """`dot` is the one that the file declares."""
    forms, starts = headers.rows["form"], _starts(headers, measure)
    names = subrange_names(headers.names, starts, headers.rows["end"])
    places, counted = _place(headers, np.maximum(starts, 0), pattern, measure)
    fields = split_fields(Headers(places.chroms, headers.rows), pattern)
    if pattern and len(names) and not _match(places.chroms, pattern).samples.lengths.any():
        raise UsageError(f"the path pattern matches no whole path name, such as {places.chroms[0]}")

    # A piece that could lie anywhere becomes a contig of its own, numbered like a phase block.
    is_declared = (forms == Form.NAME) | (forms == Form.FIELDS)
    is_unplaced = (starts == NONE) & _is_shared(places.chroms, is_declared)
    is_repeated = _is_shared(names, is_declared & ~is_unplaced)
    is_apart = is_unplaced | is_repeated
    suffixes = _number_apart(places.chroms, is_apart)
    chroms = Coded.of(concat(places.chroms, suffixes))
    doubts = places.doubts(names) + [
        f"some pieces of contigs ({len(rows):,}) {cause}, so they have no coordinates on their contig; "
        f"each such piece counts from 0, under a name such as {chroms[rows[0]]}"
        for cause, rows in (
            ("have no start", where(is_unplaced)),
            ("are counted, not placed", counted),
            ("share a name, or all claim one start", where(is_repeated)),
        )
        if len(rows)
    ]

    roles = roles_by_name(chroms, forms)
    haplotypes = where(roles == Role.HAPLOTYPE)
    if pattern:
        dot = None
    elif not dot and not fields.samples.lengths[haplotypes].any():
        dot = find_dot(places.chroms.take(haplotypes), lambda: find_components(haplotypes))
    fields = _with_dotted_names(fields, roles, dot) if dot else fields

    has_sample = fields.samples.lengths > 0
    samples = Coded.of(choose(~has_sample, places.chroms, fields.samples))
    numbers = numbers_of(fields.haplotypes)
    labels = choose(numbers != NONE, concat(numbers), fields.haplotypes)
    genomes = Coded.of(concat(samples.text, concat("#", labels).only(labels.lengths > 0)))
    paths = Paths(
        indices=np.arange(len(names), dtype=np.int32),
        names=Coded.of(choose(is_apart, chroms.text, names)),
        chroms=chroms,
        samples=samples,
        genomes=genomes,
        contigs=Coded.of(concat(fields.contigs, suffixes)),
        offsets=np.where(is_apart, 0, places.offsets),
        haplotypes=_number_haplotypes(samples, genomes, labels),
        ranks=headers.rows["rank"].copy(),
        weights=headers.rows["weight"].copy(),
        roles=with_plain_names_aside(roles, samples, has_sample),
        declared_lengths=np.where(is_unplaced, MISSING, places.declared_lengths),
        has_sample=has_sample,
        is_circular=headers.rows["is_circular"] != 0,
        is_flipped=places.is_flipped,
        is_part=places.is_part | is_apart,
        is_repeated=is_repeated,
        needs_others=places.needs_others | is_apart,
    )
    return Naming(paths, dot, doubts)


def split_fields(headers: Headers, pattern: Pattern) -> Fields:
    """Of names without their ranges: by the pattern, else as the file gives them, else as PanSN."""
    names, given_size, given_start = headers.names, headers.rows["sample_size"], headers.rows["contig_start"]
    first, rest = partition(names, "#")
    second, third = partition(rest, "#")
    has_two = (first.lengths > 0) & (rest.lengths > 0)
    has_three = (second.lengths > 0) & (third.lengths > 0)
    sample_size = np.where(given_size > 0, given_size, first.lengths * has_two)
    contig_start = np.where(has_three, third.starts - names.starts, rest.starts - names.starts) * has_two
    contig_start = np.where(given_size > 0, given_start, contig_start)
    between = head(tail(names, sample_size + (sample_size > 0)), np.maximum(contig_start - sample_size - 2, 0))
    between = between.only(~is_in(between, Text.of("*")))
    fields = Fields(head(names, sample_size), between, tail(names, contig_start))
    if pattern is None:
        return fields
    matched = _match(names, pattern)
    # An empty W line only declares a haplotype, so its fields stand.
    is_matched = (matched.samples.lengths > 0) & ~((given_size > 0) & (headers.rows["end"] == 0))
    return Fields._make(choose(is_matched, *pair) for pair in zip(matched, fields, strict=True))


def _with_dotted_names(fields: Fields, roles: Bytes, dot: Dot) -> Fields:
    samples, contigs = split_at_dot(fields.contigs, dot)
    is_dotted = (fields.samples.lengths == 0) & (samples.lengths > 0) & (contigs.lengths > 0)
    is_dotted &= (roles == Role.HAPLOTYPE) | (roles == Role.RGFA)
    return Fields(
        choose(is_dotted, samples, fields.samples), fields.haplotypes, choose(is_dotted, contigs, fields.contigs)
    )


def _match(names: Text, pattern: re.Pattern[str]) -> Fields:
    """All three are empty for a name that the pattern does not fit."""
    distinct, codes = intern(names)
    matches = (pattern.fullmatch(name) for name in distinct)
    rows = [match.groupdict("") if match and match["sample"] and match["contig"] else {} for match in matches]
    groups = ("sample", "haplotype", "contig")
    return Fields._make(Text.of(row.get(group, "") for row in rows).take(codes) for group in groups)


def _starts(headers: Headers, measure: Measure) -> Int64s:
    """Where the file gives no start, an end tells it. NONE if that fails too."""
    starts, ends = headers.rows["start"].copy(), headers.rows["end"]
    rows = where((starts == NONE) & (ends != NONE))
    lengths = measure(rows)
    starts[rows] = np.where(lengths == NONE, NONE, np.maximum(ends[rows] - lengths, NONE))
    return starts


def _place(headers: Headers, starts: Int64s, pattern: Pattern, measure: Measure) -> tuple[Places, Int32s]:
    """Also returns the paths whose fourth field is a count."""
    forms, ends, least_sizes = headers.rows["form"], headers.rows["end"], headers.rows["contig_start"]
    is_part = (starts > 0) | (headers.rows["rank"] > 0) | (forms == Form.ALIGNMENT)
    places = Places(headers.names, starts, np.where(ends == NONE, MISSING, ends - starts), is_part, measure)
    places.take_ranges(where(forms != Form.ALIGNMENT), least_sizes)
    is_start = (forms == Form.NAME) | (forms == Form.TAGS)
    if pattern and (fourth_fields(places.chroms)[1] > 0).any():  # The pattern has the last word on what is a contig.
        is_start &= _match(places.chroms, pattern).samples.lengths == 0
    shortened, counted = places.take_fourth_fields(is_start)
    places.take_ranges(shortened[forms[shortened] != Form.ALIGNMENT], least_sizes)
    return places, counted


def _is_shared(names: Text, among: Bools) -> Bools:
    """Whether a row is one of several `among` that have one name."""
    codes = intern(names)[1]
    return among & (np.bincount(codes[among], minlength=len(codes))[codes] > 1)


def _number_apart(chroms: Text, is_apart: Bools) -> Text:
    """For each such row, `#` and a number that makes its name new. For the others, nothing."""
    numbers, rows = np.zeros(len(chroms), np.int64), where(is_apart)
    if len(rows):
        groups = intern(chroms.take(rows))[1]
        numbers[rows], sizes = _count_within(groups), np.bincount(groups)[groups]
        while (is_taken := is_in(concat(chroms.take(rows), "#", numbers[rows]), chroms)).any():
            numbers[rows] += sizes * is_taken
    return concat("#", numbers).only(is_apart)


def _number_haplotypes(samples: Coded, genomes: Coded, labels: Text) -> Int64s:
    """A sample's words follow its highest number, in sorted order. But the father's comes first, as it does in VCF."""
    numbers, highest = numbers_of(labels), np.zeros(len(samples.distinct), np.int64)
    np.maximum.at(highest, samples.codes, numbers)
    rows = where((numbers == NONE) & (labels.lengths > 0))
    is_later = ~is_in(labels.take(rows), Text.of(_PATERNAL))
    _, first, word = np.unique(genomes.codes[rows] + is_later * len(numbers), return_index=True, return_inverse=True)
    owners = samples.codes[rows[first]]
    numbers[rows] = (highest[owners] + _count_within(owners))[word]
    return np.maximum(numbers, 0)


def _count_within(groups: Ints) -> Int64s:
    """Number the rows of each group from 1."""
    order, counts = np.argsort(groups, kind="stable"), np.empty(len(groups), np.int64)
    counts[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order]) + 1
    return counts
