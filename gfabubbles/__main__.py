"""The program: the command line, in a process of its own."""

import ctypes
import errno
import gc
import os
import sys

from gfabubbles.cli import main
from gfabubbles.cli.command import drop_unwritten_output

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # Settings of glibc's allocator.


def run() -> None:
    _keep_small_arrays()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Else NumPy starts one for each core, which we never use.
    # Numba makes many objects that live to the end, and searching them for garbage is a large part of a short run.
    gc.set_threshold(200_000)
    try:
        main(prog_name="gfabubbles")
    except OSError as error:  # Click prints help and the version before any command can guard them.
        if error.errno != errno.ENOSPC:
            raise
        drop_unwritten_output()
        sys.exit(f"gfabubbles: error: cannot write the output: {error.strerror}")
    finally:
        gc.freeze()  # Spares the searches that Python makes as it exits.


def _keep_small_arrays() -> None:
    """Have each batch and chromosome reuse the memory of the last, and give a very large array back at once."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_ARENA_MAX, 1)  # Each arena keeps what was freed in it. Threads take turns to allocate anyway.


if __name__ == "__main__":
    run()
