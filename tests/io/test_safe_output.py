"""An earlier file survives whatever goes wrong. Most of these need a process of their own."""

import gzip
import os
import resource
import signal
import subprocess
import sys
import threading

import pysam
import pytest

import gfabubbles
from contents import tabbed
from gfabubbles.cli import main
from gfabubbles.io.files import Index, open_output
from helpers import EXAMPLE, run

COMMAND = [sys.executable, "-B", "-m", "gfabubbles"]  # Under a limit on size, Python would leave half a .pyc.
EARLIER = {"out.bed": b"earlier", "out.bed.gz": b"earlier", "out.bed.gz.tbi": b"its index"}

# A command that stops halfway through its output, and says so.
HALFWAY = """
import sys, time, click
from gfabubbles.cli.command import Command
from gfabubbles.io.files import open_output

@click.command(cls=Command)
def halfway():
    with open_output("out.bed.gz") as sink:
        sink.write(b"half")
        print(flush=True)
        for _ in range(600):
            time.sleep(0.1)

halfway()
"""


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "results").mkdir()
    for name, data in EARLIER.items():
        (folder / name).write_bytes(data)
    return folder


@pytest.fixture
def many_sites(save):
    """A graph whose BED fills a pipe."""
    n = 5000
    lines = [f"S {i} A" for i in range(2 * n + 1)]
    lines += [f"L {2 * i + a} + {2 * i + b} + 0M" for i in range(n) for a, b in ((0, 1), (1, 2), (0, 2))]
    file = save(tabbed("|".join([*lines, f"P ref {','.join(f'{i}+' for i in range(2 * n + 1))} *"])))
    run("annotate", file)  # So that no child has to compile.
    return file


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def launch(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments), "-q"], stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.parametrize("name", ["out.bed", "out.bed.gz"])
def test_an_error(name, folder, save):
    run("annotate", save(EXAMPLE.read_text() + "P\tlate\tq+\t*\n"), "--all-paths", "-o", folder / name, status=1)
    assert files_in(folder) == EARLIER


@pytest.mark.parametrize("threads", [1, 64])  # With one, only compressing starts a thread.
def test_a_thread_that_cannot_start(threads, folder, many_sites, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    result = run("annotate", many_sites, "-q", "-t", threads, "-o", folder / "out.bed.gz", status=1)
    assert result.stderr == "gfabubbles: error: cannot start a thread; ask for fewer with -t, or allow more memory\n"
    assert files_in(folder) == EARLIER


def test_an_index_that_cannot_be_made(folder):
    with (
        pytest.raises(gfabubbles.GfabubblesError, match="cannot write"),
        open_output(folder / "out.bed.gz", index=Index("bed", lambda: 9)) as sink,
    ):
        sink.write(b"c\t5\t6\nc\t1\t2\n")
    assert files_in(folder) == EARLIER


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal(number, folder):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", HALFWAY], cwd=folder, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL), **pipes
    ) as child:
        child.stdout.readline()
        assert len(files_in(folder)) == len(EARLIER) + 1
        child.send_signal(number)
        assert child.communicate() == (b"", b"")
    assert child.returncode == 128 + number
    assert files_in(folder) == EARLIER


@pytest.mark.parametrize(
    ("name", "is_packed"), [("out.bed", False), ("out.bed.gz", False), ("out.bed", True), ("out.bcf", False)]
)
def test_no_room(name, is_packed, folder, many_sites, save):
    graph = save(gzip.compress(many_sites.read_bytes())) if is_packed else many_sites
    done = launch(
        "annotate", graph, "-o", folder / name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))
    )
    assert done.returncode == 1
    assert ("set TMPDIR" if is_packed or name == "out.bcf" else f"cannot write {folder / name}") in done.stderr
    assert done.stderr.count("\n") == 1
    assert files_in(folder) == EARLIER


@pytest.mark.parametrize("is_unbuffered", ["", "1"])
def test_no_room_for_standard_output(is_unbuffered, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", is_unbuffered)
    run("find", EXAMPLE)
    with open(tmp_path / "out", "wb") as out:
        done = launch("find", EXAMPLE, stdout=out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)))
    assert (done.returncode, done.stderr) == (1, "gfabubbles: error: cannot write the output: File too large\n")


def test_head_is_silent_and_substitution_works(many_sites):
    script = '"${@:2}" annotate -q <(gzip -c "$1") | head -n 2 | cut -f 4'
    done = subprocess.run(["bash", "-c", script, "-", many_sites, *COMMAND], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("id\n>0>2\n", "")


def test_standard_input_may_not_be_replaced(save):
    file = save(EXAMPLE.read_text())
    with open(file) as stdin:
        assert "is the input" in launch("find", "-", "-o", file, stdin=stdin).stderr
    assert file.read_text() == EXAMPLE.read_text()


def test_a_descriptor_is_written_where_it_stands(folder):
    with open(folder / "out.bed", "ab") as log:
        run("find", EXAMPLE, "-o", f"/dev/fd/{log.fileno()}")
    assert (folder / "out.bed").read_text() == "earlier" + run("find", EXAMPLE).stdout


def test_an_index_never_outlives_its_file(folder):
    run("annotate", EXAMPLE, "-f", "tsv", "-o", folder / "out.bed.gz")
    assert sorted(files_in(folder)) == ["out.bed", "out.bed.gz"]


def test_a_link_and_a_mode_are_kept(folder):
    (folder / "link").symlink_to("out.bed")
    os.chmod(folder / "out.bed", 0o640)
    run("find", EXAMPLE, "-o", folder / "link")
    assert (folder / "out.bed").read_text() == run("find", EXAMPLE).stdout
    assert (folder / "link").is_symlink()
    assert (folder / "out.bed").stat().st_mode & 0o777 == 0o640


def test_names_that_cannot_be_written(folder):
    assert "end the name in .gz" in run("find", EXAMPLE, "-o", folder / "out.zst", status=2).stderr
    assert "No such file" in run("find", EXAMPLE, "-o", folder / "absent" / "out.gz", status=1).stderr
    assert files_in(folder) == EARLIER


@pytest.mark.parametrize("command", [["stats", EXAMPLE], ["stats", EXAMPLE, "--json"], ["formats"], ["find", EXAMPLE]])
def test_standard_output_that_is_full_or_closed(command, monkeypatch, capsys):
    with open("/dev/full", "w") as full:
        for stdout, cause in ((full, "No space left on device"), (None, "standard output is closed")):
            monkeypatch.setattr(sys, "stdout", stdout)
            assert main([*map(str, command), "-q"], standalone_mode=False) == 1
            assert capsys.readouterr().err == f"gfabubbles: error: cannot write the output: {cause}\n"


def test_help_on_a_full_disk():
    with open("/dev/full", "w") as full:
        done = launch("find", "--help", stdout=full)
    assert (done.returncode, done.stderr) == (
        1,
        "gfabubbles: error: cannot write the output: No space left on device\n",
    )


def test_no_output_is_any_input(folder, monkeypatch):
    (folder / "link").symlink_to("out.bed")
    inputs = [str(EXAMPLE), None, str(folder / "absent"), str(folder / "link")]
    with open(folder / "out.bed", "a") as appended:
        monkeypatch.setattr(sys, "stdout", appended)
        for output in (folder / "out.bed", None):
            with pytest.raises(gfabubbles.UsageError, match="is the input"), open_output(output, inputs) as sink:
                sink.write(b"later")
    assert (folder / "out.bed").read_bytes() == b"earlier"


def test_an_index_follows_its_file_through_a_link(folder, tmp_path):
    target, link = folder / "out.bed.gz", tmp_path / "link.bed.gz"
    link.symlink_to(target)
    for output, options in ((link, ["--site", ">1>4"]), (link, []), (target, ["--site", ">6>11"])):
        run("annotate", EXAMPLE, *options, "-o", output)
        expected = run("annotate", EXAMPLE, *options).stdout.splitlines()[1:]
        for name in (target, link):
            with pysam.TabixFile(str(name)) as indexed:
                assert list(indexed.fetch("ref#0#chr1")) == expected
    run("annotate", EXAMPLE, "-f", "tsv", "-o", link)
    assert sorted(path.name for path in tmp_path.rglob("*.gz*")) == ["link.bed.gz", "out.bed.gz"]


def test_bcf_is_compressed_once(tmp_path):
    run("annotate", EXAMPLE, "-o", tmp_path / "sites.bcf.gz")
    assert gzip.decompress((tmp_path / "sites.bcf.gz").read_bytes()).startswith(b"BCF")
    with pysam.VariantFile(str(tmp_path / "sites.bcf.gz")) as indexed:
        assert [record.id for record in indexed.fetch("ref#0#chr1", 20, 21)] == [">1>4"]


def test_a_folder_that_a_killed_run_left_is_used_again(tmp_path):
    script = "import os; from gfabubbles.io.folders import *\nwith open_folder('.') as add: add('a', b''); os._exit(9)"
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    (tmp_path / ".mine.tmp").mkdir()
    assert "it holds .mine.tmp" in run("split", EXAMPLE, "-o", tmp_path, status=2).stderr
    (tmp_path / ".mine.tmp").rmdir()
    assert len(list(tmp_path.iterdir())) == 1
    run("split", EXAMPLE, "-o", tmp_path)
    assert sorted(files_in(tmp_path)) == ["chr1.gfa", "haplotypes.tsv", "parts.tsv"]


@pytest.mark.parametrize("name", ["x.fa", "x.VCF.gz", "x.og", "x.gbz", "x.gfa.bed"])
def test_extract_refuses_the_name_of_another_format(name, tmp_path):
    assert "writes GFA" in run("extract", EXAMPLE, "--site", ">1>4", "-o", tmp_path / name, status=2).stderr
    for fair in (f"{name}.gfa", f"{name}.txt"):
        run("extract", EXAMPLE, "--site", ">1>4", "-o", tmp_path / fair)
    assert len(files_in(tmp_path)) == 2
