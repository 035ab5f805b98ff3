import gzip
import subprocess

import pytest

from helpers import CASES, EXAMPLE, annotate, cells, needs, run


def ids(*arguments):
    return [row["id"] for row in annotate(EXAMPLE, *arguments)]


def test_the_example():
    assert cells(annotate(EXAMPLE), "start", "end", "id", "shape", "level", "parent") == [
        ("20", "21", ">1>4", "ultrabubble", "0", "."),
        ("36", "39", ">4>6", "ultrabubble", "0", "."),
        ("57", "117", ">6>11", "ultrabubble", "0", "."),
        ("87", "88", ">7>10", "ultrabubble", "1", ">6>11"),
        ("133", "193", ">11>13", "inverted", "0", "."),
        ("207", "262", ">13>18", "cyclic", "0", "."),
        ("232", "233", ">14>17", "ultrabubble", "1", ">13>18"),
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("touching-subranges", ["ref#0#c 104 105 >1>4 ultrabubble", "ref#0#c 112 113 >5>8 ultrabubble"]),
        ("reference-loops", ["ref#1#c 4 14 >1>6 cyclic", *(f"ref#1#c {s} >2>5 ultrabubble" for s in ("6 7", "11 12"))]),
        ("paths-no-rgfa-tags", ["ref 4 7 >1>3 ultrabubble"]),
        ("tip-inside-bubble", ["ref#1#c 4 5 >1>4 tipped"]),
        ("reversing-edge-not-ultrabubble", ["ref#1#c 4 5 >1>4 inverted"]),
        ("walks-first-flipped-links", ["ref#0#c 4 5 >1>4 ultrabubble"]),
    ],
)
def test_hard_cases(name, expected):
    rows = annotate(CASES / f"{name}.gfa", "-r", "ref")
    assert [" ".join(row) for row in cells(rows, "chrom", "start", "end", "id", "shape")] == expected


def test_a_graph_without_paths_has_a_table_but_no_bed():
    file = CASES / "named-overlapping-unitigs.gfa"
    assert cells(annotate(file, "-f", "tsv"), "chrom", "id", "shape") == [(".", ">utgA>utgD", "ultrabubble")]
    assert (
        "no reference to give coordinates; use a format that needs none: tsv" in run("annotate", file, status=1).stderr
    )


@pytest.mark.parametrize("format", ["bed", "tsv"])
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--max-level", "0"], ">1>4 >4>6 >6>11 >11>13 >13>18"),
        (["--kind", "ultrabubble", "--max-level", "0"], ">1>4 >4>6 >6>11 >14>17"),
        (["--site", ">6>11"], ">6>11 >7>10"),
        (["--site", "11-,6-"], ">6>11 >7>10"),
        (["--region", "ref#0#chr1:21-37"], ">1>4 >4>6"),
        (["--region", "chr1:22-36"], ""),
        (["--region", "chr1:88-88", "--region", "chr1:262"], ">6>11 >7>10 >13>18"),
    ],
)
def test_filters(format, arguments, expected):
    assert ids("-f", format, *arguments) == expected.split()


@pytest.mark.parametrize(("base", "n_rows"), [(3, 0), (4, 1), (5, 1), (6, 0)])
def test_an_empty_interval_overlaps_the_bases_on_both_sides(base, n_rows):
    assert len(annotate(CASES / "paths-no-rgfa-tags.gfa", "-r", "alt", "--region", f"alt:{base}-{base}")) == n_rows


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--site", ">1>6"], 1, "is not a site"),
        (["--site", ">1>99"], 1, "no segment '99'"),
        (["--site", "1"], 2, "not a list of steps"),
        (["--region", "chr2:1-5"], 1, "no contig 'chr2'; try chr1"),
        (["--region", "chr1:0-5"], 2, "start at 1"),
        (["--columns", "colour"], 2, "no column 'colour'"),
        (["-f", "odgi-bed", "--columns", "id"], 2, "does not take"),
        (["-f", "wav"], 2, "no format 'wav'"),
        (["-o", "sites.wav"], 2, "does not tell the format"),
        (["--algorithm", "tree"], 2, "does not find snarls"),
        (["-o", EXAMPLE, "-f", "bed"], 2, "is the input"),
    ],
)
def test_mistakes(arguments, status, message):
    result = run("annotate", EXAMPLE, *arguments, status=status)
    assert message in result.stderr
    assert result.stdout == ""


def test_columns_follow_the_sixth_of_bed():
    assert run("annotate", EXAMPLE, "--columns", "chain,level").stdout.splitlines()[0].split("\t")[5:] == [
        *("strand", "chain", "level")
    ]
    assert annotate(EXAMPLE, "-f", "tsv", "--columns", "chain,id")[0] == {"chain": ">1>18", "id": ">1>4"}


def test_odgi_bed_has_exact_names_local_offsets_and_unique_rows():
    assert run("annotate", CASES / "touching-subranges.gfa", "-f", "odgi-bed").stdout == (
        "ref#0#c[100-109]\t0\t9\t>1>4\nref#0#c[109-117]\t0\t8\t>5>8\n"
    )
    assert run("annotate", CASES / "reference-loops.gfa", "-f", "odgi-bed").stdout == (
        "ref#1#c\t0\t18\t>1>6\nref#1#c\t4\t9\t>2>5\nref#1#c\t9\t14\t>2>5=2\n"
    )


def test_odd_names_are_escaped_and_can_be_given_back(save):
    file = save("S\ta b\tA\nS\tx\tC\nS\t<é;\tG\nL\ta b\t+\tx\t+\t*\nL\tx\t+\t<é;\t+\t*\nL\ta b\t+\t<é;\t+\t*\n")
    assert cells(annotate(file, "-f", "tsv", "--site", ">a%20b>%3Cé%3B"), "id") == [(">a%20b>%3Cé%3B",)]


def test_the_suffix_chooses_format_compression_and_index(tmp_path):
    run("annotate", EXAMPLE, "-o", tmp_path / "a.tsv")
    run("annotate", EXAMPLE, "-o", tmp_path / "a.bed.gz")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.bed.gz", "a.bed.gz.tbi", "a.tsv"]
    assert (tmp_path / "a.tsv").read_text() == run("annotate", EXAMPLE, "-f", "tsv").stdout
    assert gzip.decompress((tmp_path / "a.bed.gz").read_bytes()).decode() == run("annotate", EXAMPLE).stdout


def test_chr6_c4(data):
    rows = annotate(data / "real" / "chr6.C4.gfa", "-r", "grch38")
    assert cells(rows, "chrom", "start", "end", "id", "level")[0] == (
        "grch38#chr6",
        "31972862",
        "31972863",
        ">1>4",
        "0",
    )
    assert [row["shape"] for row in rows if row["id"] == ">214>1548"] == ["cyclic"]
    children = [row["id"] for row in rows if row["parent"] == ">214>1548"]
    assert max(map(children.count, children)) == 2
    assert sum(children.count(child) == 2 for child in children) > 0.9 * len(children)


@needs("bedtools", "tabix", "bgzip")
@pytest.mark.parametrize("real", [None, "chr6.C4.gfa", "micb-kir3dl1.gfa"])
def test_bedtools_and_tabix_accept_the_output(real, tmp_path, request):
    graph, bed = request.getfixturevalue("data") / "real" / real if real else EXAMPLE, tmp_path / "sites.bed"
    run("annotate", graph, "--all-paths", "-o", bed)
    rows = bed.read_text().splitlines()[1:]

    def output_of(*command):
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert done.stderr == ""
        return done.stdout.splitlines()

    assert output_of("bedtools", "intersect", "-sorted", "-u", "-a", bed, "-b", bed) == rows
    output_of("bgzip", bed)
    output_of("tabix", "-p", "bed", f"{bed}.gz")
    assert output_of("tabix", "-l", f"{bed}.gz") == list(dict.fromkeys(row.split("\t")[0] for row in rows))


def test_columns_add_up():
    assert list(annotate(EXAMPLE, "-f", "tsv", "--columns", "id,shape", "--columns", "svlen")[0]) == [
        "id",
        "shape",
        "svlen",
    ]
