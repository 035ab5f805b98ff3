"""Ways to call the product from a test."""

import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from gfabubbles.cli import main
from graphs import entry, exit_of

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
EXAMPLE = ROOT / "examples" / "example.gfa"


def run(*arguments, status=0):
    """Run the command line in this process."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def table(text):
    """The rows of tab-separated text with a line of column names, as dicts of strings."""
    names, *rows = (line.split("\t") for line in text.removeprefix("#").splitlines())
    return [dict(zip(names, row, strict=True)) for row in rows]


def annotate(*arguments):
    return table(run("annotate", *arguments).stdout)


def cells(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def steps_of(text):
    return [(name, arrow) for arrow, name in re.findall(r"([<>])([^<>]+)", text)]


def pair_of(site_id):
    """The boundary sides of `>1>4`."""
    first, last = steps_of(site_id)
    return frozenset((exit_of(first), entry(last)))


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")
