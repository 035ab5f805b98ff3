"""The command line: a module for each command, each a few lines around the public API."""

import importlib
import pkgutil

import click

import gfabubbles


def _commands() -> list[click.Command]:
    """A module of this package defines the command of its own name, if it defines one."""
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    found = (getattr(importlib.import_module(f"{__name__}.{name}"), name, None) for name in names)
    return [command for command in found if isinstance(command, click.Command)]


@click.group(
    commands=_commands(),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(gfabubbles.__version__, prog_name="gfabubbles", message="%(prog)s %(version)s")
def main() -> None:
    """Find the variant sites of a pangenome graph.

    \b
    Start with:  gfabubbles annotate graph.gfa > sites.bed
    """
