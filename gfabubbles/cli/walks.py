import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command


@click.command(cls=Command)
@options.graph
@click.option("--kind", type=click.Choice(["safe", "multi-safe"]), help="Which walks to list.  [default: safe]")
@click.option("--check", metavar="WALK", help="Judge one walk, as JSON: '>1>2<3', in quotes, or 1+,2+,3-.")
@click.option("--close", is_flag=True, help="Join each component's sinks to its sources: for linear genomes.")
@click.option(
    "-f", "--format", metavar="NAME", help="walks, fasta, gfa or bed.  [default: by the suffix of -o, else walks]"
)
@options.output
@options.reference
@click.option("-C", "--contig-only", is_flag=True, help="In BED, write chr6 for GRCh38#0#chr6.")
@options.path_pattern
@options.threads
def walks(
    graph: str,
    kind: str | None,
    check: str | None,
    close: bool,
    format: str | None,
    output: str | None,
    reference: tuple[str, ...],
    contig_only: bool,
    path_pattern: str | None,
    threads: int | None,
) -> None:
    """Print the longest walks that any genome covering GRAPH must contain.

    A walk is safe if it lies in every closed walk that passes all segments, and multi-safe if it lies in one of every
    set of closed walks that do so together. Where links join the two strands, only multi-safe walks are sure.
    """
    if check is not None:
        if kind or format or reference or contig_only:
            raise gfabubbles.UsageError("--check judges one walk; it does not go with --kind, -f, -r or -C")
        loaded = gfabubbles.read(graph, topology_only=True, threads=threads)
        gfabubbles.check_walk(loaded, check, close=close, output=output or "-")
        return
    format = gfabubbles.Walks.choose_format(format, output, bool(reference or contig_only))
    loaded = gfabubbles.read(graph, path_pattern=path_pattern, topology_only=format == "walks", threads=threads)
    gfabubbles.walks(loaded, kind or "safe", close=close).write(
        output, format, reference=reference, contig_only=contig_only
    )
