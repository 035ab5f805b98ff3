"""Start Snakemake on the Snakefile in this folder."""

import hashlib
import importlib.util
import json
import os
import re
import runpy
import signal
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from gfabubbles.cli import options
from gfabubbles.cli.annotate import annotate

_SETS_CORES = re.compile(
    r"-[a-zA-Z]*[cje]|--(cor|jobs|exec|prof|workflow-p)"
)  # Or may, through a cluster or a profile.
_NOT_PASSED_ON = {"graph", "format", "output", "reference", "path_pattern", "threads", "quiet"}
# The other options of `annotate`, which here are only gathered as text.
_PASSED_ON = [
    click.Option([*option.opts, str(option.name)], is_flag=option.is_flag, multiple=not option.is_flag, hidden=True)
    for option in annotate.params
    if isinstance(option, click.Option) and option.name not in _NOT_PASSED_ON
]


@click.command(params=list(_PASSED_ON), context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="GRAPH [SNAKEMAKE'S OPTIONS]")
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False),
    help="The folder for the results.  [default: gfabubbles-out]",
)
@click.option(
    "-f",
    "--format",
    multiple=True,
    metavar="A,B",
    callback=options.comma_list,
    help="The formats to write.  [default: bed,vcf]",
)
@options.reference
@options.path_pattern
@options.threads
def workflow(
    arguments: tuple[str, ...],
    output: str | None,
    format: tuple[str, ...],
    reference: tuple[str, ...],
    path_pattern: str | None,
    threads: int | None,
    **choices: Any,
) -> None:
    """Annotate GRAPH a contig at a time, through Snakemake.

    GRAPH is a file, or a folder of graphs. Each option of annotate works here too. Any other goes to Snakemake, as does
    all that follows --.

    \b
    gfabubbles workflow chromosomes/ -r GRCh38 -C --executor slurm --jobs 25
    """
    for_annotate = list(_as_arguments(choices))
    annotate.make_context("annotate", ["-", *for_annotate])  # A wrong value stops us now, and not in each job.
    if importlib.util.find_spec("snakemake") is None:
        raise click.ClickException("the workflow needs Snakemake: pip install 'snakemake>=9'")
    if any(word.startswith("--config") for word in arguments):
        raise click.UsageError("--config and --configfile are not taken; give GRAPH, -o, -f, -r and annotate's options")
    if not arguments or arguments[0].startswith("-"):
        raise click.UsageError("Missing argument 'GRAPH', which comes before Snakemake's options.")
    graph, *for_snakemake = arguments
    if not os.path.exists(graph):
        raise click.FileError(graph, "there is no such file or folder")
    if threads or not (any(map(_SETS_CORES.match, for_snakemake)) or "SNAKEMAKE_PROFILE" in os.environ):
        for_snakemake += ["--cores", str(threads or "all")]

    out = output or "gfabubbles-out"
    settings: dict[str, Any] = {"graph": graph, "out": out, "formats": format or ["bed", "vcf"], "reference": reference}
    settings |= {"path_pattern": path_pattern, "options": for_annotate}
    for_snakemake += ["--configfile", _save(settings, Path(out, "work"))]
    _run_snakemake(["--snakefile", str(Path(__file__).with_name("Snakefile")), *for_snakemake])


def _run_snakemake(arguments: list[str]) -> None:
    """It handles signals itself, and then exits as if a job had failed. So Python also writes each to a pipe."""
    # The jobs must find this gfabubbles, also if its environment is not active.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    sys.argv[1:] = arguments
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # Until it has started.
    try:
        runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
    finally:
        signal.set_wakeup_fd(-1)
        os.close(writing)
        if received := {signal.SIGINT, signal.SIGTERM} & set(os.read(reading, 1 << 16)):
            sys.exit(128 + max(received))


def _as_arguments(choices: dict[str, Any]) -> Iterator[str]:
    for option in _PASSED_ON:
        name, value = max(option.opts, key=len), choices[str(option.name)]
        if not option.is_flag:
            yield from (f"{name}={text}" for text in value)
        elif value:
            yield name


def _save(settings: dict[str, Any], folder: Path) -> str:
    """JSON keeps text as text. Jobs read the file long after, so each set of settings has its own."""
    text = json.dumps(settings, indent=2)
    file = folder / f"settings-{hashlib.sha256(text.encode()).hexdigest()[:12]}.json"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    except OSError as error:
        raise click.FileError(str(file), error.strerror) from error
    return str(file)
