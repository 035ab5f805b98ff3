"""What we write, the next program can read: headers, contig names, and sizes."""

import itertools
import re
import shlex
import subprocess
import sys

import pysam
import pytest

import gfabubbles
from helpers import CASES, EXAMPLE, ROOT, annotate, needs, run

SNP = "S\t{0}1\tGATC\nS\t{0}2\tA\nS\t{0}3\tG\nS\t{0}4\tTTCA\n" + "".join(
    f"L\t{{0}}{a}\t+\t{{0}}{b}\t+\t0M\n" for a, b in ("12", "13", "24", "34")
)
ONE_FIELD = "--path-pattern", "(?P<sample>[^#]+)#(?P<haplotype>[^#]+)#(?P<contig>.+)"


def contigs_graph(*names):
    """A SNP at position 5 of each contig, which is nine bases long."""
    return "".join(
        SNP.format(i) + f"P\tref#0#{name}\t{i}1+,{i}2+,{i}4+\t*\nP\ts#1#c{i}\t{i}1+,{i}3+,{i}4+\t*\n"
        for i, name in enumerate(names, 1)
    )


def header(key, *arguments):
    return re.findall(f"^##{key}=(.*)", run("annotate", *arguments, "-f", "vcf").stdout, re.MULTILINE)


def output_of(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_length_is_declared_only_if_it_is_known(save):
    graph = save(contigs_graph("a", "b:100-109", "c[0-9]"))
    assert header("contig", graph, "-r", "ref", "-C") == ["<ID=a,length=9>", "<ID=b>", "<ID=c>"]
    indexes = "--fai", save("b\t500\t3\t60\t61\n", ".fai"), "--fai", save("ref#0#c\t70\r\n", ".fai")
    assert header("contig", graph, "-r", "ref", "-C", *indexes) == [
        "<ID=a,length=9>",
        "<ID=b,length=500>",
        "<ID=c,length=70>",
    ]
    annotation = gfabubbles.annotate(gfabubbles.read(graph), reference="ref", contig_only=True)
    assert annotation.contigs == {"a": 9, "b": 109, "c": 9}
    assert annotation.contig_lengths == {"a": 9, "b": None, "c": None}


@pytest.mark.parametrize(("index", "cause"), [("chr1\t281\n", "up to 282"), ("1\t282\n", "lists no contig")])
def test_the_index_of_another_genome_is_refused(index, cause, save):
    result = run("annotate", EXAMPLE, "-f", "vcf", "--fai", save(index, ".fai"), status=1)
    assert cause in result.stderr
    assert result.stdout == ""


def test_an_index_is_neither_ignored_nor_replaced(save):
    index = save("chr1\t300\n", ".fai")
    assert "--fai changes nothing" in run("annotate", EXAMPLE, "--fai", index).stderr
    assert "is the input" in run("annotate", EXAMPLE, "--fai", index, "-f", "vcf", "-o", index, status=2).stderr
    assert index.read_text() == "chr1\t300\n"


def test_the_options_in_the_header_give_the_same_file_again(save):
    assert header("gfabubbles_options", EXAMPLE, "-t", "1", "--algorithm", "spqr") == []
    regions = save("chr1\t0\t150\n", " it's.bed")
    options = ["-r", "ref", "-C", "--max-level", "0", "--site", ">6>11", "--site", "1+,4+", "--regions", regions]
    options += ["--samples", "A,B#1", "--ploidy", "2", *ONE_FIELD]
    [line] = header("gfabubbles_options", EXAMPLE, *options)
    assert line.startswith("--reference ref --contig-only --max-level 0 --site '>6>11'")
    again = run("annotate", EXAMPLE, "-f", "vcf", *shlex.split(line))
    assert again.stdout == run("annotate", EXAMPLE, "-f", "vcf", *options).stdout


def test_the_options_stay_on_one_line(save, tmp_path):
    regions = save("chr1\t0\t30\n", "\n#CHROM\t.bed")
    run("annotate", EXAMPLE, "--regions", regions, "-o", tmp_path / "sites.vcf")
    with pysam.VariantFile(str(tmp_path / "sites.vcf")) as file:
        assert "%0A#CHROM%09.bed'\n" in str(file.header)
        assert [record.id for record in file] == [">1>4"]


ESCAPED = {
    "#a": "%23a",
    "(b": "%28b",
    "*c": "%2Ac",
    "=d": "%3Dd",
    ">acc1.1": "%3Eacc1.1",
    "@e": "%40e",
    "browser": "%62rowser",
    "track1": "%74rack1",
    "a b": "a%20b",
    "a[x]": "a%5Bx%5D",
    "chr1": "chr1",
    "x{1}": "x%7B1%7D",
}


@needs("bcftools", "tabix", "bedtools")
def test_the_next_tool_keeps_the_rows_of_every_contig(save, tmp_path):
    arguments, names = [save(contigs_graph(*ESCAPED)), "-r", "ref", "-C", *ONE_FIELD], sorted(ESCAPED.values())
    bed, vcf, bcf, fasta = (tmp_path / name for name in ("sites.bed.gz", "sites.vcf.gz", "sites.bcf", "ref.fa"))
    for command, output in (("annotate", bed), ("annotate", vcf), ("annotate", bcf), ("paths", fasta)):
        notices = run(command, *arguments, "-o", output, *["--fasta"] * (output == fasta)).stderr
        assert re.findall("cannot hold.*", notices) == [
            "cannot hold the contig name '#a', so it is escaped as %23a, and so are 10 more"
        ]
    for rows in (
        output_of("tabix", bed, *names),
        output_of("tabix", vcf, *names),
        output_of("bcftools", "view", "-H", bcf, "-r", ",".join(names)),
        output_of("bedtools", "intersect", "-nonamecheck", "-sorted", "-u", "-a", bed, "-b", vcf),
    ):
        assert [row.split("\t")[0] for row in rows.splitlines()] == names
    subprocess.run(["bcftools", "norm", "--check-ref", "e", "-f", fasta, vcf], check=True, capture_output=True)
    assert header("contig", *arguments, "--fai", f"{fasta}.fai") == [f"<ID={name},length=9>" for name in names]
    assert [row["chrom"] for row in annotate(*arguments, "--regions", bed)] == names


@pytest.mark.parametrize("options", [["--decompose"], ["--decompose", "-f", "vcf"], ["-f", "pangenie"]])
def test_variants_have_the_contig_names_of_sites(options, save):
    lines = run("annotate", save(contigs_graph(*ESCAPED)), "-r", "ref", "-C", *ONE_FIELD, *options).stdout.splitlines()
    assert [line.split("\t")[0] for line in lines if not line.startswith("#")] == sorted(ESCAPED.values())


def test_a_marker_of_fasta_in_a_contig():
    graph = CASES / "fasta-marker-in-contig.gfa"
    assert [row["chrom"] for row in annotate(graph)] == ["ref#1#%3Eacc1.1"]
    assert [row["chrom"] for row in annotate(graph, "-f", "tsv")] == ["ref#1#>acc1.1"]
    assert run("walks", graph, "--close", "-f", "bed").stdout.splitlines()[1].startswith("ref#1#%3Eacc1.1\t")


def test_a_blank_sample_is_named_as_the_cause(save, tmp_path):
    graph = save(contigs_graph("c").replace("s#", " #"))
    assert "a sample is named ' '" in run("annotate", graph, "-o", tmp_path / "sites.bcf", status=1).stderr


def test_a_record_has_no_more_alleles_than_bcftools_reads(save, tmp_path):
    middles = ["".join(bases) for bases in itertools.product("ACGT", repeat=8)]
    lines = ["S\ta\tA\nS\tz\tT\n"]
    for i, bases in enumerate(middles):
        lines.append(f"S\t{i}\t{bases}\nL\ta\t+\t{i}\t+\t0M\nL\t{i}\t+\tz\t+\t0M\nW\ts{i}\t1\tc\t0\t10\t>a>{i}>z\n")
    graph = save("".join(lines))
    for name in ("sites.vcf", "sites.bcf"):
        message = run("annotate", graph, "-r", "s0", "-o", tmp_path / name, status=1).stderr
        assert re.search("s0#1#c:2 has 65,536 alleles.* 65,535 .*--pop-longer-than", message)
        assert not (tmp_path / name).exists()
    run("annotate", graph, "-r", "s0", "--exclude-samples", "s1", "-o", tmp_path / "sites.vcf")
    with pysam.VariantFile(str(tmp_path / "sites.vcf")) as file:
        assert [len(record.alleles) for record in file] == [65_535]


@pytest.mark.parametrize(
    ("options", "size", "times"),
    [
        (["-f", "gfa", "--site-paths"], 4000, 100),
        *((options, 2000, 10) for options in (["-f", "vcf"], ["-f", "fasta"], ["--columns", "walks"])),
        (["-f", "tsv", "--columns", "segments"], 2000, 10),
    ],
)
def test_nesting_that_makes_an_output_vast_is_told_first(options, size, times, save, monkeypatch):
    graph = save(output_of(sys.executable, ROOT / "scripts" / "workloads.py", "nested", size))
    if times < 100:
        assert "--max-level" not in run("annotate", graph, *options).stderr
        monkeypatch.setattr("gfabubbles.query.output_size._TIMES_THE_INPUT", times)
    result = run("annotate", graph, *options)
    assert len(result.stdout) > times * graph.stat().st_size
    [megabytes] = re.findall(r"about (\d+) MB; --max-level", result.stderr)
    assert 0.5 < int(megabytes) * 1e6 / len(result.stdout) < 1.1
    assert result.output.index("--max-level") < 1000
    assert "--max-level" not in run("annotate", graph, *options, "--max-level", "3").stderr
    assert "--max-level" not in run("annotate", graph).stderr
