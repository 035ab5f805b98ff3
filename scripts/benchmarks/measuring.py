"""What all benchmarks share: timing a whole process, and making the workloads."""

import argparse
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

SCRIPTS = Path(__file__).resolve().parent.parent
PROGRAM = shutil.which(
    os.environ.get("GFABUBBLES_PROGRAM", "gfabubbles"), path=f"{SCRIPTS.parent}/.venv/bin:{os.environ['PATH']}"
)
FOLDER = Path(tempfile.gettempdir(), "gfabubbles-benchmark")
HARD_SHAPES = ("inversion", "recrossed", "deep", "fragments", "contigs", "transposons")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: str, timeout: float, environment: dict[str, str] | None = None) -> Cost | None:
    """None if the command failed or ran out of time."""
    with (
        tempfile.TemporaryFile() as output,
        tempfile.TemporaryFile() as errors,
        tempfile.TemporaryDirectory() as scratch,
    ):
        start = time.perf_counter()
        process = subprocess.Popen(
            command, shell=True, cwd=scratch, stdout=output, stderr=errors, env=environment, start_new_session=True
        )
        alarm = threading.Timer(timeout, os.killpg, (process.pid, signal.SIGKILL))
        alarm.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            alarm.cancel()
        seconds, process.returncode = time.perf_counter() - start, status
        if status:
            errors.seek(0)
            print(f"failed after {seconds:.0f} s: {command}\n{errors.read()[-300:].decode()}", file=sys.stderr)
            return None
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def common_options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--folder", type=lambda name: Path(name).resolve(), default=FOLDER, help="for the workloads")
    parser.add_argument("--scale", type=float, default=1, help="multiply the size of every workload")
    parser.add_argument("--runs", type=int, default=3, help="at most; a command is not run again after 60 s")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--timeout", type=float, default=1800, help="seconds for one command")
    return parser


def workload(
    folder: Path, shape: str, size: int, suffix: str = ".gfa", chromosomes: int = 1, form: str = ""
) -> Path | None:
    """Made once, and kept in `folder`. None if it cannot be made. A `form` is an option of population.py."""
    file = folder / f"{shape}-{size}{f'-{chromosomes}' * (chromosomes > 1)}{f'-{form}' * bool(form)}{suffix}"
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_name(f"unfinished-{file.name}")
        if shape == "population":
            command = [SCRIPTS / "population.py", str(size), unfinished, "--chromosomes", str(chromosomes)]
            command += [f"--{form}"] * bool(form)
        else:
            command = [SCRIPTS / ("hard_shapes.py" if shape in HARD_SHAPES else "workloads.py"), shape, str(size)]
        with unfinished.open("wb") as text:
            if subprocess.run([sys.executable, *command], stdout=text).returncode:
                return None
        unfinished.rename(file)
    return file


def repeat(command: str, options: argparse.Namespace) -> list[Cost]:
    """Every run of a shell command. Empty if one fails."""
    return in_turn([command], options)[0]


def in_turn(commands: list[str], options: argparse.Namespace) -> list[list[Cost]]:
    """As `repeat`. The commands take turns, so that a slow spell of the machine falls on all of them."""
    runs: list[list[Cost | None]] = [[] for _ in commands]
    for _ in range(options.runs):
        for command, costs in zip(commands, runs, strict=True):
            if all(costs) and sum(cost.seconds for cost in costs if cost) < 60:
                costs.append(measure(command, options.timeout))
    return [list(filter(None, costs)) if all(costs) else [] for costs in runs]


def spread(values: Sequence[float], style: str = ".2f") -> str:
    """The median and the range."""
    if len(values) == 1:
        return f"{values[0]:{style}} (one run)"
    return f"{statistics.median(values):{style}} ({min(values):{style}}-{max(values):{style}})"


def describe(costs: list[Cost]) -> str:
    """Two cells of a table: the seconds, and the highest peak of memory."""
    if not costs:
        return "failed | "
    return f"{spread([cost.seconds for cost in costs])} | {max(cost.megabytes for cost in costs):,.0f}"
