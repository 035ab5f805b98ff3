"""Samples, references and coordinates as real tools write them."""

import itertools
import random
import re
import subprocess

import pytest

import gfabubbles
from contents import SNP, contents, tabbed
from graphs import Model, mirror, walk_text
from helpers import CASES, EXAMPLE, annotate, cells, needs, run, table
from listings import listed, vcf
from oracles.names import cut_and_flip


@pytest.mark.parametrize(
    ("case", "records", "warning"),
    [
        ("generic-reference.gbz", ["c 5 A G s=1|0 t=0|0", "c 12 GTT G s=1|1 t=0|1"], None),
        ("construct-alt-paths.gfa", ["chr1 5 A G", "chr1 9 ACC A"], None),
        ("consensus-paths.gfa", ["ref#1#c 5 A G a=1 b=0", "ref#1#c 10 C T a=1 b=0"], None),
        ("gref.gfa -r CHM13", ["CHM13#0#chr1 11 A G A=1|1"], None),
        ("compressed-walks.gfa", ["ref#0#c 5 A G a=0|1", "ref#0#c 10 C T a=0|1"], None),
        ("word-as-haplotype.gfa -r ref -C", ["c 5 A G cow=1|1 yak=1|0", "c 10 C T cow=1|0 yak=1|0"], None),
        ("walk-fragments-all-start-at-0.gfa", ["ref#0#c 5 A G a=1", "ref#0#c 18 C T a=1"], "such as a#1#tig#1"),
        ("fourth-field-offset.gfa -r a -C", ["tig 105 G A ref=1", "tig 525 T C ref=1"], None),
        ("two-ranges.gfa -r ref -C", ["chr6 1105 A G a=1"], "taken to count from 0"),
        ("sn-subrange.gfa -C", ["chr1 1011 A G A=1"], None),
        ("rgfa-same-name-nested.gfa --off-reference", ["chr1 4 T TCCAGG", "chr1_rank1 8 CA CTTTTT"], "chr1_rank1"),
        ("flipped-inv-names.gfa -r s -C", ["t 509 C T ref=1"], None),
        ("malformed/injected-gene-paths.gfa", ["ref#0#c 5 A G s=1"], None),
        ("malformed/injected-gene-paths.gfa --samples s,geneA", ["ref#0#c 5 A G geneA=0 s=1"], None),
        ("two-references.gfa", ["GRCh38#0#chr1 11 A G CHM13=0 HG=1", "GRCh38#0#chr1 22 C T CHM13=. HG=1"], None),
        ("path-cover.gfa", ["chr1 21 A G", "chr1 42 C T"], None),
        ("dotted-names-two-chromosomes.gfa", ["ref.chr1 5 A G a=1", "ref.chr1 10 C T a=1", "ref.chr2 5 A G a=1"], None),
        (
            "range-shorter-than-path.gfa",
            ["ref#1#c:1000-1050 31 A G a=1"],
            r"ref#1#c:1000-1050 \(1 in all\) does not fit",
        ),
        ("malformed/placeholder-segment.gfa", ["ref#0#c 5 A G s=1"], None),
        ("malformed/placeholder-segment.gfa --decompose", ["ref#0#c 5 A G s=1"], None),
        ("overlaps-on-paths.gfa", ["ref#0#c 5 GTATT GTGTT s=1"], "lists overlaps of 4 bases, but its links have 0"),
    ],
)
def test_cases(case, records, warning):
    file, *arguments = case.split()
    found, messages = vcf(CASES / file, *arguments)
    assert found == records
    assert re.search(f"warning: .*{warning}", messages) if warning else "warning" not in messages


@pytest.mark.parametrize(
    ("case", "mark", "records"),
    [
        ("dotted-names-two-chromosomes", "__", ["chr1 5 A G a=1", "chr1 10 C T a=1", "chr2 5 A G a=1"]),
        ("haplotype-field-counts-scaffolds", "", ["scaf1 5 A G s=1", "scaf2 5 C T s=1"]),
    ],
)
def test_a_warning_gives_a_pattern_that_works(case, mark, records, save):
    file = save((CASES / f"{case}.gfa").read_text().replace(".chr", f"{mark}chr"))
    pattern = re.search(r"warning: .*--path-pattern '(.*)'", vcf(file)[1])[1]
    found, messages = vcf(file, "--path-pattern", pattern, "-r", "ref", "-C")
    assert found == records
    assert "warning" not in messages


def test_joined_files_are_named_as_such():
    error = run("annotate", CASES / "malformed" / "concatenated-chromosomes.gfa", status=1).stderr
    assert re.search("line 13: .*several files.*folder.*workflow", error)


ROLES = SNP + tabbed(
    "H RS:Z:gref_r | P _alt_0af_1 3+ * | P Consensus_3 1+,3+,4+ * | W _MINIGRAPH_ 0 s1 0 1 >3"
    "| W gref_r 0 c 0 7 >1>2>4 | W r 0 c 0 7 >1>2>4 | P Consensus_B#1#c 1+,3+,4+ *"
)


def test_roles_are_shown_and_counted(save):
    assert listed(save(ROLES), "role") == ["allele", "consensus", "minigraph", "copy", "reference", "haplotype"]
    records, messages = vcf(save(ROLES))
    assert records == ["r#0#c 5 A G Consensus_B=1"]
    assert "alleles of vg construct (1), consensus paths (1), minigraph's own paths (1), vg's copies" in messages


def test_a_path_that_is_set_aside_is_taken_by_name(save):
    assert vcf(save(ROLES), "--samples", "Consensus_3")[0] == ["r#0#c 5 A G Consensus_3=1"]
    assert vcf(save(ROLES), "--samples", "*")[0] == ["r#0#c 5 A G Consensus_B=1"]
    assert vcf(save(ROLES), "-r", "Consensus_3")[0] == ["Consensus_3 5 G A Consensus_B=0 r=1"]
    assert listed(save(SNP + tabbed("P Consensus_3 1+,3+,4+ *")), "role") == ["reference"]


def test_paths_without_a_sample_are_the_reference_of_walks(save):
    text = SNP + tabbed("S 5 A | W s 1 c 0 7 >1>3>4 | P c 1+,2+,4+ * | P d 5+ *")
    assert listed(save(text), "reference") == ["no", "yes", "yes"]
    assert listed(save(text + tabbed("P e 1+ *")), "reference") == ["yes", "no", "no", "no"]


def test_a_generic_reference_is_still_one_when_all_are_p_lines(save):
    text = SNP + tabbed("S 5 A | P s#1#c#0 1+,3+,4+ * | P c 1+,2+,4+ * | P d 5+ *")
    assert listed(save(text), "reference") == ["no", "yes", "yes"]
    assert listed(save(text.replace("P\tc", "P\tgene")), "reference") == ["yes", "no", "no"]
    gbz = CASES / "generic-reference.gbz"
    assert vcf(save(run("annotate", gbz, "-f", "gfa").stdout))[0] == vcf(gbz)[0]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("a#1#c#0 a#1#c#7 a#1#c#14", ["c 0", "c 7", "c 14"]),
        ("a#1#c#0 a#1#c#6 a#1#d#6", ["c 0", "c#6 0", "d 6"]),
        ("a#1#c#1[0-7] a#1#c#2[50-57]", ["c#1 0", "c#2 50"]),
    ],
)
def test_a_fourth_field_is_a_start_unless_pieces_would_overlap(names, expected, save):
    result = run("paths", save(SNP + "".join(f"P\t{name}\t1+,2+,4+\t*\n" for name in names.split())))
    assert [" ".join(row) for row in cells(table(result.stdout), "contig", "offset")] == expected
    assert ("counted, not placed" in result.stderr) == any("#" in row for row in expected)


def test_words_follow_numbers_and_a_pattern_may_give_them(save):
    names = ["a#y#c", "a#2#c", "a#x#c", "a#x#d", "b#y#c"]
    file = save(SNP + "".join(f"P\t{name}\t1+\t*\n" for name in names))
    assert listed(file, "haplotype") == ["4", "2", "3", "3", "1"]
    assert listed(file, "reference", arguments=["-r", "a#x"]) == ["no", "no", "yes", "yes", "no"]
    file = save(SNP + tabbed("P r__tig1 1+,2+,4+ * | P s__tig5 1+,3+,4+ * | P s__tig1 1+,2+,4+ *"))
    pattern = "(?P<sample>.+)__(?P<contig>(?P<haplotype>.+))"
    assert vcf(file, "--path-pattern", pattern)[0] == ["r__tig1 5 A G s=0|1"]


def test_lpa_becomes_diploid(data):
    graph = gfabubbles.read(
        data / "real" / "LPA.gfa", path_pattern="(?P<sample>.+)__LPA__(?P<contig>(?P<haplotype>.+))"
    )
    haplotypes = {}
    for row in graph.paths().rows(["sample", "haplotype"]):
        haplotypes.setdefault(row["sample"], []).append(row["haplotype"])
    assert haplotypes.pop("chm13") == [1]
    assert [sorted(numbers) for numbers in haplotypes.values()] == [[1, 2]] * 6


def test_only_the_references_coordinates_stop_a_run():
    error = run("annotate", CASES / "walk-fragments-all-start-at-0.gfa", "-r", "a", "-q", status=1).stderr
    assert "line 23: path a#1#tig of the reference is defined twice" in error


def test_a_guess_follows_the_ranges_that_are_certain(save):
    tags = "S 1 ACGT SN:Z:c:101-104 SO:i:0 SR:i:0 | S 2 AC SN:Z:d:201-300 SO:i:5 SR:i:1"
    assert listed(save(tabbed(tags)), "contig", "offset") == ["c 100", "d 205"]


@pytest.mark.parametrize("name", ["r#0#c", "r#c", "r#c[0-7]", "r#0#c#0"])
def test_an_sn_tag_is_left_to_its_path(name, save):
    text = SNP.replace("GATC", f"GATC\tSN:Z:{name}\tSO:i:+0\tSR:i:0\tLN:i:+4")
    assert listed(save(text + tabbed("W s 1 c 0 7 >1>3>4 | W r 0 c 0 7 >1>2>4")), "role") == ["haplotype", "reference"]


def test_a_control_character_is_named(save):
    error = run("annotate", save(SNP + "P\tc\x01d\t1+,2+,4+\t*\n"), status=1).stderr
    assert r"line 9: the name of contig 'c\x01d' holds a control character" in error


def fasta(file, *arguments):
    records = (record.split("\n") for record in run("paths", file, "--fasta", *arguments).stdout.split(">")[1:])
    return {name: "".join(lines) for name, *lines in records}


def test_any_cuts_and_flips_are_undone(seeds, save):
    for seed in seeds(60):
        rng = random.Random(seed)
        model = Model({str(i): "".join(rng.choices("ACGT", k=rng.randint(2, 40))) for i in range(1, 13)}, [])
        whole = [(name, rng.choice("><")) for name in model.sequences]
        name, steps, start, along = cut_and_flip(rng, "s#1#c", whole, lambda some, m=model: len(m.spell(some)))
        text = model.gfa() + "".join(
            f"L\t{a}\t{'+-'[x == '<']}\t{b}\t{'+-'[y == '<']}\t0M\n" for (a, x), (b, y) in itertools.pairwise(whole)
        )
        file = save(text + f"P\t{name}\t" + ",".join(s + "+-"[arrow == "<"] for s, arrow in steps) + "\t*\n")
        assert model.spell(whole).startswith(model.spell(along), start)
        assert fasta(file) == {"s#1#c": "N" * start + model.spell(along)}, name


def test_fasta_has_gaps_overlaps_and_plain_letters(save):
    lines = "S 5 RA | P r#0#b[2] 1+;4+ 3J | P r#0#b[3] 1+ * | P r#0#a 5-,1+ * | L 5 - 1 + 0M | P s#1#t 3+ *"
    file = save(SNP + tabbed(lines))
    result = run("paths", file, "--fasta", "-r", "r", "-C")
    assert result.stdout == ">a\nTNGATC\n>b\nNNGATCCNNTT\n"
    assert "written as N: R (1 in all)" in result.stderr
    assert fasta(file, "-r", "s") == {"s#1#t": "G"}
    assert "add --fasta" in run("paths", file, "-C", status=2).stderr
    assert "add --fasta" in run("paths", file, "-o", file.with_suffix(".fa.gz"), status=2).stderr
    assert "no sequence" in run("paths", save(tabbed("S 1 * LN:i:3 | P p 1+ *")), "--fasta", status=1).stderr


@needs("bcftools")
@pytest.mark.parametrize("file", [EXAMPLE, CASES / "touching-subranges.gfa", CASES / "flipped-inv-names.gfa"])
def test_bcftools_finds_each_ref_in_the_fasta(file, tmp_path):
    run("paths", file, "--fasta", "-o", tmp_path / "r.fa.gz")
    run("annotate", file, "-o", tmp_path / "a.vcf")
    subprocess.run(["bcftools", "norm", "-c", "e", "-f", tmp_path / "r.fa.gz", tmp_path / "a.vcf"], check=True)


@pytest.mark.parametrize(
    "lines",
    [
        "P s#1#c:100-107_inv 1+,3+,4+ *",
        "P s#1#c#500 1+,3+,4+ *",
        "P s#1#c#1 1+,3+,4+ * | P s#1#c#2 5+ *",
        "W s 1 c 0 7 >1>3>4 | W s 1 c 0 1 >5",
        "W s mat c:101-108 0 7 >1>3>4 | W s mat c:101-108 7 8 >5",
        "Q q <3<1 | Z s 1 c 20 27 <q>4",
    ],
)
def test_an_extracted_part_keeps_names_and_coordinates(lines, save):
    file = save(SNP + tabbed(f"S 5 C | P r#0#c 1+,2+,4+ * | {lines}"))
    part = save(run("extract", file, "--site", "1+,4+").stdout)
    options = ["-f", "calls", "--columns", "sample,contig,start,end,strand"]
    assert annotate(part, *options) == annotate(file, *options)
    assert len(annotate(part, *options)) == 2


def test_compressed_walks_are_spelled_out(seeds, save):
    for seed in seeds(30):
        rng, meanings, lines = random.Random(seed), {name: [(name, ">")] for name in "1234"}, []

        def walk(rng=rng, meanings=meanings):
            steps = [(rng.choice(list(meanings)), rng.choice("><")) for _ in range(rng.randint(1, 3))]
            parts = (meanings[name] if arrow == ">" else mirror(meanings[name]) for name, arrow in steps)
            return walk_text(steps), [step for part in parts for step in part]

        for rule in range(rng.randint(1, 6)):
            name = rng.choice([f"@{rule}", str(rule + 5)])
            text, meanings[name] = walk()
            lines.append(f"Q\t{name}\t{text}\n")
        expected = {}
        for sample in "abc":
            text, expected[f"{sample}#1#c"] = walk()
            lines.append(f"{rng.choice('ZW')}\t{sample}\t1\tc\t*\t*\t{text}\n")
        rng.shuffle(lines)
        assert contents(save(SNP + "".join(lines))).paths == expected


def test_rules_that_spell_too_much_are_refused(save):
    rules = "".join(f"Q\tq{i + 1}\t>q{i}<q{i}\n" for i in range(80))
    file = save(SNP + rules + tabbed("Q q0 >1 | Z s 1 c * * >q80"))
    assert "path s#1#c has more than 2,000,000,000 steps" in run("paths", file, status=1).stderr


def test_compressed_walks_are_tagged_like_others():
    tagged = run("annotate", CASES / "compressed-walks.gfa", "-f", "gfa").stdout
    assert "Q\tq1\t>1>3>4\nZ\ta\t2\tc\t0\t14\t>q1>6>7\tbc:Z:>1>4=1,>4>7=1\n" in tagged


def test_no_line_with_steps_is_skipped_in_silence(save):
    text = SNP + tabbed("Y s 1 c 0 7 >1>2 | p x 1+,2+ * | A 1 0 + read 0 4 | # 1+,2+") + "O\tx\t1+ 2+\n"
    assert "lines of an unknown type (3) seem to hold steps" in run("paths", save(text)).stderr


@pytest.mark.parametrize("line", ["P p 1+,2+,4+ 0M,0M", "P p 1+,2+,4+ *", "W s 1 c 0 7 >1>2>4", "Z s 1 c 3 10 >1>2>4"])
def test_a_path_that_is_cut_short_is_an_error(line, save):
    line = line.replace(" ", "\t")
    assert listed(save(SNP + line), "length") == ["7"]
    for size in range(1, len(line)):
        if not line[:size].endswith("M"):  # The steps are whole, and the field of overlaps may be.
            assert "line 9" in run("paths", save(SNP + line[:size]), status=1).stderr


def test_a_walk_that_is_cut_inside_a_name_is_an_error(save):
    text = SNP + tabbed("S 12 A | L 4 + 12 + 0M") + "W\ts\t1\tc\t*\t*\t>2>4>1"
    assert "cut short" in run("paths", save(text), status=1).stderr


@pytest.mark.parametrize("options", [["-f", "fasta"], ["-f", "vcf"], ["-f", "vcf", "--decompose"]])
def test_letters_that_are_written_as_n_are_told_once(options):
    messages = run("annotate", CASES / "protein-segments.gfa", *options).stderr
    assert re.findall("written as N: (.*)", messages) == ["DEFKLMPQVW (10 in all)"]
    assert "written as N" not in run("annotate", CASES / "protein-segments.gfa").stderr


@pytest.mark.parametrize(
    ("file", "options", "records"),
    [
        (CASES / "haploid-panel.gfa", "--ploidy 2", ["c 5 A G a=1|1 b=1|1", "c 10 C T a=1|1 b=.|."]),
        (CASES / "haploid-panel.gfa", "--ploidy 1", ["c 5 A G a#0=1 b#0=1", "c 10 C T a#0=1 b#0=."]),
        (EXAMPLE, "--site 1+,4+ --ploidy 1 --samples A", ["chr1 21 A G A#1=1 A#2=0"]),
        (EXAMPLE, "--site 1+,4+ --samples A#2,B*", ["chr1 21 A G A=.|0 B=1|1"]),
        (EXAMPLE, "--site 1+,4+ --exclude-samples A --exclude-samples B#1", ["chr1 21 A G B=.|1"]),
        (
            EXAMPLE,
            "--site 1+,4+ --site 4+,6+ --samples A --samples B#2",
            ["chr1 21 A G A=1|0 B=.|1", "chr1 36 ACTT A A=0|1 B=.|0"],
        ),
    ],
)
def test_choosing_samples_and_ploidy(file, options, records):
    assert vcf(file, "-r", "ref", "-C", *options.split())[0] == records


def test_one_column_each_takes_in_the_references_other_haplotype():
    assert vcf(EXAMPLE, "-r", "A#1", "--site", "1+,4+", "--ploidy", "1")[0] == [
        "A#1#chr1 21 G A A#2=1 B#1=0 B#2=0 ref#0=1"
    ]


def test_a_file_of_samples_adds_to_the_option(save):
    options = "--site", "1+,4+", "--samples", "B#1", "--samples-file", save("\ufeff# Ours\r\nA\r\n\r\n", ".txt")
    assert vcf(EXAMPLE, *options)[0] == ["ref#0#chr1 21 A G A=1|0 B=1|."]
