"""A first run shares its compiling with a second process."""

import contextlib
import os
import signal
import subprocess
import sys

import numba
import pytest

from gfabubbles.cli.ahead import compiling_ahead

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

COMPARED = """
import importlib, io, multiprocessing, sys, tempfile
import gfabubbles
from gfabubbles.api import rehearsal, toys

with multiprocessing.get_context("fork").Pool(1) as pool:
    calls = pool.apply(rehearsal.rehearse)
with tempfile.NamedTemporaryFile(buffering=0) as file:
    file.write(next(toys.graphs())[0])
    gfabubbles.annotate(gfabubbles.read(file.name)).write(io.BytesIO(), "bed")
for module, name, signature in calls:
    print(name, signature in getattr(importlib.import_module(module), name).signatures)
"""


def test_a_rehearsal_finds_the_types_that_a_real_run_compiles_for():
    lines = subprocess.run([sys.executable, "-c", COMPARED], capture_output=True, text=True, check=True).stdout
    assert len(lines.splitlines()) > 50
    assert [line for line in lines.splitlines() if not line.endswith(" True")] == []


@pytest.mark.parametrize(("threads", "n_compiled", "n_helpers"), [(2, 2, 1), (None, 1, 1), (1, 1, 0), (2, 0, 0)])
def test_one_helper_starts_once_there_is_compiling_and_ends_with_the_run(threads, n_compiled, n_helpers, monkeypatch):
    started, start = [], subprocess.Popen

    def sleeper(_, **options):
        started.append(start(["sleep", "600"], **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", sleeper)
    with contextlib.ExitStack() as run, compiling_ahead(threads, run):
        assert [numba.njit(lambda: 1)() for _ in range(n_compiled)] == [1] * n_compiled
    assert [helper.returncode for helper in started] == [-signal.SIGKILL] * n_helpers


KILLED = """
import contextlib, os, signal, subprocess, sys, numba
from gfabubbles.cli.ahead import compiling_ahead

start = subprocess.Popen
subprocess.Popen = lambda command, **options: start(command, **options | {"stdout": sys.stdout})
with contextlib.ExitStack() as run, compiling_ahead(2, run):
    numba.njit(lambda: 1)()
    os.kill(os.getpid(), signal.SIGKILL)
"""


def test_the_helper_ends_when_its_run_is_killed(tmp_path):
    """It is given the run's output, which therefore ends only when it does."""
    environment = os.environ | {"GFABUBBLES_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", KILLED], env=environment, stdout=subprocess.PIPE)
    assert done.returncode == -signal.SIGKILL
    assert list(tmp_path.rglob("*.kernel")) == []
