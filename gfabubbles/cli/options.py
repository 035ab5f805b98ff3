"""Arguments that several commands share."""

import click

graph = click.argument("graph", type=click.Path(allow_dash=True, readable=False))
output = click.option(
    "-o", "--output", type=click.Path(dir_okay=False, readable=False), help="Write here, not to standard output."
)
threads = click.option(
    "-t", "--threads", type=click.IntRange(min=1), metavar="N", help="Threads to use.  [default: all available cores]"
)
reference = click.option(
    "-r",
    "--reference",
    multiple=True,
    metavar="NAME",
    help="The reference: a path's name, or its leading fields, such as GRCh38 or GRCh38#0#chr6. Repeatable.",
)
path_pattern = click.option(
    "--path-pattern",
    metavar="REGEX",
    help="Read path names by this pattern, with the groups sample, contig and perhaps haplotype.",
)
index = click.option("--index", type=click.Path(readable=False), metavar="FILE", help="An index that is not GRAPH.gbx.")
kind = click.option(
    "--kind",
    type=click.Choice(["snarl", "ultrabubble", "superbubble", "weak-superbubble"]),
    default="snarl",
    show_default=True,
    help="What to find.",
)
algorithm = click.option(
    "--algorithm",
    metavar="NAME",
    help="How to find it; the bubbles are the same. Default first: dfs or spqr for snarls, tree or lca for "
    "ultrabubbles, spqr or lsd for superbubbles.",
)
include_trivial = click.option("--include-trivial", is_flag=True, help="Keep bubbles that are a single link.")


def comma_list(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[str] | None:
    """The items of all the values of a repeatable option."""
    return [item.strip() for text in texts for item in text.split(",")] if texts else None


contig_only = click.option("-C", "--contig-only", is_flag=True, help="Write chr6 for GRCh38#0#chr6.")
gaf = click.option(
    "--gaf",
    multiple=True,
    type=click.Path(),
    metavar="FILE",
    help="Take assemblies' alignments to the graph as haplotypes. Repeatable.",
)
samples_file = click.option(
    "--samples-file", multiple=True, type=click.Path(), metavar="FILE", help="The same, with a name on each line."
)
circular = click.option(
    "--circular", is_flag=True, help="Take each path with a link from its last step to its first as a circle."
)
columns = click.option(
    "--columns",
    multiple=True,
    metavar="A,B",
    callback=comma_list,
    help="The columns of a table; in BED, after the sixth.",
)
