from typing import Any

import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command

_FOR_THE_WRITER = ("columns",)


@click.command(cls=Command)
@options.graph
@click.option("-f", "--format", metavar="NAME", help="See `gfabubbles formats`.  [default: by -o's suffix, else bed]")
@options.output
@options.reference
@click.option("-C", "--contig-only", is_flag=True, help="Write chr6 for GRCh38#0#chr6.")
@options.path_pattern
@options.kind
@options.algorithm
@options.include_trivial
@click.option("--max-level", type=click.IntRange(min=0), metavar="N", help="Keep levels up to N; 0 is the top.")
@click.option("--site", metavar="ID", help="Keep this site and those inside it: '>1>4', in quotes, or 1+,4+.")
@click.option(
    "--region", multiple=True, metavar="CHROM:A-B", help="Keep sites that overlap; counts from 1. Repeatable."
)
@click.option("--flanks", is_flag=True, help="Include the two boundary segments in each interval.")
@click.option("--all-paths", is_flag=True, help="Write BED rows on every path.")
@click.option(
    "--columns", metavar="A,B", callback=options.comma_list, help="The columns of a table; in BED, after the sixth."
)
@options.threads
def annotate(
    graph: str, format: str | None, output: str | None, path_pattern: str | None, threads: int | None, **choices: Any
) -> None:
    """Write the sites of GRAPH, by default as BED on its reference.

    GRAPH is a file, or - for standard input. An output name that ends in .gz is compressed and indexed.
    """
    writer = gfabubbles.choose_writer(format, output)
    for_writer = {name: value for name in _FOR_THE_WRITER if (value := choices.pop(name))}
    loaded = gfabubbles.read(graph, path_pattern=path_pattern, threads=threads)
    gfabubbles.annotate(loaded, **choices).write(output, writer, **for_writer)
