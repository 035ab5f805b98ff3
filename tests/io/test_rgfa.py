import random

import pytest

from contents import SNP, contents, tabbed
from gfabubbles.io import chunks
from helpers import CASES, annotate, cells, run, table

RGFA = (CASES / "rgfa-no-paths.gfa").read_text()


def paths(file, *arguments):
    return [" ".join(row) for row in cells(table(run("paths", file, *arguments).stdout), "name", "offset", "reference")]


def test_rank_zero_is_the_reference(save):
    result = run("annotate", save(RGFA), "-C")
    assert cells(table(result.stdout), "chrom", "start", "end", "id") == [("chrA", "4", "6", ">s1>s3")]
    assert "reference: chrA (rank 0 of the rGFA)" in result.stderr
    assert paths(save(RGFA)) == ["chrA 0 yes", "x#1#t[40-45] 40 no"]
    assert paths(save(RGFA), "-r", "x") == ["chrA 0 no", "x#1#t[40-45] 40 yes"]


def test_without_rank_zero_the_lowest_rank_is(save):
    assert paths(save(RGFA.replace("SR:i:0", "SR:i:3"))) == ["x#1#t[40-45] 40 yes", "chrA 0 no"]


@pytest.mark.parametrize("chunk_size", [50, 1 << 20])
def test_pieces_are_the_runs_of_the_tags(chunk_size, seeds, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    for seed in seeds(20):
        rng, lines, expected = random.Random(seed), [], {}
        for rank, contig in enumerate(["c", "d#1#é", "c2"]):
            end = rng.choice([1, 5_000_000_000])
            for _ in range(rng.randint(1, 4)):
                start = end = end + rng.randint(1, 2)
                steps = []
                for _ in range(rng.randint(1, 3)):
                    length, name = rng.randint(1, 3), f"s{len(lines)}"
                    tags = rng.sample([f"SN:Z:{contig}", f"SO:i:{end}", f"SR:i:{rank}", f"LN:i:{length}"], 4)
                    lines.append("\t".join(["S", name, "*", *tags]) + "\n")
                    end += length
                    steps.append((name, ">"))
                expected[f"{contig}[{start}-{end}]"] = steps
        rng.shuffle(lines)
        assert contents(save("".join(lines))).paths == expected


def test_overlapping_links_do_not_move_a_segment_from_its_tag(save):
    blunt_tags = RGFA.replace("L\ts1\t+\ts2\t+\t0M", "L\ts1\t+\ts2\t+\t1M")
    assert paths(save(blunt_tags))[:2] == ["chrA 0 yes", "chrA[4-10] 4 yes"]
    assert paths(save(blunt_tags.replace("SO:i:4\t", "SO:i:3\t").replace("SO:i:6", "SO:i:5")))[1].startswith("x#1#t")


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("P y#1#u s1+,s4+,s3+ *", ["y#1#u 0 no", "chrA 0 yes", "x#1#t[40-45] 40 no"]),
        ("W x 1 t 36 49 >s1>s4>s3 | P chrA s1+,s2+,s3+ *", ["x#1#t[36-49] 36 no", "chrA 0 yes"]),
        ("H RS:Z:y | P y#1#u s1+,s4+,s3+ *", ["y#1#u 0 yes", "chrA 0 no", "x#1#t[40-45] 40 no"]),
    ],
)
def test_tags_beside_real_paths(more, expected, save):
    assert paths(save(RGFA + tabbed(more))) == expected


def test_incomplete_tags_are_counted(save):
    result = run("paths", save(SNP + tabbed("S 5 A SN:Z:c SO:i:-1 SR:i:0 | S 6 A SN:Z:c SO:i:0")))
    assert "no valid SO or SR (2)" in result.stderr
    assert result.stdout.count("\n") == 1


def test_the_bubbles_of_gfatools(data):
    rows = annotate(data / "real" / "minigraph-m_xanthus.gfa.gz", "--max-level", "0")
    theirs = [line.split("\t") for line in (data / "gfatools" / "minigraph-m_xanthus.bed").read_text().splitlines()]
    assert len(theirs) == 867
    ours = cells(rows, "chrom", "start", "end", "min_length", "max_length")
    assert sorted(ours) == sorted((*row[:3], *row[6:8]) for row in theirs)


@pytest.mark.parametrize("options", [(), ("--min-sv-length", 50), ("--class", "INS")])
def test_a_top_level_site_shows_the_sv_inside_it(options):
    rows = annotate(CASES / "rgfa-nested-sv.gfa", "--max-level", 0, *options)
    assert cells(rows, "id", "class", "svlen", "min_length", "max_length") == [
        (">s1>s5", "INS,COMPLEX", "100", "44", "154")
    ]
