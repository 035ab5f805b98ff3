"""odgi's and vg's own formats. The stand-ins here print what follows the first four bytes of the file."""

import gzip
import io
import os

import pytest

from contents import contents
from helpers import EXAMPLE, annotate, run

STARTS = {".og": "7680bdba", ".vg": "02025647", ".pg": "b79ef75d", ".hg": "284d4f38", ".xg": "f6f596a1"}
SCRIPTS = {
    "odgi": '[ "$# $1 $2 $3" = "4 view -g -i" ] && tail -c +5 "$4"',
    "vg": '[ "$# $1 $2" = "3 convert -f" ] && tail -c +5 "$3"',
}


def graph(suffix):
    return bytes.fromhex(STARTS[suffix]) + EXAMPLE.read_bytes()


@pytest.fixture
def install(tmp_path, monkeypatch):
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def write(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    for name, script in SCRIPTS.items():
        write(name, script)
    return write


@pytest.mark.usefixtures("install")
@pytest.mark.parametrize("suffix", STARTS)
def test_a_file_an_archive_and_standard_input(suffix, save, monkeypatch):
    expected = contents(EXAMPLE)
    assert contents(save(graph(suffix), suffix)) == expected
    assert contents(save(gzip.compress(graph(suffix)), ".gz")) == expected
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(graph(suffix))))
    assert contents("-") == expected


@pytest.mark.usefixtures("install")
def test_a_name_is_neither_a_command_nor_an_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / (name := "-n a;$(touch x)'.og")).write_bytes(graph(".og"))
    assert annotate("--", name) == annotate(EXAMPLE)
    assert not (tmp_path / "x").exists()


@pytest.mark.usefixtures("install")
def test_tagged_gfa_does_not_take_its_place(save):
    file = save(graph(".og"), ".og")
    assert "is the input" in run("annotate", file, "-f", "gfa", "-o", file, status=2).stderr
    assert annotate(save(run("annotate", file, "-f", "gfa").stdout)) == annotate(EXAMPLE)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (f"{SCRIPTS['vg']}; printf 'error:\\n bad block' >&2; exit 3", "vg failed with status 3: error: bad block"),
        (f"{SCRIPTS['vg']}; kill -9 $$", "vg died of signal 9"),
        ("echo usage >&2", "vg gave no GFA: usage"),
        ("seq 100000 >&2; exit 1", " 99999 100000"),
    ],
)
def test_if_the_program_fails_so_do_we(script, cause, install, save):
    install("vg", script)
    result = run("find", save(graph(".pg")), "-q", status=1)
    assert result.stderr.endswith(f"{cause}\n")
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert len(result.stderr) < 1000


def test_what_the_program_says_is_passed_on(install, save):
    install("vg", f"echo dropped a path >&2; {SCRIPTS['vg']}")
    assert "warning: vg says: dropped a path" in run("find", save(graph(".pg"))).stderr
