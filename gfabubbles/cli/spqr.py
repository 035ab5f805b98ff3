import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command


@click.command(cls=Command)
@options.graph
@options.output
@options.threads
def spqr(graph: str, output: str | None, threads: int | None) -> None:
    """Write the block-cut and SPQR trees of GRAPH.

    They are those of the undirected graph whose vertices are segments and whose edges are links, in .spqr format.
    """
    gfabubbles.write_spqr(gfabubbles.read(graph, topology_only=True, threads=threads), output)
