"""A VCF of sites, and the paths that it should spell."""

import itertools

import gfabubbles
from graphs import Model
from helpers import run, steps_of, table


def parse(text):
    """Each record as a dict of its fixed fields, its INFO and its samples."""
    rows = table("\n".join(line for line in text.splitlines() if not line.startswith("##")))
    return [row | dict(item.partition("=")[::2] for item in row["INFO"].split(";")) for row in rows]


def records(*arguments):
    return parse(run("annotate", *arguments, "-f", "vcf").stdout)


def called(record, sample):
    alleles = [record["REF"], *record["ALT"].split(",")]
    return [None if number == "." else alleles[int(number)] for number in record[sample].split("|")]


def directed(sequences, **paths):
    """A graph of one-letter segments, with just the links that its paths take. Upper case is the reverse strand."""
    walks = {name.replace("_", "#"): [(c.lower(), "><"[c.isupper()]) for c in path] for name, path in paths.items()}
    sides = {">": "+-", "<": "-+"}
    links = [((a, sides[x][0]), (b, sides[y][1])) for w in walks.values() for (a, x), (b, y) in itertools.pairwise(w)]
    return Model(sequences, links, walks).gfa()


def spelled_paths(file):
    """Each path's contig name, offset and sequence, read without the product's spelling."""
    lines = [line.split("\t") for line in file.read_text().splitlines()]
    model = Model({fields[1]: fields[2].upper() for fields in lines if fields[0] == "S"}, [])
    walks = [
        steps_of(f[6]) if f[0] == "W" else [(s[:-1], "><"[s[-1] == "-"]) for s in f[2].split(",")]
        for f in lines
        if f[0] in ("P", "W")
    ]
    rows = gfabubbles.read(file).paths().rows()
    return {row["name"]: (row["offset"], model.spell(walk)) for row, walk in zip(rows, walks, strict=True)}
