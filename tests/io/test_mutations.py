import os
import subprocess
import sys

from helpers import ROOT


def test_a_damaged_file_gives_a_result_or_a_clear_error():
    count = int(2000 * float(os.environ.get("GFABUBBLES_TEST_EFFORT", "1")))
    command = [sys.executable, ROOT / "tests" / "mutations.py", "0", str(count)]
    done = subprocess.run(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    outcomes = {tuple(line.split()[:2]) for line in done.stdout.splitlines()}
    assert outcomes >= {(kind, outcome) for kind in ("gfa", "gbz") for outcome in ("read", "refused")}
