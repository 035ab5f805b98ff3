"""The data of the report's picture of tracts, which `script/tracts.js` draws."""

from typing import Any

import numpy as np

from gfabubbles import MISSING, Annotation, DataError, UsageError
from gfabubbles_writers.picture.genomes import NO_TRACT, describe_genomes
from gfabubbles_writers.plotting import printable
from gfabubbles_writers.report import commands, packing

# Tracts are read by aligning every base, which takes longer than all else in a report.
MOST_BASES = 10**9  # Of all haplotypes.
MOST_BARS = 200_000


def tract_data(annotation: Annotation) -> dict[str, Any] | None:
    """A table must have been read. None if there are no tracts; if there are too many, only how to draw them."""
    n_bases = sum(haplotype["n_bases"] for haplotype in annotation.coverage.values())
    if not n_bases or "site" in annotation.options:
        return None
    command = {"command": commands.draw_tracts(annotation)}
    if n_bases > MOST_BASES:
        return command
    try:
        genomes = describe_genomes(annotation.subset())  # Aside, since the run sums up the last table that it reads.
    except (DataError, UsageError):  # The graph has no bases, or an option is one that only sites have.
        return None
    tracts = dict(genomes.tracts)
    if len(genomes.bars["start"]) > MOST_BARS:
        return command
    tracts["leads_to"] = np.where(tracts["leads_to"] == NO_TRACT, MISSING, tracts["leads_to"])
    own_contigs = packing.categories(tracts.pop("contig"))
    return command | {
        "isPartial": genomes.is_partial,
        "contigs": [contig._replace(name=printable(contig.name))._asdict() for contig in genomes.contigs],
        "haplotypes": [it._replace(name=printable(it.name))._asdict() for it in genomes.haplotypes],
        "bars": {name: packing.integers(column) for name, column in genomes.bars.items()},
        "tracts": {"contig": own_contigs}
        | {name: packing.integers(it.astype(np.int64)) for name, it in tracts.items()},
    }
