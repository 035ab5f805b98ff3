from typing import Any

import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command


@click.command(cls=Command)
@options.graph
@click.option("--site", multiple=True, metavar="ID", help="Extract this site: '>1>4', in quotes, or 1+,4+. Repeatable.")
@click.option("--region", multiple=True, metavar="CHROM:A-B", help="Extract this region; counts from 1. Repeatable.")
@click.option("--context", type=click.IntRange(min=0), default=0, metavar="BASES", help="Add this much on each side.")
@options.output
@options.reference
@options.path_pattern
@options.index
@options.threads
def extract(
    graph: str, output: str | None, path_pattern: str | None, threads: int | None, index: str | None, **choices: Any
) -> None:
    """Write sites or regions of GRAPH as GFA.

    Sites come whole, and the pieces of paths keep their coordinates.
    """
    if bool(choices["site"]) == bool(choices["region"]):
        raise click.UsageError("Give either --site or --region.")
    loaded = gfabubbles.read(graph, path_pattern=path_pattern, threads=threads, index=index)
    gfabubbles.extract(loaded, output, **choices)
