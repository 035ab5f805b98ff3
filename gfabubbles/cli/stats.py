import json
from collections.abc import Iterator
from typing import Any

import click

import gfabubbles
from gfabubbles.cli import options
from gfabubbles.cli.command import Command
from gfabubbles.cli.console import print_lines

_MOST_LEVELS = 10


@click.command(cls=Command)
@options.graph
@options.reference
@options.path_pattern
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, for programs.")
@options.threads
def stats(graph: str, reference: tuple[str, ...], path_pattern: str | None, as_json: bool, threads: int | None) -> None:
    """Count the parts of GRAPH, and its sites by shape, level and class."""
    counts = gfabubbles.stats(gfabubbles.read(graph, path_pattern=path_pattern, threads=threads), reference=reference)
    print_lines([json.dumps(counts)] if as_json else _lines(counts))


def _lines(counts: dict[str, Any]) -> Iterator[str]:
    sites = {"all": counts["sites"]}
    if counts["reference"]:
        sites["on the reference"] = counts["sites_on_reference"]
    sections = {
        "Graph": {name: counts[name] for name in ("segments", "links", "paths", "components", "tips")},
        "Sites": sites,
        "Sites by shape": _present(counts["sites_by_shape"]),
        "Sites by level": _levels(counts["sites_by_level"]),
        "Sites with an allele of each class": _present(counts["sites_by_class"] or {}),
    }
    name = counts["reference"] or "none"
    yield "Reference: " + "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)
    for heading, rows in sections.items():
        if rows:
            yield f"\n{heading}"
            yield from (f"  {label:<18}{number:>13,}" for label, number in rows.items())
    if n_bases := counts["haplotype_bases"]:
        yield "\nHaplotypes"
        yield f"  {'bases in tracts':<18}{counts['bases_in_tracts'] / n_bases:>13.1%}"
        yield f"  {'rearrangements':<18}{counts['rearrangements']:>13,}"
    if counts["calls"] and (missing := _present(counts["missing_calls"])):
        yield "\nCalls of variants that are missing"
        yield from (f"  {reason:<23}{number / counts['calls']:>8.1%}" for reason, number in missing.items())


def _present(counts: dict[str, int]) -> dict[str, int]:
    """Commonest first."""
    return {name: counts[name] for name in sorted(counts, key=lambda name: -counts[name]) if counts[name]}


def _levels(counts: list[int]) -> dict[str, int]:
    n_apart = len(counts) if len(counts) <= _MOST_LEVELS + 1 else _MOST_LEVELS
    rows = {str(level): count for level, count in enumerate(counts[:n_apart])}
    if deeper := counts[n_apart:]:
        rows[f"{n_apart} to {len(counts) - 1:,}"] = sum(deeper)
    return rows
