"""The program: the command line, in a process of its own."""

import gc

from gfabubbles.cli import main


def run() -> None:
    # Numba makes many objects that live to the end, and searching them for garbage is a large part of a short run.
    gc.set_threshold(200_000)
    try:
        main(prog_name="gfabubbles")
    finally:
        gc.freeze()  # Spares the searches that Python makes as it exits.


if __name__ == "__main__":
    run()
