"""Missing data cannot pass for success."""

import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT

TESTS = """
import pytest
def test_reads_data(data): pass
def test_lacks_a_file(data): pytest.skip("no such graph")
@pytest.mark.skip(reason="not installed: vg")
def test_lacks_a_program(data): pass
"""


@pytest.mark.parametrize(
    ("folder", "summary"),
    [("", "3 skipped"), ("shared/data", "1 skipped, 2 errors"), ("shared/data/real", "1 failed, 1 passed, 1 skipped")],
)
def test_a_skip_for_lack_of_data_fails_where_there_is_data(folder, summary, tmp_path):
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "helpers.py").write_text(f"import pathlib; ROOT = pathlib.Path({str(tmp_path / 'clone')!r})")
    (tmp_path / "test_some.py").write_text(TESTS)
    environment = {name: value for name, value in os.environ.items() if name != "GFABUBBLES_TEST_DATA"}
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, env=environment, capture_output=True)
    assert done.stdout.decode().splitlines()[-1].startswith(f"{summary} in ")
