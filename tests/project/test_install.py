import os
import subprocess
import sys

import pytest

from helpers import EXAMPLE, ROOT, run


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, **options)


@pytest.mark.parametrize("command", [[], ["annotate"]])
def test_help_loads_neither_numba_nor_numpy(command):
    result = python("-X", "importtime", "-m", "gfabubbles", *command, "--help")
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert result.stdout.startswith("Usage: gfabubbles")
    assert "click" in loaded
    assert not loaded & {"numpy", "numba"}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_runs_when_installed_outside_the_checkout(source, tmp_path):
    if source == "wheel":
        python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.resolve().as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    site = tmp_path / "site"
    python("-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target", site, package)

    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = python("-c", "import gfabubbles as a, gfabubbles_writers as b; print(a.__file__, b.__file__)", **elsewhere)
    assert where.stdout.count(str(site)) == 2
    assert (
        python(site / "bin" / "gfabubbles", "annotate", EXAMPLE, **elsewhere).stdout == run("annotate", EXAMPLE).stdout
    )
