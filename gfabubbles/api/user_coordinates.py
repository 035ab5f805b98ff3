"""Coordinates that the user gives must be on the reference. Genomes name their contigs alike, so none is guessed."""

from collections.abc import Sequence

from gfabubbles._base.errors import DataError
from gfabubbles.graph.escape import unescape
from gfabubbles.graph.setting import Setting
from gfabubbles.io.genome_build import samples_named_in_header
from gfabubbles.query.regions import parse_region


def check_user_coordinates(
    setting: Setting,
    texts: Sequence[str],
    *,
    regions: Sequence[str] = (),
    genes: Sequence[str] = (),
    fai: Sequence[str] = (),
) -> None:
    """`texts` are regions, and the others files."""
    reference = setting.reference
    for option, files in (("--genes", genes), ("--regions", regions), ("--fai", fai)):
        if files:
            reference.require_certain(f"the coordinates of {option} must be those of the reference")
    if texts and reference.alternatives:
        paths = setting.pangenome.paths
        chroms, contigs = set(paths.chroms.distinct), set(paths.take(paths.has_sample).contigs.in_order())
        for text in texts:
            name = unescape(parse_region(text, chroms).name)
            if name in contigs or not (name in chroms or "#" in name):
                reference.require_certain(f"the region {text} does not say which genome is the reference")
    for file in (*genes, *regions):
        _check_header(setting, file)


def _check_header(setting: Setting, file: str) -> None:
    reference, paths = setting.reference, setting.pangenome.paths
    named = samples_named_in_header(file, paths.samples.distinct)
    if named and not set(named) & set(reference.paths.samples.in_order()):
        cause = f"its header says that it is for {named[0]}, but the reference is {reference.name}"
        raise DataError(f"{cause}; give -r {named[0]}, or a file for {reference.name}", file)
