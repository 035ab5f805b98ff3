from typing import Any

import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command


@click.command(cls=Command)
@options.graph
@options.kind
@options.algorithm
@options.include_trivial
@options.output
@options.threads
def find(graph: str, output: str | None, threads: int | None, **choices: Any) -> None:
    """Print the bubbles of GRAPH, without coordinates.

    Each line holds the sides that face inwards: in `1+ 4-`, the end of segment 1 and the start of segment 4.
    On a line of snarls with more than two sides, any two bound a snarl.
    """
    gfabubbles.find(gfabubbles.read(graph, topology_only=True, threads=threads), **choices).write(output)
