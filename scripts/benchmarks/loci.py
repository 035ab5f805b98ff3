#!/usr/bin/env python3
"""Time questions about one locus of a genome, with an index and without, and a second table of one annotation."""

import argparse
import subprocess
import sys
from pathlib import Path

from measuring import PROGRAM, SCRIPTS, common_options, describe, in_turn, measure, spread, workload

EXAMPLE = SCRIPTS.parent / "examples" / "example.gfa"
QUESTIONS = ("annotate -f bed", "annotate --decompose -f vcf", "annotate -f calls", "lift", "extract")
TWO_TABLES = """
import os, sys, time, gfabubbles
annotation = gfabubbles.annotate(gfabubbles.read(sys.argv[1], threads=int(sys.argv[2])))
for table in (annotation.intervals, annotation.intervals, annotation.sites):
    start = time.perf_counter()
    table().write(os.devnull)
    print(time.perf_counter() - start)
"""


def main() -> None:
    options = common_options(__doc__).parse_args()
    size = int(12_000_000 * options.scale)
    print("| Graph | Command | Seconds | MB |\n|---|---|--:|--:|")
    if graph := workload(options.folder, "population", size, ".gbz", 24, "rough"):
        one_locus(f"`population` {size:,} `--rough`", graph, options)
    if graph := workload(options.folder, "population", size // 20, ".gbz"):
        second_tables(f"`population` {size // 20:,}", graph, options)


def one_locus(name: str, graph: Path, options: argparse.Namespace) -> None:
    index, common = options.folder / "loci.gbx", f"-q -t {options.threads}"
    start = 1 + int(1_000_000 * min(options.scale, 1))
    jobs = {"`annotate -f bed`, all": f"annotate {graph}", "`index`": f"index {graph} -o {index}"}
    for question in QUESTIONS:
        command = f"{question} {graph} --region chr1:{start}-{start + 99_999}"
        jobs |= {
            f"`{question}`, 100 kb": command,
            f"`{question}`, 100 kb, with the index": f"{command} --index {index}",
        }
    jobs["Start-up: `annotate` of the example"] = f"annotate {EXAMPLE}"
    commands = [f"{PROGRAM} {job} {common}" for job in jobs.values()]
    for command in commands[1:]:
        measure(command, options.timeout)  # This compiles.
    for job, costs in zip(jobs, in_turn(commands, options), strict=True):
        print(f"| {name} | {job} | {describe(costs)} |")
    print(
        f"| {name} | The index has {index.stat().st_size / graph.stat().st_size:.2f} times the bytes of the GBZ | | |"
    )


def second_tables(name: str, graph: Path, options: argparse.Namespace) -> None:
    """Within one process, so without its start."""
    command = [sys.executable, "-c", TWO_TABLES, graph, str(options.threads)]
    runs = [subprocess.run(command, capture_output=True, check=True).stdout.split() for _ in range(options.runs)]
    for job, seconds in zip(
        ("`intervals()`", "the same again", "then `sites()`"), zip(*runs, strict=True), strict=True
    ):
        print(f"| {name} | {job} | {spread(list(map(float, seconds)))} | |")


if __name__ == "__main__":
    main()
