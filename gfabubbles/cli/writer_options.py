"""The options of `annotate` and `lift` that go to the writer."""

from typing import Any

import click

from gfabubbles import UsageError, Writer

_WITH_FLAGS = ("columns", "no_path_tags", "site_paths")  # Their values are not text, so --set cannot give them.

settings = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="An option of the format's own. Repeatable."
)


def take_writer_options(choices: dict[str, Any], writer: Writer) -> dict[str, Any]:
    """Move the writer's keyword arguments out of a command's `choices`."""
    options = {name: value for name in _WITH_FLAGS if (value := choices.pop(name, None))}
    offered = [name for name in writer.options if name not in _WITH_FLAGS]
    for setting in choices.pop("settings"):
        key, equals, value = setting.partition("=")
        name = key.strip().replace("-", "_")
        if name in _WITH_FLAGS:
            raise UsageError(f"give --{name.replace('_', '-')} in place of --set {key}")
        if not equals:
            raise UsageError(f"--set takes KEY=VALUE, and '{setting}' has no =")
        if name not in offered:
            advice = f"choose from {', '.join(offered)}" if offered else "it has none"
            raise UsageError(f"this format has no option '{key}' for --set; {advice}")
        options[name] = value
    return options
