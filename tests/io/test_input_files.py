"""Files as they get saved, compressed and piped, and files given by mistake."""

import bz2
import gzip
import io
import lzma
import os
import random
import tarfile
import tempfile
import threading
import tracemalloc

import pysam
import pytest
import zstandard

import gfabubbles
from contents import SNP, contents, tabbed
from gfabubbles.graph import pangenome
from gfabubbles.io import chunks, limits, source
from helpers import EXAMPLE, annotate, cells, run

CLEAN = EXAMPLE.read_text()


def bgzf(data):
    with tempfile.NamedTemporaryFile() as file:
        with pysam.BGZFile(file.name, "wb", None) as packed:
            packed.write(data)
        return file.read()


def zstd(data):
    return zstandard.ZstdCompressor(write_checksum=True).compress(data)


COMPRESSORS = [gzip.compress, bgzf, zstd, lzma.compress, bz2.compress]
each_compressor = pytest.mark.parametrize("compress", COMPRESSORS, ids=["gzip", "bgzf", "zstd", "xz", "bzip2"])


def error_of(file, command="annotate"):
    result = run(command, file, "-q", status=1)
    assert result.stderr.startswith(f"gfabubbles: error: {file}")
    assert result.stderr.count("\n") == 1
    assert result.stdout == ""
    return result.stderr


@each_compressor
def test_compression_is_told_by_content(compress, save):
    rng = random.Random(0)
    data = (CLEAN + f"S\tlong\t{''.join(rng.choices('ACGT', k=200_000))}\n").encode()
    expected = contents(save(data))
    for packed in (compress(data), compress(data[:100]) + compress(data[100:]), gzip.compress(compress(data))):
        assert contents(save(packed, ".txt")) == expected


@each_compressor
def test_little_more_is_decompressed_than_is_read(compress, save):
    file = save(compress(bytes(1 << 24)))
    source.FileSource(file, 1)  # Imports the library.
    tracemalloc.start()
    try:
        opened = source.FileSource(file, 1)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert opened.head == bytes(1 << 16)
    assert held < 12 << 20  # xz's dictionary takes 8 MB.


def test_zstd_may_start_with_a_frame_to_skip(save):
    assert contents(save(b"\x50\x2a\x4d\x18\4\0\0\0abcd" + zstd(CLEAN.encode()))) == contents(EXAMPLE)


@each_compressor
def test_a_damaged_archive_is_refused(compress, save):
    first, second = compress(SNP.encode()), compress(b"P\tref\t1+,2+,4+\t*\n")
    whole = first + second
    for size in range(14, len(whole)):
        if size != len(first):
            assert "truncated or corrupt" in error_of(save(whole[:size])), size
    for at in (len(first) // 2, len(first), len(first) + len(second) // 2):
        assert "truncated or corrupt" in error_of(save(whole[:at] + bytes([whole[at] ^ 85]) + whole[at + 1 :])), at


def test_bgzf_cut_between_blocks_is_refused(save):
    assert "closing block" in error_of(save(bgzf(CLEAN.encode())[:-28]))


@pytest.mark.parametrize("format", gfabubbles.writers())
def test_a_pipe_gives_what_a_file_gives(format, tmp_path):
    options = ["-f", format, *(["--site", ">6>11"] if format in ("svg", "png", "pdf") else [])]
    (file := tmp_path / "graph").write_text(CLEAN)
    expected = run("annotate", file, *options).stdout_bytes
    file.unlink()
    os.mkfifo(file)
    for data in (CLEAN.encode(), zstd(CLEAN.encode())):
        threading.Thread(target=file.write_bytes, args=[data], daemon=True).start()
        assert run("annotate", file, *options).stdout_bytes == expected


def test_only_a_second_pass_needs_tmpdir(save, tmp_path, monkeypatch):
    file = save(gzip.compress(CLEAN.encode()))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert run("find", file).stdout == run("find", EXAMPLE).stdout
    assert annotate(EXAMPLE)
    assert "set TMPDIR" in error_of(file)


def test_a_tmpdir_that_cannot_be_used_is_named(tmp_path, monkeypatch):
    for folder in (tmp_path, tmp_path / "absent", EXAMPLE):
        monkeypatch.setenv("TMPDIR", str(folder))
        monkeypatch.setattr(tempfile, "tempdir", None)  # As in a new process.
        notices = run("find", EXAMPLE).stderr
        warning = f"TMPDIR, {folder}; temporary files go to {tempfile.gettempdir()}\n"
        assert "TMPDIR" not in notices if folder == tmp_path else warning in notices


@pytest.mark.parametrize("command", [["find"], ["spqr"], ["stats"], ["walks"], ["annotate", "-f", "tsv"]])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_that_is_cut_while_it_is_read(command, pack, save, monkeypatch):
    noise = random.Random(0).randbytes(1 << 17).hex()
    file = save(pack(f"{CLEAN}# {noise}\nL\t1\t+\t18\t+\t0M\n".encode()))
    monkeypatch.setattr(source.FileSource, "expect_text", lambda _: os.truncate(file, 100_000))  # After the head.
    result = run(*command, file, status=1)
    assert result.stderr == f"gfabubbles: error: {file}: the file changed while it was being read; run again\n"


@pytest.mark.parametrize("text", [CLEAN, "H\tVN:Z:2.0\nS\t1\t1\tA\n", "a b\n"], ids=["gfa", "gfa2", "edges"])
def test_a_run_of_zeros_is_refused_at_its_start(text, save):
    head = text + "# filler\n" * 10_000
    assert "zero bytes" in error_of(save(zstd(head.encode() + bytes(1 << 23))[:-9]))  # Not "truncated".


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def bases(change):
    def of_line(line):
        fields = line.split("\t")
        return "\t".join([*fields[:2], change(fields[2]), *fields[3:]]) if fields[0] == "S" else line

    return each_line(of_line)


SAVINGS = {
    "crlf": each_line(lambda line: line + "\r"),
    "byte-order mark": lambda text: "\ufeff" + text,
    "no final newline": str.rstrip,
    "blank lines": each_line(lambda line: f"\n \t\n{line}"),
    "comments": each_line(lambda line: f"# S 1 A\n  # L\n{line}"),
    "trailing tabs": each_line(lambda line: line + "\t\t"),
    "trailing spaces": each_line(lambda line: line + "  "),
    "lower case": bases(str.lower),
    "iupac": bases(lambda text: text[:-1] + "R" if len(text) > 9 else text),
    "no bases": bases(lambda text: f"*\tLN:i:{len(text)}"),
    "unknown lines": each_line(lambda line: f"A\t1\t0\t+\nSEQ\t1\n{line}"),
    "unknown tags": each_line(lambda line: line + "\tzz:z:a b\tLX:f:1.5\tq"),
    "no header": lambda text: text.split("\n", 1)[1],
    "star overlaps": lambda text: text.replace("\t0M", "\t*"),
}


@pytest.mark.parametrize("chunk_size", [16, 1 << 20])
@pytest.mark.parametrize("name", SAVINGS)
def test_files_as_they_get_saved(name, chunk_size, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    columns = ("chrom", "start", "end", "id", "shape", "level")
    assert SAVINGS[name](CLEAN) != CLEAN
    assert cells(annotate(save(SAVINGS[name](CLEAN))), *columns) == cells(annotate(EXAMPLE), *columns)


def tar(data):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        member = tarfile.TarInfo("graph.gfa")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


MISTAKES = [
    (b"", "it is empty"),
    (gzip.compress(b""), "it is empty"),
    (b"H\tVN:Z:1.0\n", "no S line"),
    (b"chr1\t5\t9\n", "no S line"),
    (b">chr1 human\nACGT\nAC\n", "this is FASTA"),
    (b">chr1\n" + b"A" * 70_000, "this is FASTA"),
    (b"@read 1\nACGT\n+\nIIII\n", "this is FASTQ"),
    (gzip.compress(b"##fileformat=VCFv4.2\n#CHROM\tPOS\n"), "this is VCF"),
    (b"@HD\tVN:1.6\n", "alignments"),
    (bytes.fromhex("7680bdba0f000000"), "odgi view -g -i /"),
    (bytes.fromhex("b79ef75d0f000000"), "vg graph; convert it with: vg convert -f /"),
    (bytes.fromhex("284d4f3800000000"), "vg graph"),
    (gzip.compress(bytes.fromhex("020256479b030a05")), "vg graph"),
    (bytes.fromhex("f6f596a10000000f"), "xg index; convert it with: vg convert -f /"),
    (bytes.fromhex("376b376b05000000"), "GBWT index"),
    (b"\x7fELF\2\1\1\0", "binary data"),
    (tar(SNP.encode()), "unpack it"),
    (SNP.encode("utf-16"), "iconv"),
    (b"<!DOCTYPE html>\n", "web page"),
    (b"version https://git-lfs.example/spec/v1\n", "git lfs pull"),
    (CLEAN.replace("\n", "\r").encode(), "line 1: a carriage return"),
    (SNP.replace("\n", "\r").encode(), "line 1: a carriage return"),
    (b"S\t1\tA\txx:i:1\rS\t2\tC\r", "line 1: a carriage return"),
    (CLEAN.replace("\t", " ").encode(), "line 1: the fields are separated by spaces"),
    (b"H VN:Z:1.0\nS 1 A\n", "line 1: the fields are separated by spaces"),
    (SNP.encode() + bytes(50), "line 9: this line holds zero bytes"),
    (f"{SNP} L\t1\t+\t4\t+\t0M\n".encode(), "line 9: white space"),
    (f"{SNP}\ufeffL\t1\t+\t4\t+\t0M\n".encode(), "line 9: white space or a byte-order mark"),
]


@pytest.mark.parametrize(("data", "cause"), MISTAKES, ids=[cause for _, cause in MISTAKES])
def test_mistakes(data, cause, save, monkeypatch):
    monkeypatch.setenv("PATH", "")  # Neither vg nor odgi is there.
    assert cause in error_of(save(data), "find")


def test_what_is_no_file(tmp_path):
    assert "Is a directory" in error_of(tmp_path)
    assert "No such file" in error_of(tmp_path / "absent.gfa")


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("MAX_SEGMENTS", 3, "at most 3 segments"),
        ("MAX_LINKS", 3, "at most 3 links"),
        ("MAX_BASES", 7, "at most 7 bases"),
        ("MAX_PATHS", 0, "at most 0 paths"),
        ("MAX_STEPS", 2, "line 9: path p has more than 2 steps"),
    ],
)
def test_limits(limit, value, cause, save, monkeypatch):
    file = save(SNP + tabbed("P p 1+,2+,4+ *"))
    monkeypatch.setattr(limits, limit, value + 1)
    assert annotate(file)
    monkeypatch.setattr(limits, limit, value)
    assert cause in error_of(file)


def test_lengths_that_would_wrap_are_refused(save):
    assert "up to 2^40" in error_of(save(f"S\t1\t*\tLN:i:{2**40 + 1}\n"))
    steps = ">1" * (pangenome.MAX_PATH_LENGTH // 2**40 + 1)
    assert "bases long" in error_of(save(tabbed(f"S 1 * LN:i:{2**40} | L 1 + 1 + * | W s 0 c 0 * {steps}")), "paths")


def test_a_contig_longer_than_32_bits(save, tmp_path):
    file = save(SNP.replace("GATC", "*\tLN:i:5000000000") + tabbed("P c 1+,2+,4+ *"))
    run("annotate", file, "-o", tmp_path / "sites.bed.gz")
    with pysam.TabixFile(str(tmp_path / "sites.bed.gz"), index=str(tmp_path / "sites.bed.gz.csi")) as indexed:
        assert [row.split("\t")[:3] for row in indexed.fetch("c")] == [["c", "5000000000", "5000000001"]]
    far = save(SNP + tabbed(f"P c[{2**38}] 1+,2+,4+ *"))
    assert "without .gz" in run("annotate", far, "-o", tmp_path / "far.bed.gz", status=1).stderr
