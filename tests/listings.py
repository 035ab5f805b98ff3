"""Records and paths as short lines, to compare with those that a test spells out."""

from helpers import cells, run, table


def vcf(file, *arguments):
    """The records, as CHROM, POS, REF, ALT and genotypes; and the messages."""
    result = run("annotate", file, "-f", "vcf", *arguments)
    header, *rows = (line.split("\t") for line in result.stdout.splitlines() if not line.startswith("##"))
    genotypes = ([f"{name}={call}" for name, call in zip(header[9:], row[9:], strict=True)] for row in rows)
    return [" ".join([*row[:2], *row[3:5], *calls]) for row, calls in zip(rows, genotypes, strict=True)], result.stderr


def listed(file, *columns, arguments=()):
    return [" ".join(row) for row in cells(table(run("paths", file, *arguments).stdout), *columns)]
