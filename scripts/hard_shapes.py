#!/usr/bin/env python3
"""Write a GFA whose paths, not its topology, are hard. Needs only the standard library.

hard_shapes.py inversion 400     # a 5 Mb inversion that holds 2,500 sites; that many haplotypes
hard_shapes.py recrossed 1000    # a VNTR inside a repeat, which every path crosses that often
hard_shapes.py deep 3000         # that many deletions, one inside another, with a SNP in each
hard_shapes.py fragments 200000  # 100 haplotypes, in that many short W lines
hard_shapes.py contigs 10000     # that many reference contigs, with four haplotypes
hard_shapes.py transposons 1000  # five genomes, tied into one tangle by that many places for an element
"""

import itertools
import random
import sys

rng = random.Random(1)
POOL = "".join(rng.choices("ACGT", k=1 << 18))
lengths, links = [0], set()
Snps = list[tuple[int, int, int]]


def segment(bases: int | str) -> int:
    if isinstance(bases, int):
        start = rng.randrange(len(POOL) - bases)
        bases = POOL[start : start + bases]
    lengths.append(len(bases))
    print("S", len(lengths) - 1, bases, sep="\t")
    return len(lengths) - 1


def walk(haplotype: int, contig: str, steps: list[int], start: int = 0) -> None:
    """Haplotype -1 is the reference. A negative step is reversed."""
    for a, b in itertools.pairwise(steps):
        if (a, b) not in links and (-b, -a) not in links:
            links.add((a, b))
            print("L", abs(a), "+-"[a < 0], abs(b), "+-"[b < 0], "0M", sep="\t")
    who = ("ref", 0) if haplotype < 0 else (f"S{haplotype // 2:04}", haplotype % 2 + 1)
    text = "".join(f">{step}" if step > 0 else f"<{-step}" for step in steps)
    print("W", *who, contig, start, start + sum(lengths[abs(step)] for step in steps), text, sep="\t")


def snps(count: int, spacing: int = 30) -> Snps:
    return [(segment(spacing), segment("A"), segment("G" if i % 8 else "G" * rng.randint(2, 5))) for i in range(count)]


def through(sites: Snps, haplotype: int) -> list[int]:
    return [
        step for flank, ref, alt in sites for step in (flank, alt if haplotype >= 0 and rng.random() < 0.2 else ref)
    ]


def inversion(size: int) -> None:
    first, sites, end, last = segment(100), snps(2500, 2000), segment(100), segment(100)
    for h in range(-1, size):
        inside = [*through(sites, h), end]
        walk(h, "chr1", [first, *([-step for step in reversed(inside)] if h % 3 == 0 else inside), last])


def recrossed(size: int) -> None:
    first, before, after, last = (segment(length) for length in (100, 30, 30, 100))
    units = [segment(10) for _ in range(6)]
    for h in range(-1, 10):
        copies = [[before, *rng.choices(units, k=rng.randint(3, 8)), after] for _ in range(size)]
        walk(h, "chr1", [first, *(step for copy in copies for step in copy), last])


def deep(size: int) -> None:
    sites, spacers, ends = snps(size, 20), [segment(5) for _ in range(size)], [segment(20) for _ in range(size)]
    for h in range(-1, 20):
        depth = size if h < 10 else rng.randint(1, size)
        down = [step for i in range(depth) for step in (*through(sites[i : i + 1], h), spacers[i])]
        walk(h, "chr1", down + ends[:depth][::-1])
    for i in range(size - 1):
        if (spacers[i], ends[i]) not in links:
            print("L", spacers[i], "+", ends[i], "+", "0M", sep="\t")


def fragments(size: int) -> None:
    sites = [*snps(size // 100 * 6), (segment(30), 0, 0)]
    walk(-1, "chr1", through(sites, -1)[:-1])
    for h in range(100):
        for i in range(0, len(sites) - 1, 6):
            walk(h, f"c{i // 300}", [*through(sites[i : i + 5], h), sites[i + 5][0]], 40 * i)


def contigs(size: int) -> None:
    for i in range(size):
        sites, end = snps(5), segment(30)
        for h in range(-1, 4):
            walk(h, f"ctg{i}", [*through(sites, h), end])


def transposons(size: int) -> None:
    elements, stretches = (
        [segment(1200) for _ in range(10)],
        [[*snps(20, 100), (segment(100), 0, 0)] for _ in range(size)],
    )
    places = [rng.choice(elements) * rng.choice([1, -1]) for _ in stretches]
    for h in range(-1, 4):
        steps = []
        for sites, element in zip(stretches, places, strict=True):
            steps += [element] * (rng.random() < 0.3) + through(sites, h)[:-1]
        walk(h, "chr1", steps)


if __name__ == "__main__":
    shapes = {shape.__name__: shape for shape in (inversion, recrossed, deep, fragments, contigs, transposons)}
    if len(sys.argv) != 3 or sys.argv[1] not in shapes:
        sys.exit(__doc__)
    print("H\tVN:Z:1.1\tRS:Z:ref")
    shapes[sys.argv[1]](int(sys.argv[2]))
