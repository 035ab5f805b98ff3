import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command


@click.command(cls=Command)
@options.graph
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False), help="A new or empty folder.")
@options.reference
@options.path_pattern
@options.threads
def split(graph: str, output: str, reference: tuple[str, ...], path_pattern: str | None, threads: int | None) -> None:
    """Write a GFA for each reference contig of GRAPH.

    Each holds the components that its contig passes, with their paths, and can be annotated on its own machine.
    """
    gfabubbles.split(gfabubbles.read(graph, path_pattern=path_pattern, threads=threads), output, reference=reference)
