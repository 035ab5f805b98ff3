"""What selects rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from gfabubbles._base.errors import DataError, UsageError
from gfabubbles.alleles.classes import BND, CLASS_NAMES, GAP, MNP
from gfabubbles.graph.setting import Setting
from gfabubbles.query.genes import Genes
from gfabubbles.query.regions import Regions


@dataclass(frozen=True, eq=False)
class Query:
    sites: Sequence[str] | None = None  # Only these, and those inside them.
    lists: tuple[Sequence[str], ...] = ()  # A site must be in each.
    regions: tuple[Regions, ...] = ()  # A row must overlap each.
    max_level: int | None = None
    min_sv_length: int | None = None
    pop_longer_than: int | None = None
    pop_ref_longer_than: int | None = None
    flanks: bool = False
    all_paths: bool = False
    genes: Genes | None = None  # For the rows to list. Those that select rows are among `regions`.
    classes: Sequence[int] | None = None
    min_af: float | None = None
    decompose: bool = False  # Whether rows are variants, and not sites.
    merge_similar: float | None = None

    @property
    def needs_alleles(self) -> bool:
        return any(it is not None for it in (self.min_sv_length, self.pop_longer_than, self.classes, self.min_af))

    @property
    def needs_coordinates(self) -> bool:
        return self.needs_alleles or self.pop_ref_longer_than is not None


def class_numbers(names: Sequence[str]) -> list[int]:
    known = CLASS_NAMES[1:]
    for name in names:
        if name.upper() not in known:
            raise UsageError(f"there is no class '{name}'; choose from {', '.join(known)}")
    return [CLASS_NAMES.index(name.upper()) for name in names]


def check_query(setting: Setting, query: Query) -> None:
    """What the options for variants and their filters need of the others."""
    if query.min_af is not None and not 0 <= query.min_af <= 1:
        raise UsageError("--min-af must be from 0 to 1, such as 0.05 for 5%")
    if query.merge_similar is not None and not 0 < query.merge_similar <= 1:
        raise UsageError("--merge-similar must be above 0 and at most 1, such as 0.95")
    if query.min_af is not None and not setting.samples.n_slots:
        raise DataError("there are no samples, and so no frequencies; drop --min-af", setting.pangenome.file)
    if BND in (query.classes or ()) and not query.decompose:
        raise UsageError("only a variant can be BND, and no allele of a site; add --decompose")
    if query.decompose:
        others = {"--off-reference": setting.off_reference, "--all-paths": query.all_paths, "--flanks": query.flanks}
        for option in (option for option, is_given in others.items() if is_given):
            raise UsageError(f"{option} is for sites; a variant is just its own bases of the reference")
        for kind in {GAP, MNP}.intersection(query.classes or ()):
            raise UsageError(f"only an allele of a site can be {CLASS_NAMES[kind]}, and no variant")
