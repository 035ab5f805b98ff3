"""The kernel cache and compiler, on tiny kernels in a copy of the modules that they need."""

import os
import shutil
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

from gfabubbles._base.jit import kernel
from helpers import ROOT

HELPER = """
from gfabubbles._base.jit import kernel

@kernel(inner=True)
def scale(x):
    return 2 * x
"""
TINY = """
from gfabubbles._base.jit import kernel
from gfabubbles.helper import scale

@kernel
def double(x):
    return scale(x)

@kernel
def double_and_add(x):
    return double(x) + 1
"""
COMPILING = "compiling kernels for this machine; later runs start at once\n"


class Install:
    def __init__(self, root):
        self.root, self.package, self.cache = root, root / "gfabubbles", root / "cache"
        self.fallback = root / "tmp" / f"gfabubbles-{os.getuid()}"

    def start(self, code="print(double(21))", **variables):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
        own = {"GFABUBBLES_CACHE_DIR": self.cache, "TMPDIR": self.root / "tmp", "HOME": self.root / "home"}
        prelude = "import logging; logging.basicConfig(level='INFO', format='%(message)s')"
        return subprocess.Popen(
            [sys.executable, "-B", "-c", f"{prelude}\nfrom gfabubbles.tiny import *\n{code}"],
            env=inherited | own | variables,
            cwd=self.root,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *code, **variables):
        return self.start(*code, **variables).communicate()


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    install = Install(tmp_path_factory.mktemp("install"))
    (install.package / "_base").mkdir(parents=True)
    (install.root / "tmp").mkdir()
    for name in ("__init__.py", "jit.py", "cache.py"):
        shutil.copy(ROOT / "gfabubbles" / "_base" / name, install.package / "_base")
    for name, text in {"__init__.py": "", "helper.py": HELPER, "tiny.py": TINY}.items():
        (install.package / name).write_text(text)
    assert install.run() == ("42\n", COMPILING)
    return install


@pytest.fixture
def install(compiled, tmp_path):
    """An install that has been moved, with `double` in its cache."""
    return Install(shutil.copytree(compiled.root, tmp_path / "moved"))


def test_a_read_only_install_uses_its_cache_and_keeps_new_kernels_elsewhere(install):
    for folder in (install.package, install.cache):
        folder.chmod(0o555)
    assert install.run() == ("42\n", "")
    assert install.run("print(double_and_add(21))") == ("43\n", COMPILING)  # It links to the cached kernel.
    assert install.run("print(double_and_add(21), double(1))") == ("43 2\n", "")
    assert len(list(install.fallback.glob("*"))) == (0 if os.access(install.cache, os.W_OK) else 1)


@pytest.mark.parametrize(
    ("variable", "folder"), [("NUMBA_CACHE_DIR", "."), ("XDG_CACHE_HOME", "."), ("HOME", ".cache")]
)
def test_the_folders_of_the_manual(variable, folder, install, tmp_path):
    shutil.copytree(install.cache, tmp_path / "base" / folder / "gfabubbles")
    assert install.run(GFABUBBLES_CACHE_DIR="", **{variable: tmp_path / "base"}) == ("42\n", "")


def test_without_a_home_kernels_go_to_a_private_temporary_folder(install):
    homeless = {"GFABUBBLES_CACHE_DIR": "", "HOME": os.devnull}
    assert install.run(**homeless) == ("42\n", COMPILING)
    assert install.run(**homeless) == ("42\n", "")
    assert install.fallback.stat().st_mode & 0o777 == 0o700


def test_with_no_folder_to_trust_it_still_runs_and_says_what_to_set(install):
    install.cache.rename(install.fallback).chmod(0o777)
    output, notice = install.run(GFABUBBLES_CACHE_DIR=os.devnull)
    assert output == "42\n"
    assert "nowhere to keep them; set GFABUBBLES_CACHE_DIR" in notice


def test_an_upgrade_of_an_imported_module_is_noticed(install):
    (install.package / "helper.py").write_text(HELPER.replace("2 * x", "3 * x"))
    assert install.run() == ("63\n", COMPILING)


def test_kernels_for_any_processor_are_kept_apart(install):
    assert install.run(NUMBA_CPU_NAME="generic") == ("42\n", COMPILING)
    assert len(list(install.cache.iterdir())) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:]],
    ids=["empty", "truncated", "one bit"],
)
def test_a_damaged_file_is_replaced(install, damage):
    (file,) = install.cache.iterdir()
    file.write_bytes(damaged := damage(file.read_bytes()))
    assert install.run() == ("42\n", COMPILING)
    assert file.read_bytes() != damaged


def test_a_new_kernel_clears_away_those_unused_for_a_month(install):
    (used,) = install.cache.iterdir()
    old, recent, foreign = (install.cache / name for name in ("old.kernel", "recent.kernel", "notes.txt"))
    for file, days in ((used, 40), (old, 40), (recent, 20), (foreign, 40)):
        file.touch()
        os.utime(file, (time.time() - days * 86400,) * 2)
    assert install.run("print(double(1), double_and_add(21))") == ("2 43\n", COMPILING)
    assert [file.exists() for file in (used, old, recent, foreign)] == [True, False, True, True]


def test_jobs_that_start_at_once_leave_one_good_file(install):
    shutil.rmtree(install.cache)
    jobs = [install.start() for _ in range(4)]
    assert [job.communicate()[0] for job in jobs] == ["42\n"] * 4
    assert len(list(install.cache.iterdir())) == 1
    assert install.run() == ("42\n", "")


@kernel(inner=True)
def _square(x):
    return x * x


@kernel
def _sum_of_squares(values):
    total = 0
    for value in values:
        total += _square(value)
    return total


def test_the_users_own_functions_compile_as_usual():
    assert _sum_of_squares(np.arange(4)) == 14

    @numba.njit
    def own(n):
        def add_one(x):
            return x + 1

        return [add_one(i) for i in range(n)]

    assert own(3) == [1, 2, 3]
