"""Which of our contigs a name in a user's file means: `chr1`, `1` and `GRCh38#0#chr1` can all be one."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence

from gfabubbles.graph.escape import unescape


def match_contigs(
    names: Iterable[str],
    ours: Mapping[str, str],
    others: Container[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> dict[str, list[str]]:
    """For each name that can mean any of `ours`, those that it fits best.

    `ours` maps whole names, such as `GRCh38#0#chr1`, to contigs, `chr1`. `others` are the graph's other whole names.
    A name may be escaped, as it is in GFF3 and in our own output. One that means nothing goes by its `aliases`,
    unless those lead to a contig that another name means too.
    """
    names, aliases = dict.fromkeys(names), aliases or {}
    matched = _match(names, ours, others)
    by_alias = _match((alias for listed in aliases.values() for alias in listed), ours, others)
    inferred = {
        name: next((by_alias[alias] for alias in listed if alias in by_alias), [])
        for name, listed in aliases.items()
        if name not in matched
    }
    n_claims = Counter(chrom for chroms in (*matched.values(), *inferred.values()) for chrom in chroms)
    return matched | {
        name: chroms
        for name, chroms in inferred.items()
        if name in names and chroms and all(n_claims[chrom] == 1 for chrom in chroms)
    }


def _match(names: Iterable[str], ours: Mapping[str, str], others: Container[str]) -> dict[str, list[str]]:
    by_core: dict[str, list[str]] = {}
    for chrom, contig in ours.items():
        by_core.setdefault(_core(contig), []).append(chrom)
    names = dict.fromkeys(names)
    n_alike = Counter(_core(unescape(name)) for name in names)

    def meanings(name: str) -> list[str]:
        if name in ours:
            return [name]
        alike = by_core.get(_core(name), [])
        if exact := [chrom for chrom in alike if ours[chrom] == name]:
            return exact
        if "#" not in name:
            return alike
        # The name has a genome. Ours must be that one, or have none, and then no other name may lay claim to it.
        is_alone = n_alike[_core(name)] == 1
        return [
            chrom
            for chrom in alike
            if name not in others and (is_alone if chrom == ours[chrom] else _share_a_genome(name, chrom))
        ]

    return {name: chroms for name in names if (chroms := meanings(name) or meanings(unescape(name)))}


def _core(name: str) -> str:
    last = name.rpartition("#")[2]
    core = last[3:] if last[:3].lower() == "chr" and last[3:] else last
    return "M" if core == "MT" else core


def _share_a_genome(name: str, chrom: str) -> bool:
    """`HG002#chr1` fits either haplotype."""
    return "#" in chrom and all(a == b for a, b in zip(name.split("#")[:-1], chrom.split("#")[:-1], strict=False))
