from typing import Any

import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.ahead import read_compiling_ahead
from gfabubbles.cli.command import Command
from gfabubbles.cli.writer_options import settings, take_writer_options

_LENGTH = click.IntRange(min=0)


@click.command(cls=Command)
@options.graph
@click.option(
    "-f",
    "--format",
    metavar="NAME",
    help="bed, vcf, tsv, gfa, ...: see `gfabubbles formats`.  [default: by the suffix of -o, else bed]",
)
@options.output
@options.reference
@options.contig_only
@options.path_pattern
@options.kind
@options.algorithm
@options.include_trivial
@click.option("--max-level", type=click.IntRange(min=0), metavar="N", help="Keep levels up to N; 0 is the top.")
@click.option(
    "--site",
    multiple=True,
    metavar="ID",
    help="Keep this site and those inside it: '>1>4', in quotes, or 1+,4+. Repeatable.",
)
@click.option(
    "--region", multiple=True, metavar="CHROM:A-B", help="Keep sites that overlap; counts from 1. Repeatable."
)
@click.option(
    "--regions",
    multiple=True,
    type=click.Path(),
    metavar="FILE",
    help="Keep sites that overlap these intervals: BED, GFF3 or GTF. Repeatable.",
)
@click.option(
    "--genes",
    multiple=True,  # So that a second is refused, and does not replace the first.
    type=click.Path(),
    metavar="FILE",
    help="List the genes that each row hits, from GFF3, GTF or BED.",
)
@click.option("--gene", multiple=True, metavar="NAME", help="Keep the rows that hit this one of --genes. Repeatable.")
@options.gaf
@click.option(
    "--min-sv-length", type=_LENGTH, metavar="N", help="Keep sites with an SV length of N or more, either way."
)
@click.option(
    "--class",
    "classes",
    multiple=True,
    metavar="A,B",
    callback=options.comma_list,
    help="Keep rows with an allele of one of these classes, such as INS,DEL.",
)
@click.option("--min-af", type=float, metavar="F", help="Keep rows with an ALT of this frequency or more.")
@click.option("--decompose", is_flag=True, help="Write trimmed, left-aligned, biallelic variants in place of sites.")
@click.option(
    "--merge-similar", type=float, metavar="F", help="The same, and merge the SVs that are F alike, such as 0.95."
)
@click.option(
    "--pop-longer-than", type=_LENGTH, metavar="N", help="Replace a site with a longer allele by its children."
)
@click.option("--pop-ref-longer-than", type=_LENGTH, metavar="N", help="The same, for the reference allele only.")
@click.option(
    "--samples",
    multiple=True,
    metavar="A,B",
    callback=options.comma_list,
    help="Take alleles only from these samples, haplotypes (HG002#1) or patterns ('HG*'). Repeatable.",
)
@options.samples_file
@click.option(
    "--exclude-samples",
    multiple=True,
    metavar="A,B",
    callback=options.comma_list,
    help="Take no alleles from these. Repeatable.",
)
@click.option(
    "--ploidy",
    type=click.IntRange(1, 2),
    metavar="1|2",
    help="1: a sample column for each haplotype. 2: two slots in every genotype.",
)
@click.option(
    "--fai", multiple=True, type=click.Path(), metavar="FILE", help="The reference's index, for the lengths in a VCF."
)
@options.circular
@click.option(
    "--off-reference", is_flag=True, help="Place sites that the reference misses on the first path that has them."
)
@click.option("--flanks", is_flag=True, help="Include the two boundary segments in each interval.")
@click.option("--all-paths", is_flag=True, help="Write BED rows on every path.")
@options.columns
@click.option("--no-path-tags", is_flag=True, help="In GFA, tag only the segments.")
@click.option("--site-paths", is_flag=True, help="In GFA, add a path for each allele.")
@settings
@options.index
@options.threads
def annotate(
    graph: str,
    format: str | None,
    output: str | None,
    path_pattern: str | None,
    threads: int | None,
    index: str | None,
    **choices: Any,
) -> None:
    """Write the sites of GRAPH, by default as BED on its reference.

    GRAPH is a file, or - for standard input. An output name that ends in .gz is compressed and indexed.
    """
    writer = gfabubbles.choose_writer(format, output)
    for_writer = take_writer_options(choices, writer)
    choices = {name: value for name, value in choices.items() if value != ()}
    with read_compiling_ahead(graph, path_pattern, threads, index) as loaded:
        gfabubbles.annotate(loaded, **choices).write(output, writer, **for_writer)
