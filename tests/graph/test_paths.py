import pytest

from helpers import CASES, annotate, cells, run, table

# Two components, each a SNP at offset 4 of a 9-base path.
GRAPH = "".join(
    f"S\t{n + 1}\tGATC\nS\t{n + 2}\tA\nS\t{n + 3}\tG\nS\t{n + 4}\tTTCA\n"
    + "".join(f"L\t{n + a}\t+\t{n + b}\t+\t0M\n" for a, b in ((1, 2), (1, 3), (2, 4), (3, 4)))
    for n in (0, 4)
)


def gfa(first, second=(), header=""):
    lines = [f"P\t{name}\t1+,2+,4+\t*\n" for name in first] + [f"P\t{name}\t5+,6+,8+\t*\n" for name in second]
    return header + GRAPH + "".join(lines)


def references(file, *arguments):
    return [row["name"] for row in table(run("paths", file, *arguments).stdout) if row["reference"] == "yes"]


@pytest.mark.parametrize(
    ("name", "sample", "haplotype", "contig", "chrom", "offset"),
    [
        ("chr1", "chr1", "0", "chr1", "chr1", 0),
        ("CHM13#chr1", "CHM13", "0", "chr1", "CHM13#chr1", 0),
        ("a#2#c[300-309]", "a", "2", "c", "a#2#c", 300),
        ("a#2#c[300]", "a", "2", "c", "a#2#c", 300),
        ("a#1#c#0", "a", "1", "c", "a#1#c", 0),
        ("a#1#c#7", "a", "1", "c", "a#1#c", 7),
        ("a#1#c#7[20-29]", "a", "1", "c", "a#1#c", 27),
        ("a#1#c:300-309#0", "a", "1", "c", "a#1#c", 300),
        ("a#1#c#x", "a", "1", "c#x", "a#1#c#x", 0),
        ("a#hap2#7", "a", "1", "7", "a#hap2#7", 0),
        ("c:100-500:20-29", "c", "0", "c", "c", 120),
        ("c:1-500:20-29", "c", "0", "c", "c", 20),
        ("c:100-500[20-29]", "c", "0", "c", "c", 120),
        ("c:100-128:20-29", "c", "0", "c", "c", 119),
        ("c:100-110:20-29", "c:100-110", "0", "c:100-110", "c:100-110", 20),
        ("c:300-309_inv_inv", "c", "0", "c", "c", 300),
        ("c_inv", "c_inv", "0", "c_inv", "c_inv", 0),
        ("c_inv:20-29", "c_inv", "0", "c_inv", "c_inv", 20),
        ("c:300-400_inv", "c:300-400_inv", "0", "c:300-400_inv", "c:300-400_inv", 0),
        ("c[7-]", "c[7-]", "0", "c[7-]", "c%5B7-%5D", 0),
        ("[7]", "[7]", "0", "[7]", "%5B7%5D", 0),
        ("c:300-309", "c", "0", "c", "c", 300),
        ("c:300-308", "c", "0", "c", "c", 299),
        ("c:300-400", "c:300-400", "0", "c:300-400", "c:300-400", 0),
        ("c:0-8", "c:0-8", "0", "c:0-8", "c:0-8", 0),
        ("c[100-500]:20-29", "c", "0", "c", "c", 120),
        ("c[5000000000]", "c", "0", "c", "c", 5_000_000_000),
    ],
)
def test_names(name, sample, haplotype, contig, chrom, offset, save):
    file = save(gfa([name]))
    row = f"{name}\t{sample}\t{haplotype}\t{contig}\t{offset}\t9\tyes\treference"
    assert run("paths", file).stdout.splitlines()[1] == row
    assert cells(annotate(file), "chrom", "start", "end") == [(chrom, str(offset + 4), str(offset + 5))]


def test_a_pattern_reads_other_names(save):
    file = save(gfa(["S288C.chrV", "Y12.chrV"], ["S288C.chrI"]))
    pattern = ["--path-pattern", r"(?P<sample>[^.]+)\.(?P<contig>.+)"]
    assert cells(annotate(file, *pattern, "-r", "S288C", "-C"), "chrom", "id") == [("chrI", ">5>8"), ("chrV", ">1>4")]
    assert "named groups" in run("paths", file, "--path-pattern", "(.*)", status=2).stderr
    assert "matches no" in run("paths", file, "--path-pattern", "(?P<sample>x)(?P<contig>y)", status=2).stderr


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("chm1", ["chm1#1#a[10-19]", "chm1#2#a", "chm1#1#b"]),
        ("chm1#1", ["chm1#1#a[10-19]", "chm1#1#b"]),
        ("chm1#1#a", ["chm1#1#a[10-19]"]),
        ("chm1#1#a[10-19]", ["chm1#1#a[10-19]"]),
    ],
)
def test_a_reference_is_named_by_whole_fields(name, expected, save):
    assert references(save(gfa(["chm13#1#a", "chm1#1#a[10-19]", "chm1#2#a"], ["chm1#1#b"])), "-r", name) == expected


def test_an_unknown_reference_lists_near_names():
    assert "try cow1, " in run("annotate", CASES / "prefix-collision.gfa", "-r", "Cow1", status=1).stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (gfa(["a#0#x", "b#0#x", "c#0#x"], header="H\tRS:Z:absent b c\n"), ["b#0#x"]),
        (gfa(["x"], ["y"]), ["x", "y"]),
        (gfa(["a#1#x", "a#2#x"], ["a#1#y"]), ["a#1#x", "a#1#y"]),
    ],
)
def test_the_default_reference(text, expected, save):
    assert references(save(text)) == expected


def test_the_choice_and_its_alternatives_are_printed():
    notice = run("annotate", CASES / "prefix-collision.gfa").stderr
    assert "reference: cow1#1 (the haplotype of the first path); choose another with -r: cow1#2, cow12#1" in notice


def test_contig_only_needs_one_clear_reference(save):
    file = save(gfa(["a#1#x", "b#1#x"]))
    assert "name it with -r" in run("annotate", file, "-C", status=2).stderr
    assert "would call both" in run("annotate", file, "-C", "-r", "a", "-r", "b", status=1).stderr
    assert cells(annotate(file, "-C", "-r", "b"), "chrom") == [("x",)]
    assert cells(annotate(save(gfa(["a#1#x"])), "-C"), "chrom") == [("x",)]


def test_a_range_that_disagrees_with_the_steps_is_named(save):
    assert "is said to end at 50, but its steps end at 19" in run("annotate", save(gfa(["c[10-50]"]))).stderr


@pytest.mark.parametrize(
    ("walks", "expected"),
    [
        (["s 1 c * *"], ["s#1#c c 0"]),
        (["s 1 c 20 *"], ["s#1#c[20] c 20"]),
        (["s 1 c * 29"], ["s#1#c[20-29] c 20"]),
        (["s 1 s#1#c 0 9", "s 2 s#c 0 9", "s 3 t#1#c 0 9"], ["s#1#c c 0", "s#2#c c 0", "s#3#t#1#c t#1#c 0"]),
        (["s 1 c:100-109 0 9"], ["s#1#c:100-109 c 100"]),
        (["s 1 c:100-200 0 9", "s 1 c:100-200 50 59"], ["s#1#c:100-200 c 100", "s#1#c:100-200[50-59] c 150"]),
        (["s 1 c:100-109 100 109"], ["s#1#c:100-109[100-109] c:100-109 100"]),
        (["s 01 c 0 9", "s mat c 0 9"], ["s#1#c c 0", "s#mat#c c 0"]),
        (["* 0 c 20 29"], ["c[20-29] c 20"]),
        (["s 1 c 0 9", "s 1 c 50 59", "s 1 d 0 9"], ["s#1#c c 0", "s#1#c[50-59] c 50", "s#1#d d 0"]),
        (["s 1 c * *", "s 1 c * *", "s 1 c 0 9"], ["s#1#c#1 c#1 0", "s#1#c#2 c#2 0", "s#1#c c 0"]),
        (["s 1 c * *", "s 1 c#1 0 9", "s 1 c 5 14"], ["s#1#c#2 c#2 0", "s#1#c#1 c#1 0", "s#1#c[5-14] c 5"]),
    ],
)
def test_w_lines(walks, expected, save):
    result = run("paths", save(GRAPH + "".join(f"W {walk} >1>2>4\n".replace(" ", "\t") for walk in walks)))
    assert [" ".join(row) for row in cells(table(result.stdout), "name", "contig", "offset")] == expected
    assert ("each such piece counts from 0" in result.stderr) == ("#c#2" in result.stdout)


def test_the_start_of_a_long_name_is_near_it(save):
    names = [f"HG00{i}__LPA__tig00000001" for i in range(6)] + ["chm13__LPA__tig00000001"]
    assert "try chm13__LPA" in run("annotate", save(gfa(names)), "-r", "chm13", status=1).stderr
