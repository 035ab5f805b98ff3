"""Small limits, so that small graphs take the routes of large ones."""

import io

import numpy as np

import gfabubbles
from gfabubbles import pipeline
from gfabubbles._base import spill
from gfabubbles.alleles import classes, stretches, trimming
from gfabubbles.graph import batches
from gfabubbles.haplotypes import cataloguing, hopped_walks, runs, sources, stored, swept_passes
from gfabubbles.query import rows
from gfabubbles.topology import blocks, shapes


def shrink(patch, rng):
    patch.setattr(cataloguing, "LONG_WALK", rng.randint(1, 4))
    patch.setattr(cataloguing, "SHORTEST_PIECE", rng.randint(1, 3))
    patch.setattr(sources, "LARGEST_BLOCK", rng.choice([1, 4, 9, 60]))
    patch.setattr(sources, "WINDOW", rng.choice([1, 2, 3]))
    patch.setattr(runs, "SHORTEST_INNER", rng.choice([1, 2]))
    patch.setattr(hopped_walks, "WINDOW", rng.choice([1, 8, 64]))
    patch.setattr(swept_passes, "FEWEST_CHILDREN", rng.choice([1, 2]))
    patch.setattr(trimming, "GLIMPSE", rng.choice([1, 2]))
    patch.setattr(stored, "_BATCH_BYTES", rng.choice([1, 50, 5000]))
    patch.setattr(stored, "_WAITING_BYTES", rng.choice([1, 50, 5000]))
    patch.setattr(stretches, "ENOUGH_STEPS", rng.choice([1, 30, 5000]))
    patch.setattr(spill, "_IN_MEMORY", rng.choice([1, 1 << 22]))
    patch.setattr(blocks, "LIGHT", rng.choice([1, 2, 4, 8, 1000]))
    patch.setattr(classes, "_CHUNK", rng.choice([1, 200]))
    for module in (batches, stored):
        patch.setattr(module, "BATCH_STEPS", rng.choice([1, 100]))
    patch.setattr(rows, "_WINDOW", rng.randint(1, 3))
    patch.setattr(shapes, "_SITES_AT_A_TIME", rng.randint(1, 3))
    order = np.random.default_rng(rng.getrandbits(32))
    patch.setattr(pipeline, "slowest_first", lambda plan, blocks, numbers: order.permutation(numbers))


def written(file, threads, **options):
    annotation = gfabubbles.annotate(gfabubbles.read(file, threads=threads), **options)
    sinks = {format: io.BytesIO() for format in ("bed", "tsv", "vcf", "calls", "fasta", "gfa")}
    for format, sink in sinks.items():
        annotation.write(sink, format)
    return {format: sink.getvalue() for format, sink in sinks.items()}
