"""The data of the report's picture of tracts, which `script/tracts.js` draws."""

from typing import Any

import numpy as np

from gfabubbles import MISSING, Annotation, DataError, UsageError
from gfabubbles_writers.picture.genomes import NO_TRACT, describe_genomes
from gfabubbles_writers.plotting import printable
from gfabubbles_writers.report import commands, packing

# Tracts are read by aligning every base, which takes longer than all else in a report.
MOST_BASES = 10**9  # Those of the reference, times the haplotypes.
MOST_TRACTS = 200_000


def tract_data(annotation: Annotation) -> dict[str, Any] | None:
    """None if there are no tracts. If there are too many, it has only the command that draws them."""
    try:
        command = {"command": commands.draw_tracts(annotation)}
        if not annotation.samples or "site" in annotation.options:
            return None
        if sum(annotation.contigs.values()) * len(annotation.genotypes().haplotypes) > MOST_BASES:
            return command
        genomes = describe_genomes(annotation)
    except (DataError, UsageError):  # The graph has no bases, or an option is one that only sites have.
        return None
    tracts = dict(genomes.tracts)
    if len(tracts["start"]) > MOST_TRACTS:
        return command
    tracts["leads_to"] = np.where(tracts["leads_to"] == NO_TRACT, MISSING, tracts["leads_to"])
    own_contigs = packing.categories(tracts.pop("contig"))
    return command | {
        "isPartial": genomes.is_partial,
        "contigs": [contig._replace(name=printable(contig.name))._asdict() for contig in genomes.contigs],
        "haplotypes": [it._replace(name=printable(it.name))._asdict() for it in genomes.haplotypes],
        "tracts": {"contig": own_contigs}
        | {name: packing.integers(it.astype(np.int64)) for name, it in tracts.items()},
    }
