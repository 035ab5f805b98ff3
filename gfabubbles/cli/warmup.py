import click

import gfabubbles
from gfabubbles.cli.command import Command


@click.command(cls=Command)
def warmup() -> None:
    """Compile every kernel now, so that no later run has to.

    This is for container builds and shared installs. GFABUBBLES_CACHE_DIR says where the kernels are kept.
    """
    gfabubbles.warmup()
