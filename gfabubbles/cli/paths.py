import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command


@click.command(cls=Command)
@options.graph
@options.reference
@options.path_pattern
@options.output
@options.threads
def paths(
    graph: str, reference: tuple[str, ...], path_pattern: str | None, output: str | None, threads: int | None
) -> None:
    """List the paths of GRAPH, and which are the reference."""
    gfabubbles.read(graph, path_pattern=path_pattern, threads=threads).paths(reference).write(output)
