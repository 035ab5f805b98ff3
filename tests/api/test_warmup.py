import os
import re
import subprocess
import sys

from helpers import ROOT

# Kernels run as Python here, so that a trace sees them and nothing is compiled.
TRACED = """
import sys, threading
from gfabubbles.cli import main

seen = set()
sys.settrace(trace := lambda frame, *_: seen.add(frame.f_code))
threading.settrace(trace)
main(["warmup"], standalone_mode=False)
sys.settrace(None)
print(*(f"{code.co_filename}:{code.co_name}" for code in seen), sep="\\n")
"""


def test_warmup_calls_every_kernel_and_names_the_folder(tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "GFABUBBLES_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-W", "ignore", "-c", TRACED]
    result = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True, check=True)
    kernels = {
        f"{file}:{name}"
        for file in (ROOT / "gfabubbles").resolve().rglob("*.py")
        for name in re.findall(r"^@kernel\ndef (\w+)", file.read_text(), re.MULTILINE)
    }
    assert len(kernels) > 100
    assert kernels - set(result.stdout.splitlines()) == set(), "give warmup a graph or a task that reaches these"
    assert result.stderr.splitlines()[1:] == [f"gfabubbles: the kernels are in {tmp_path}"]
