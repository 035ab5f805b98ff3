#!/usr/bin/env python3
"""Time `lift` beside `--decompose`, which does the same aligning.

A million positions go to four strains of *S. aureus*, if `$GFABUBBLES_TEST_DATA` has their graph.
"""

import os
import random
import subprocess
from pathlib import Path

from genes import made
from measuring import PROGRAM, SCRIPTS, common_options, describe, in_turn, workload

EXAMPLE = SCRIPTS.parent / "examples" / "example.gfa"
N_POSITIONS, N_GENES, GENE_LENGTH = 1_000_000, 2_000, 20_000


def longest_contig(graph: Path, reference: str) -> tuple[str, int]:
    """Of the reference: its name and its length."""
    table = subprocess.run([PROGRAM, "paths", "-q", "-r", reference, graph], capture_output=True, text=True, check=True)
    names, *rows = (line.split("\t") for line in table.stdout.splitlines())
    paths = [path for row in rows if (path := dict(zip(names, row, strict=True)))["reference"] == "yes"]
    longest = max(paths, key=lambda path: int(path["length"]))
    return longest["contig"], int(longest["length"])


def intervals(folder: Path, graph: Path, reference: str, count: int, size: int) -> Path:
    """A sorted BED of random ones."""

    def lines():
        contig, length = longest_contig(graph, reference)
        starts = sorted(random.Random(1).choices(range(max(length - size, 1)), k=count))
        yield from (f"{contig}\t{start}\t{start + size}\tg{number}\n" for number, start in enumerate(starts))

    return made(folder / f"{graph.name}-{count}-{size}.bed", lines())


def main() -> None:
    options = common_options(__doc__).parse_args()

    def rows(name: str, graph: Path, reference: str, jobs: dict[str, str]) -> None:
        commands = [f"{PROGRAM} {job} -q -t {options.threads} -r {reference} {graph}" for job in jobs.values()]
        for job, costs in zip(jobs, in_turn(commands, options), strict=True):
            print(f"| {name} | {job} | {describe(costs)} |", flush=True)

    subprocess.run([PROGRAM, "lift", "-q", "-r", "ref", "--region", "chr1", "-o", "/dev/null", EXAMPLE], check=True)
    print("| Graph | Job | Seconds | Peak MB |\n|---|---|---|---|")
    decompose = {"`annotate --decompose -o out.vcf.gz`": "annotate --decompose -o out.vcf.gz"}
    graph = Path(os.environ.get("GFABUBBLES_TEST_DATA", ""), "genomes", "s_aureus.gfa.gz").resolve()
    if graph.exists():
        count = int(N_POSITIONS * options.scale)
        lift = f"lift --regions {intervals(options.folder, graph, 'COL', count, 1)}"
        jobs = {f"{count:,} positions, `-f {format}`": f"{lift} -f {format}" for format in ("tsv", "bed", "matrix")}
        rows("*S. aureus*", graph, "COL", decompose | jobs)
    size, count = int(3_000_000 * options.scale), max(int(N_GENES * options.scale), 1)
    if graph := workload(options.folder, "population", size, ".gbz"):
        lift = f"lift --genes {intervals(options.folder, graph, 'CHM13', count, GENE_LENGTH)}"
        jobs = {f"{count:,} genes, `-f {format}`": f"{lift} -f {format}" for format in ("matrix", "tsv")}
        jobs |= {f"one gene, `-f {format}`": f"{lift} --gene g{count // 2} -f {format}" for format in ("tsv", "fasta")}
        rows(f"`population` {size:,}, GBZ", graph, "CHM13", decompose | jobs)


if __name__ == "__main__":
    main()
