"""`annotate -f matrix` says what the VCF says."""

import random

import pytest

from helpers import CASES, EXAMPLE, annotate, cells, run
from populations import population


@pytest.mark.parametrize("options", [(), ("--decompose",)])
def test_alleles_and_lengths_are_those_of_the_vcf(options, seeds, save):
    n_missing = 0
    for seed in seeds(10):
        arguments = save(population(random.Random(seed)).gfa()), "-r", "ref", "--ploidy", 1, *options
        lines = run("annotate", *arguments, "-f", "vcf").stdout.splitlines()
        header, *records = (line.split("\t") for line in lines if not line.startswith("##"))
        alleles, lengths = (annotate(*arguments, "-f", "matrix", "--set", f"value={it}") for it in ("allele", "length"))
        assert cells(alleles, "id", *header[9:]) == [(f[2], *f[9:]) for f in records]
        for f, row in zip(records, lengths, strict=True):
            spelled, own = [f[3], *f[4].replace("<INV>", f[3]).split(",")], int(row["end"]) - int(row["start"])
            for name, call in zip(header[9:], f[9:], strict=True):
                assert row[name] == ("." if call == "." else str(own + len(spelled[int(call)]) - len(f[3])))
                n_missing += call == "."
    assert n_missing > 10


def test_copies_are_those_of_the_calls():
    (row,) = annotate(EXAMPLE, "-f", "matrix", "--set", "value=copies", "--site", ">13>18", "--max-level", 0)
    assert list(row.values()) == ["ref#0#chr1", "207", "262", ">13>18", "2", "1", "3", "1"]


def test_a_haplotype_keeps_its_column_whatever_its_name(save):
    links = "".join(f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in ("12", "23", "13"))
    file = save(f"S\t1\tA\nS\t2\tC\nS\t3\tG\n{links}P\tref\t1+,2+,3+\t*\nP\tstart\t1+,3+\t*\nP\t=x\t1+,2+,3+\t*\n")
    assert cells(annotate(file, "-r", "ref", "-f", "matrix"), "start", "start#0", "%3Dx") == [("1", "1", "0")]


def test_what_has_no_matrix():
    assert "no samples" in run("annotate", CASES / "rgfa-no-paths.gfa", "-f", "matrix", status=1).stderr
    arguments = "annotate", EXAMPLE, "-f", "matrix", "--set"
    assert "choose from allele, length, copies" in run(*arguments, "value=status", status=2).stderr
    assert "drop --decompose" in run(*arguments, "value=copies", "--decompose", status=2).stderr
