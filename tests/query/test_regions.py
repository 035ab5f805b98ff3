"""Files of regions as people save them, and regions that can select nothing."""

import gzip
import logging

import numpy as np
import pytest

import gfabubbles
from contents import SNP, tabbed
from gfabubbles.io.features.lines import read_regions
from gfabubbles.query.regions import Regions
from helpers import EXAMPLE, annotate, cells, run

CLEAN = "chr1\t20\t100000\n2\t1500000\t1500001\n"
SAVINGS = {
    "clean": CLEAN,
    "cr": CLEAN.replace("\n", "\r"),
    "crlf and a mark": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "remarks": f"browser position chr1\ntrack name=x\n\n#chrom\tend\tstart\n \t\t\n{CLEAN}",
    "spaces": " chr1  20 100000 a,1,2\n2 1500000\t1500001 \n",
    "lined up": "chr1\t\t20\t100000\n2\t1500000\t\t1500001\t\n",
    "thousands": "chr1\t20\t100,000\n2\t1,500,000\t1,500,001\n",
    "R": '"chrom"\t"start"\t"end"\n"chr1"\t20\t1e+05\n"2"\t1.5e+06\t1500001\n',
    "R's CSV": '"","chr","start","end"\n"1","chr1",20,1e+05\n"2","2",1500000,1500001\n',
    "pandas": "\tchrom\tstart\tend\n0\tchr1\t20.0\t100000.0\n1\t2\t1500000.0\t1500001.0\n",
    "spreadsheet": "Gene name;End;Start;Chromosome\na 1;100000;20;chr1\nb;1500001;1500000;2\n;;;\n",
    "joined": "".join(f"chrom\tstart\tend\n{line}\n" for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("name", SAVINGS)
def test_files_as_they_get_saved(name, save):
    for data in (SAVINGS[name], gzip.compress(SAVINGS[name].encode())):
        assert read_regions(str(save(data))).regions == [("chr1", 20, 100_000), ("2", 1_500_000, 1_500_001)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("c\t1\t2\rc\t1.000\t2000\r", "line 2: the start, '1.000', is not a position"),
        ("c\t1\t1.23E+08\n", "line 1: the end, '1.23E+08', is not a position"),
        ("c\t1\t1.55e+01\n", "the end, '1.55e+01', is not"),
        ("c\t-1\t5\n", "the start, '-1', is not"),
        ("c\t1\t9e+99\n", "the end, '9e+99', is not"),
        ("c\t9\t5\n", "the end, 5, is before the start, 9"),
        ("c:1-5\n", "'c:1-5' lacks a field"),
        ("name\tfrom\tto\n", "the start, 'from', is not"),
        ("chrom\tstart\tend\n1\t2\t5\t9\n", "line 2: this row has more fields than the header"),
        (CLEAN.encode("utf-16"), "not UTF-8"),
    ],
)
def test_a_refusal_names_the_field(text, cause, save):
    with pytest.raises(gfabubbles.DataError) as refusal:
        read_regions(str(save(text)))
    assert cause in str(refusal.value)


@pytest.mark.parametrize("format", ["tsv", "bed", "calls"])
def test_our_own_tables_are_regions(format, save):
    chosen = run("annotate", EXAMPLE, "-f", format, "--site", ">4>6", "--exclude-samples", "A,B").stdout
    assert cells(annotate(EXAMPLE, "--regions", save(chosen, ".txt")), "id") == [(">4>6",)]


def test_a_site_with_no_place_is_no_region(save):
    assert read_regions(str(save("chrom\tstart\tend\tid\nc\t1\t2\t>1>4\n.\t.\t.\t>7>9\n"))).regions == [("c", 1, 2)]


@pytest.fixture
def regions(save, caplog):
    """Regions on a reference that holds bases 101-107 and 201-207 of `chr1`, and all 7 of `chr2`."""
    names = ["ref#0#chr1[100]", "ref#0#chr1[200]", "ref#0#chr2", "s#1#tig"]
    pangenome = gfabubbles.read(save(SNP + tabbed("|".join(f"P {name} 1+,2+,4+ *" for name in names))))._pangenome
    caplog.set_level(logging.WARNING)
    reference = [path for path in pangenome.paths if path.sample == "ref"]
    return lambda texts, *files: Regions(reference, texts, [save(file) for file in files], pangenome)


def test_texts_and_files_add_up(regions, caplog):
    chosen = regions(["chr1:101-101"], "chr1\t103\t104\n", "ref#0#chr1\t206\t300\n")
    assert set(chosen.chroms) == {"ref#0#chr1"}
    starts = np.arange(100, 209)
    assert starts[chosen.overlap("ref#0#chr1", starts, starts + 1)].tolist() == [100, 103, 206, 207, 208]
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("texts", "files", "words"),
    [
        ([], ["chr2\t1\t2\nchrr2\t1\t2\n"], ["1 of 2 regions", "'chrr2'; try chr2"]),
        ([], ["chr2\t1\t2\ntig\t1\t2\n"], ["s#1#tig is on another haplotype", "--all-paths"]),
        ([], ["# nothing\n"], ["holds no region"]),
        (["chr1:108-200"], [], ["chr1:108-200 lies outside the graph;", "pieces of ref#0#chr1:101-207"]),
        (["chr2:8", "chr2:7"], ["chr1\t0\t100\n"], ["chr2:8- lies outside the graph, as do 1 more", "chr2:1-7"]),
    ],
)
def test_a_region_that_selects_nothing_is_named(texts, files, words, regions, caplog):
    regions(texts, *files)
    (message,) = caplog.messages
    assert all(word in message for word in words), message


@pytest.mark.parametrize("given", [(["s#1#tig:1-5"],), ([], "tig\t1\t5\n")])
def test_regions_on_another_haplotype_alone_are_refused(given, regions):
    with pytest.raises(gfabubbles.DataError, match="add --all-paths"):
        regions(*given)
