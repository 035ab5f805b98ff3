"""Whose a query is, where its name is not PanSN: by Cactus' prefix, or by the name of its file."""

import os
import re
from collections.abc import Sequence

from gfabubbles._base.arrays import NONE
from gfabubbles._base.text import Text, concat
from gfabubbles.graph.strings import choose, numbers_of, partition, remove_prefix

_SUFFIXES = re.compile(r"(?<=.)(\.[gp]af)?(\.(b?gz|zst|xz|bz2))*$", re.IGNORECASE)
# A bare number must follow a dot, since cow_1 and cow_2 are two cows. GCA_000001405.1 is a version.
_HAPLOTYPE = re.compile(
    r"(?![A-Z]{2,3}_?[0-9]{6,}\.[0-9]+$)([^#]+?)(?:(?:\.|[._-]hap|[._-]h)([0-9]+)|[._-]([mp]at(?:ernal)?))",
    re.IGNORECASE,
)
_MOST_HAPLOTYPES = 8  # More numbers count strains.


def cactus_as_pansn(names: Text) -> Text:
    """`id=A.1|tig` becomes `A#1#tig`, and `id=B|tig` becomes `B#0#tig`. Any other name stays."""
    rest, has_prefix = remove_prefix(names, "id=")
    if not has_prefix.any():
        return names
    genomes, contigs = partition(rest, "|")
    samples, numbers = partition(genomes, ".", last=True)
    is_numbered = (numbers_of(numbers) != NONE) & (samples.lengths > 0)
    prefixes = choose(is_numbered, concat(samples, "#", numbers), concat(genomes, "#0"))
    return choose(has_prefix & (genomes.lengths > 0) & (contigs.lengths > 0), concat(prefixes, "#", contigs), names)


def genomes_of(files: Sequence[str]) -> list[str]:
    """`B.gaf.gz` stands for `B`. `A.1.gaf` stands for `A#1` beside `A.2.gaf`, and else for `A.1`."""
    stems = ["stdin" if file == "-" else _SUFFIXES.sub("", os.path.basename(file), count=1) for file in files]
    haplotypes: dict[str, dict[str, str]] = {}  # By sample, then stem.
    for match in filter(None, map(_HAPLOTYPE.fullmatch, stems)):
        haplotypes.setdefault(match[1], {})[match[0]] = match[2] or match[3]
    genomes = {
        stem: f"{sample}#{label}"
        for sample, labels in haplotypes.items()
        if _are_of_one_sample(set(labels.values()))
        for stem, label in labels.items()
    }
    return [genomes.get(stem, stem) for stem in stems]


def _are_of_one_sample(labels: set[str]) -> bool:
    are_parents = sorted(label[0].lower() for label in labels) == ["m", "p"]
    return are_parents or (1 < len(labels) <= _MOST_HAPLOTYPES and labels == {str(i + 1) for i in range(len(labels))})
