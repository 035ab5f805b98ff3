import random
import re
import subprocess
import sys
from collections import Counter
from xml.etree import ElementTree

import pytest

import gfabubbles
from gfabubbles_writers.picture import captions, rows
from gfabubbles_writers.picture.drawing import Axis
from gfabubbles_writers.picture.layout import Box, lanes_of, line_up, merge
from gfabubbles_writers.picture.rows import describe, parse_steps
from gfabubbles_writers.plotting import ORANGE
from graphs import random_graph, with_paths
from helpers import CASES, EXAMPLE, run


def words(graph, site, *options):
    """The text of a picture, in the order that it is drawn."""
    svg = ElementTree.fromstring(run("annotate", graph, "--site", site, "-f", "svg", *options).stdout_bytes)
    return " | ".join(element.text or "" for element in svg.iterfind(".//{*}text"))


def repeat(copies):
    """A tandem repeat, with a haplotype for each number of copies."""
    text = "S 1 A\nS 2 CCGGTTAACCGA\nS 3 T\nL 1 + 2 + 0M\nL 2 + 2 + 0M\nL 2 + 3 + 0M\n"
    text += "".join(f"P h{i:03} 1+,{'2+,' * n}3+ *\n" for i, n in enumerate(copies))
    return text.replace(" ", "\t")


def test_each_allele_has_its_class_length_copies_and_carriers():
    text = words(EXAMPLE, "18-,13-")
    assert text.startswith("Site >13>18 | ref#0#chr1, 207 to 262")
    assert (
        "0 | reference | 55 | 1 | 3 | A#2, B#2, ref#0 | 1 | DUP | 110 | 2 | 1 | A#1 | 2 | DUP | 165 | 3 | 1 | B#1"
        in text
    )
    assert "passed again" in text


@pytest.mark.parametrize(("site", "is_inverted"), [(">11>13", True), (">6>11", False)])
def test_only_reversed_steps_are_orange(site, is_inverted):
    svg = run("annotate", EXAMPLE, "--site", site, "-f", "svg").stdout
    assert svg.count(ORANGE.lower()) == (2 if is_inverted else 0)  # The step, and the key.


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_suffix_tells_the_format_and_the_bytes_do_not_vary(tmp_path, suffix, start):
    files = [tmp_path / f"{threads}.{suffix}" for threads in (1, 2)]
    for file in files:
        run("annotate", EXAMPLE, "--site", "1+,4+", "-o", file, "-t", file.stem)
    assert files[0].read_bytes().startswith(start)
    assert files[0].read_bytes() == files[1].read_bytes()


def test_a_picture_needs_samples_or_one_site_that_is_kept(tmp_path):
    for options, advice in ((["--site", ">4>6"], "give --site once"), (["--decompose"], "drop --decompose")):
        assert advice in run("annotate", EXAMPLE, "--site", ">1>4", *options, "-o", tmp_path / "x.png", status=2).stderr
    assert "--site ID" in run("annotate", CASES / "rgfa-no-paths.gfa", "-o", tmp_path / "x.png", status=1).stderr
    filtered = run("annotate", EXAMPLE, "--site", ">7>10", "--max-level", 0, "-o", tmp_path / "x.svg", status=1)
    assert "leave out >7>10" in filtered.stderr
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_the_formats_are_listed_and_say_what_to_install():
    def without(*arguments):
        program = "import sys; sys.modules['matplotlib'] = None; from gfabubbles.cli import main; main()"
        return subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True)

    listed = without("formats")
    assert not listed.stderr
    assert {"svg", "png", "pdf", "html"} <= set(listed.stdout.split())
    for format in ("svg", "html"):
        refused = without("annotate", EXAMPLE, "--site", ">1>4", "-f", format)
        assert (refused.returncode, refused.stdout) == (2, "")
        assert "pip install matplotlib" in refused.stderr


def test_sites_without_haplotypes_or_without_paths(save):
    (site,) = gfabubbles.annotate(gfabubbles.read(CASES / "rgfa-no-paths.gfa")).sites().rows()
    text = words(CASES / "rgfa-no-paths.gfa", site["id"])
    assert "2 alleles read from the graph" in text
    assert "carriers" not in text
    assert "No path crosses this site" in words(save(repeat([])), ">1>3")


def test_unknown_lengths_are_not_made_up(save):
    text = words(save(repeat([1, 2]).replace("CCGGTTAACCGA", "*")), ">1>3")
    assert "0 | reference | ? |" in text
    assert " bp" not in text


def test_many_alleles_are_summarised_and_all_accounted_for(save):
    text = words(save(repeat([1, *range(2, 31), 70, 70])), ">1>3")
    assert "DUP | 840 | 70 | 2" in text
    assert "Not shown: 11 rarer alleles, of 240 to 360 bp." in text
    assert "Only the first 50 passes of an allele are drawn, of up to 70." in text


def test_the_rows_of_a_repeat_are_sorted_by_copies(save):
    text = words(save(repeat([2, 5, 5, 5, 1, 4, 4, 3])), ">1>3")
    assert re.findall(r"\| (\d) \| \d \| (h[^|]+) ", text) == [
        ("2", "h000"), ("1", "h004"), ("3", "h007"), ("4", "h005, h006"), ("5", "h001, h002, h003"),
    ]  # fmt: skip


def test_a_group_names_its_alleles_and_carriers_and_counts_those_that_do_not_fit(monkeypatch):
    group = [{"allele": number, "n_carriers": 1, "carriers": [f"h%20{number}"]} for number in (7, 1, 2, 3, 5)]
    assert captions.caption(group, lambda line: True) == ["alleles 1\N{EN DASH}3, 5, 7", "h 1, h 2, h 3, h 5, h 7"]
    monkeypatch.setattr(captions, "MOST_LINES", 2)
    assert captions.caption(group, lambda line: len(line) < 10)[-3:] == ["h 1, h 2,", "h 3, h 5", "and 1 more"]


def test_a_region_chooses_one_copy_of_a_repeat():
    assert "2 places on the reference, drawn together" in words(EXAMPLE, ">14>17", "-r", "A#1")
    text = words(EXAMPLE, ">14>17", "-r", "A#1", "--region", "chr1:288")
    assert "A#1#chr1, 287 to 288" in text
    assert "1 | reference | 1 | 1 | 1 | A#1 | 0 | SNP | 1 | 1 | 4 | A#2, B#1, B#2, ref#0" in text


def test_a_haplotype_with_two_alleles_of_a_group_counts_once(monkeypatch):
    monkeypatch.setattr(rows, "MOST_ROWS", 1)
    twice = {"copies": 1, "class": "SNP", "length": 1, "n_carriers": 2}
    alleles = [{**twice, "allele": 0, "carriers": ["A#1", "B#1"]}, {**twice, "allele": 1, "carriers": ["B#1", "B#2"]}]
    (group,), _ = rows.choose_rows(alleles, has_reference=False)
    assert rows.n_carriers(group) == 3


def test_the_long_form_of_c4_has_86_carriers(data):
    text = words(data / "real" / "chr6.C4.gfa", ">315>455", "-r", "grch38")
    assert "25 alike | COMPLEX, SNP | ~6,382 | 1 | 86" in text


@pytest.mark.parametrize("limit", ["MOST_SEGMENTS", "MOST_WALK_BYTES"])
def test_a_site_too_large_to_draw_shows_lengths(monkeypatch, limit):
    monkeypatch.setattr(rows, limit, 3)
    text = words(EXAMPLE, ">13>18")
    assert "2 | DUP | 165 | 3 | 1" in text
    assert "too large to draw" in text


def test_an_inversion_with_variants_in_it_reads_as_one_piece():
    walks = [parse_steps(">1>2>3>4>9"), parse_steps(">1<4>5<2>9")]
    axis = Axis(line_up(walks), dict.fromkeys("2345", 1))
    assert axis.order == parse_steps(">2>3<5>4")
    assert [[box.is_leftward for box in lane] for lane in axis.lanes(walks[1])] == [[True] * 3]


def test_a_repeat_too_short_to_see_starts_no_lane():
    steps, lengths = parse_steps(">a>b>b>c>a>d>c"), {"a": 100, "b": 1, "c": 100, "d": 1}
    assert lanes_of(steps, lengths) == [steps[:2], steps[2:6], steps[6:]]
    assert lanes_of(steps, lengths, least_repeat=10) == [steps[:4], steps[4:]]


def test_boxes_merge_only_across_small_gaps_and_on_one_strand():
    boxes = [Box(0, 5, False), Box(5.5, 6, False), Box(6, 7, True), Box(7, 9, False)]
    assert merge(boxes, 1) == [Box(0, 6, False), Box(7, 9, False), Box(6, 7, True)]


def test_every_step_is_drawn_once_and_hides_no_other(seeds, save):
    for seed in seeds(80):
        rng = random.Random(seed)
        annotation = gfabubbles.annotate(gfabubbles.read(save(with_paths(random_graph(rng), rng).gfa())))
        for site in annotation.sites().rows(["id"]):
            subject = describe(annotation, site["id"])
            inner = {step.segment for walk in subject.walks for step in walk[1:-1]}
            assert sorted(step.segment for step in line_up(subject.walks)) == sorted(inner)
            for walk in subject.walks:
                lanes = lanes_of(walk[1:-1], subject.lengths)
                assert [step for lane in lanes for step in lane] == walk[1:-1]
                assert all(len({step.segment for step in lane}) == len(lane) for lane in lanes)


def test_the_repeat_of_c4_has_a_lane_for_each_copy(data):
    annotation = gfabubbles.annotate(gfabubbles.read(data / "real" / "chr6.C4.gfa"), reference="grch38")
    subject, carriers = describe(annotation, ">214>1548"), Counter()
    axis = Axis(line_up(subject.walks), subject.lengths)
    for row, walk in zip(subject.rows, subject.walks, strict=True):
        carriers[len(axis.lanes(walk))] += sum(allele["n_carriers"] for allele in row)
    assert carriers == {1: 13, 2: 72, 3: 5}
