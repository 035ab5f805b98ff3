from collections.abc import Sequence

import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command


@click.command(cls=Command)
@options.graph
@click.option("-o", "--output", type=click.Path(dir_okay=False, readable=False), help="Write here, not to GRAPH.gbx.")
@options.reference
@options.path_pattern
@options.threads
def index(
    graph: str, output: str | None, reference: Sequence[str], path_pattern: str | None, threads: int | None
) -> None:
    """Index GRAPH, so that a region, gene or site is answered at once.

    The index serves one reference. It changes no result, and is not used once the graph has changed.
    """
    loaded = gfabubbles.read(graph, path_pattern=path_pattern, threads=threads)
    gfabubbles.index(loaded, output, reference=reference)
