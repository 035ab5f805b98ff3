#!/usr/bin/env python3
"""Time a genome of 24 chromosomes as GBZ: beside BubbleFinder, if that is on PATH, and in its harder forms.

Seconds are the median and the range of the runs. A ratio is of medians, and below 1 ours costs less.
"""

import argparse
import shlex
import shutil
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from measuring import PROGRAM, Cost, common_options, describe, in_turn, measure, workload

SEGMENTS, CHROMOSOMES = 12_000_000, 24
SMALL = 1_200_000  # Just enough to be read by parts, and so to compile every kernel.
FIND, BED, PEER = "find --kind ultrabubble --include-trivial", "annotate -f bed", "BubbleFinder ultrabubbles"


class Run(NamedTuple):
    arguments: str
    form: str = ""  # An option of population.py.

    def __str__(self) -> str:
        return f"`{self.arguments}`" + f", `--{self.form}`" * bool(self.form)

    def command(self, graph: Path, threads: int) -> str:
        if self.arguments == PEER:
            return f"{PEER} -T -j {threads} -g {shlex.quote(str(graph))} -o out"
        return f"{shlex.quote(str(PROGRAM))} {self.arguments} -q -t {threads} {shlex.quote(str(graph))}"


COMPARISONS = [
    *((Run(ours, form), Run(PEER, form)) for ours in (FIND, BED) for form in ("", "rough")),
    *((Run(BED, form), Run(BED)) for form in ("translation", "giant")),
]


def main() -> None:
    parser = common_options(__doc__)
    parser.add_argument("--without", action="append", default=[], metavar="FORM", help="leave a form out")
    options = parser.parse_args()
    comparisons = [pair for pair in COMPARISONS if pair[0].form not in options.without]
    has_peer = bool(shutil.which(PEER.split()[0]))
    every = dict.fromkeys(run for pair in comparisons for run in pair)
    runs = [run for run in every if has_peer or run.arguments != PEER]
    size = int(SEGMENTS * options.scale)
    for arguments in (FIND, BED):
        measure(Run(arguments).command(graph("rough", min(size, SMALL), options), options.threads), options.timeout)
    commands = [run.command(graph(run.form, size, options), options.threads) for run in runs]
    costs = dict(zip(runs, in_turn(commands, options), strict=True))

    print(f"`population` {size:,} in {CHROMOSOMES} chromosomes, GBZ\n")
    print("| Command | Seconds | MB | Against | Seconds | MB | Ratio of time | Ratio of memory |")
    print("|---|--:|--:|---|--:|--:|--:|--:|")
    for ours, other in comparisons:
        cells = [
            str(ours),
            describe(costs[ours]),
            str(other),
            describe(costs[other]) if other in costs else "not installed | ",
        ]
        print(f"| {' | '.join([*cells, *ratios(costs[ours], costs.get(other))])} |")


def graph(form: str, size: int, options: argparse.Namespace) -> Path:
    return workload(options.folder, "population", size, ".gbz", CHROMOSOMES, form) or sys.exit("cannot make a workload")


def ratios(ours: list[Cost], other: list[Cost] | None) -> list[str]:
    if not (ours and other):
        return ["", ""]
    pairs = zip(zip(*ours, strict=True), zip(*other, strict=True), strict=True)
    return [f"{statistics.median(own) / statistics.median(theirs):.2f}" for own, theirs in pairs]


if __name__ == "__main__":
    main()
