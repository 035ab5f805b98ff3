"""The command line: a module for each command, each a few lines around the public API."""

import click

import gfabubbles
from gfabubbles.cli.annotate import annotate
from gfabubbles.cli.extract import extract
from gfabubbles.cli.find import find
from gfabubbles.cli.formats import formats
from gfabubbles.cli.index import index
from gfabubbles.cli.lift import lift
from gfabubbles.cli.paths import paths
from gfabubbles.cli.split import split
from gfabubbles.cli.spqr import spqr
from gfabubbles.cli.stats import stats
from gfabubbles.cli.walks import walks
from gfabubbles.cli.warmup import warmup
from gfabubbles.cli.workflow import workflow


@click.group(
    commands=[annotate, extract, find, formats, index, lift, paths, split, spqr, stats, walks, warmup, workflow],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(gfabubbles.__version__, prog_name="gfabubbles", message="%(prog)s %(version)s")
def main() -> None:
    """Find the variant sites of a pangenome graph.

    \b
    Start with:  gfabubbles annotate graph.gfa > sites.bed
    """
