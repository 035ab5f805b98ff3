from typing import Any

import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.ahead import read_compiling_ahead
from gfabubbles.cli.command import Command
from gfabubbles.cli.writer_options import settings, take_writer_options


@click.command(cls=Command)
@options.graph
@click.option("--region", multiple=True, metavar="CHROM:A-B", help="Lift this region; counts from 1. Repeatable.")
@click.option(
    "--regions",
    multiple=True,
    type=click.Path(),
    metavar="FILE",
    help="Lift every interval of this BED, GFF3 or GTF. Repeatable.",
)
@click.option("--genes", multiple=True, type=click.Path(), metavar="FILE", help="Lift the genes of GFF3, GTF or BED.")
@click.option("--gene", multiple=True, metavar="NAME", help="Lift only this one of --genes. Repeatable.")
@click.option(
    "-f", "--format", metavar="NAME", help="tsv, bed, fasta, gff3 or matrix.  [default: by the suffix of -o, else tsv]"
)
@options.output
@options.reference
@options.contig_only
@options.path_pattern
@click.option(
    "--samples",
    multiple=True,
    metavar="A,B",
    callback=options.comma_list,
    help="Lift only to these samples, haplotypes (HG002#1) or patterns ('HG*'). Repeatable.",
)
@options.samples_file
@click.option(
    "--exclude-samples", multiple=True, metavar="A,B", callback=options.comma_list, help="Leave these out. Repeatable."
)
@options.gaf
@options.circular
@options.columns
@settings
@options.index
@options.threads
def lift(
    graph: str,
    format: str | None,
    output: str | None,
    path_pattern: str | None,
    threads: int | None,
    index: str | None,
    **choices: Any,
) -> None:
    """Find regions or genes of the reference in each haplotype of GRAPH.

    A region on a haplotype's contig, named in full, is lifted to the reference.
    """
    writer = gfabubbles.choose_writer(format, output, "lift")
    for_writer = take_writer_options(choices, writer)
    choices = {name: value for name, value in choices.items() if value != ()}
    if ("genes" in choices) == ("region" in choices or "regions" in choices):
        raise click.UsageError("Give either --region or --regions, or else --genes.")
    with read_compiling_ahead(graph, path_pattern, threads, index) as loaded:
        gfabubbles.lift(loaded, **choices).save(output, writer, **for_writer)
