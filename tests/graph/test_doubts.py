"""What a reader puts up with, what it refuses, and that it warns of each kind once."""

import re

import pytest

from contents import SNP, tabbed
from gbz_files import gbz
from gfabubbles.graph import parts
from gfabubbles.io.gbz import reader
from helpers import CASES, annotate, run, steps_of
from listings import vcf

PATHS = tabbed("P r#0#c 1+,2+,4+ * | P s#1#c 1+,3+,4+ *")


def warnings(*arguments):
    return re.findall("warning: (.*)", run(*arguments).stderr)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("P s{}#1#c 1+,4+ *", "steps where there is no link"),
        ("P s{}#1#c 1+;4+ *", "jumps at >1>4"),
        ("P s{}#1#c 1+,2+,4+ 1M,1M", "lists overlaps"),
        ("W s{} 1 c 0 9 >1>2>4", "is said to end at 9"),
        ("P s{}#1#c 1+,2+,4+ * TP:Z:circular", "is tagged as circular"),
        ("P s{}#1#c:10-13 1+,2+,4+ *", "does not fit"),
        ("P s{}#1#c:10-50:5-12 1+,2+,4+ *", "no path fills"),
    ],
)
@pytest.mark.parametrize("command", [["annotate"], ["annotate", "-f", "calls", "-t", "2"], ["paths"]])
def test_each_kind_of_doubt_is_one_warning(line, words, command, save, monkeypatch):
    monkeypatch.setattr("gfabubbles.io.gfa.step_reader.BATCH_STEPS", 200)
    (warning,) = warnings(*command, save(SNP + tabbed(" | ".join(map(line.format, range(95))))))
    assert words in warning
    assert re.search(r"s0#1#c.*\b95 (paths|in all)", warning)


def test_doubts_of_two_kinds_are_two_warnings(save):
    lines = "W r 0 c 0 9 >1>2>4 | W s 1 c 0 6 >1>4 | W s 2 c 0 9 >1>4"
    no_link, other_end = warnings("annotate", save(SNP + tabbed(lines)))
    assert re.fullmatch("path s#1#c steps where .*; 2 paths are like this", no_link)
    assert re.fullmatch("path r#0#c is said to end .*; 2 paths are like this", other_end)


@pytest.mark.parametrize("options", [["-f", "vcf"], ["-f", "vcf", "--decompose"], ["-f", "fasta"]])
def test_other_letters_are_counted_over_all_chromosomes(options, save, monkeypatch):
    monkeypatch.setattr(reader, "LARGE", 1)
    monkeypatch.setattr(parts, "PART_SIZE", 1)
    sequences = dict(zip("12345678", ["GRTC", "A", "G", "TT", "GYYC", "A", "G", "TT"], strict=True))
    walks = {("r", "a"): ">1>2>4", ("s", "a"): ">1>3>4", ("r", "b"): ">5>6>8", ("s", "b"): ">5>7>8"}
    paths = {(sample, 0, contig, 0): steps_of(walk) for (sample, contig), walk in walks.items()}
    (warning,) = warnings("annotate", save(gbz(sequences, paths, reference="r")), *options)
    assert warning.endswith("RY (3 in all)")


@pytest.mark.parametrize("line", ["S x *", "S x * UR:Z:a.fa | S y *"])
def test_a_segment_that_nothing_uses_needs_no_length(line, save):
    file = save(tabbed(line) + SNP + PATHS)
    assert vcf(file)[0] == ["r#0#c 5 A G s=1"]
    assert run("paths", file, "--fasta").stdout == ">r#0#c\nGATCATT\n"


@pytest.mark.parametrize("use", ["L 4 + x + 0M", "P t#1#c x+ *", "Q q >x | Z t 1 c * * >q"])
def test_a_segment_that_is_used_needs_a_length_and_bases(use, save):
    error = run("annotate", save(tabbed("S unused * | S x *") + SNP + PATHS + tabbed(use)), status=1).stderr
    assert "line 2: segment 'x' has neither bases nor an LN tag" in error
    file = save(tabbed("S unused * | S x * LN:i:3") + SNP + PATHS + tabbed(use))
    assert "a segment has no sequence" in run("annotate", file, "-f", "vcf", status=1).stderr


@pytest.mark.parametrize("tag", ["TP:Z:circular*", "*\tTP:Z:circular"])
def test_pangraph_marks_a_circle_in_the_field_of_overlaps(tag, save):
    origin = CASES / "origin.gfa"
    file = save(origin.read_text().replace("\t*\n", f"\t{tag}\n"))
    assert annotate(file) == annotate(origin, "--circular") != annotate(origin)
    assert warnings("annotate", file) == []
    assert annotate(save(origin.read_text().replace("\t*\n", "\tTP:Z:linear*\n"))) == annotate(origin)


@pytest.mark.parametrize("field", range(3))
@pytest.mark.parametrize(("name", "status"), [("é", 0), ("\udce9", 1)])
def test_a_name_in_a_gbz_must_be_utf_8(field, name, status, save):
    sample, contig, segment = (name if place == field else "x" for place in range(3))
    file = save(gbz({segment: "ACGT"}, {(sample, 0, contig, 0): [(segment, ">")]}, node_size=2))
    assert ("a name is not UTF-8" in run("paths", file, status=status).stderr) == bool(status)
