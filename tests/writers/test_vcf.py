import gzip
import itertools
import json
import random
import subprocess

import pysam
import pytest

import gfabubbles
from graphs import mirror, random_graph, reverse_complement, with_paths
from helpers import CASES, EXAMPLE, annotate, cells, needs, pair_of, run, steps_of
from vcf_reading import called, directed, parse, records, spelled_paths

VG_GRAPHS = {
    "DRB1-3123": "gi|568815592:32578768-32589835",
    "LPA": "chm13__LPA__tig00000001",
    "cactus-BRCA2": "13",
    "chr6.C4": "grch38",
    "inversion": "a",
    "micb-kir3dl1": "GRCh38",
}


@pytest.mark.parametrize(
    ("name", "reference", "expected"),
    [
        (
            "prefix-collision",
            "cow1#1",
            [{"POS": "5", "ID": ">1>4", "REF": "A", "ALT": "G", "cow1": "0|1", "cow12": "1", "AN": "3"}],
        ),
        (
            "touching-subranges",
            "ref",
            [
                {"CHROM": "ref#0#c", "POS": "105", "ID": ">1>4", "REF": "A", "ALT": "G"},
                {"CHROM": "ref#0#c", "POS": "113", "ID": ">5>8", "REF": "C", "ALT": "T"},
            ],
        ),
        ("conflicting-contigs", "ref", [{"s": ".", "u": "1", "CONFLICT": "s", "AC": "1", "AN": "1", "NS": "1"}]),
        (
            "reference-loops",
            "ref",
            [{"ID": ">1>6", "SHAPE": "cyclic", "CLASS": "SNP"}, {"POS": "12", "ALT": "G", "s": "1", "PS": ">1>6"}],
        ),
        ("paths-no-rgfa-tags", "ref", [{"POS": "4", "REF": "CAGG", "ALT": "C", "CLASS": "DEL", "SVLEN": "-3"}]),
        ("tip-inside-bubble", "ref", [{"POS": "5", "REF": "A", "ALT": "G", "SHAPE": "tipped"}]),
        ("reversing-edge-not-ultrabubble", "ref", [{"POS": "5", "REF": "A", "ALT": "G", "SHAPE": "inverted"}]),
        ("walks-first-flipped-links", "ref", [{"POS": "5", "REF": "A", "ALT": "G", "s": "1", "AT": ">1>2>4,>1>3>4"}]),
        ("rgfa-no-paths", "chrA", [{"CHROM": "chrA", "POS": "4", "ID": ">s1>s3", "REF": "CAA", "ALT": "CCGCGT"}]),
    ],
)
def test_hard_cases(name, reference, expected):
    found = records(CASES / f"{name}.gfa", "-r", reference)
    assert [{key: record[key] for key in fields} for record, fields in zip(found, expected, strict=True)] == expected


def test_the_example():
    assert cells(records(EXAMPLE), "POS", "CLASS", "SVLEN", "AC", "AF", "LV", "A", "B") == [
        ("21", "SNP", "0", "3", "0.75", "0", "1|0", "1|1"),
        ("36", "DEL", "-3", "2", "0.5", "0", "0|1", "1|0"),
        ("57", "SNP,DEL", "0,-60", "2,1", "0.5,0.25", "0", "1|2", "0|1"),
        ("88", "SNP", "0", "2", "0.666667", "1", "1|.", "0|1"),
        ("134", "INV", "60", "1", "0.25", "0", "0|0", "1|0"),
        ("207", "DUP,DUP", "55,110", "1,1", "0.25,0.25", "0", "1|0", "2|0"),
        ("233", "SNP", "0", "0", "0", "1", ".|0", ".|0"),
    ]
    assert [record.get("SVTYPE") for record in records(EXAMPLE)] == [None, None, ".,DEL", None, "INV", "INS,INS", None]


def test_another_order_is_another_allele_and_a_gap_is_filtered(save):
    found = records(save(directed(dict(zip("abcz", ["T", "AC", "G", "T"], strict=True)), r="abcz", s="acbz")))
    assert cells(found, "REF", "ALT") == [("ACG", "GAC")]
    found = records(save(directed({"a": "T", "b": "A", "n": "n" * 10, "z": "T"}, r="abz", s="anz")))
    assert cells(found, "FILTER", "ALT", "SVLEN") == [("GAP", "T" + "N" * 10, ".")]


@pytest.mark.parametrize(
    ("path", "positions"),
    [
        ("abycbxcbxcz", [9]),
        ("ZCXBCXBCYBA", [9]),
        ("abxcbycz", [18]),  # Two copies of three.
        ("bxcbycz", [27]),  # It starts inside the repeat, so it is reckoned from the far end.
        ("abxcbxcbycbycz", [27]),  # The fourth copy has no record.
    ],
)
def test_in_a_repeat_a_variant_goes_to_its_own_copy(path, positions, save):
    sequences = {"a": "GATC", "b": "CCCC", "x": "A", "y": "G", "c": "TTTT", "z": "ACGA", "p": "A", "q": "C", "e": "T"}
    extended = "EP" + path if path[0] == "Z" else path + "pe"
    found = records(save(directed(sequences, r="abxcbxcbxczpe", s=extended, t="zqe")))
    assert [(int(r["POS"]), r["s"]) for r in found if r["ID"] == ">b>c"] == [(pos, "1") for pos in positions]


def test_of_two_references_the_first_has_the_record(save):
    file = save(directed({"a": "T", "x": "A", "y": "G", "z": "T"}, r_0_c="axz", q_0_c="ayz", s_2_c="axz"))
    assert cells(records(file, "-r", "r", "-r", "q"), "CHROM", "REF", "ALT", "s") == [("q#0#c", "G", "A", ".|1")]


def test_overlaps(save):
    paths = "P\tref\tutgA+,utgB+,utgD+\t*\nP\ts\tutgD-,utgC+,utgA-\t*\n"
    file = save((CASES / "named-overlapping-unitigs.gfa").read_text() + paths)
    assert cells(records(file), "POS", "REF", "ALT", "CLASS") == [("7", "ATTG", "GTTG", "SNP")]
    assert cells(records(file, "-r", "s"), "POS", "REF", "ALT") == [("7", "CTGG", "TTGG")]
    assert cells(annotate(file, "--flanks"), "start", "end") == [("0", "13")]


def test_with_overlaps_ref_is_the_reference_and_each_call_is_its_haplotype(seeds, save):
    """Every segment begins and ends with one palindrome, which all links share."""

    def spell(model, steps):
        return model.spell(steps[:1]) + "".join(model.spell([step])[2:] for step in steps[1:])

    n_checked = 0
    for seed in seeds(100):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng, size=12), rng, most=5)
        model.sequences = {name: f"AT{bases}AT" for name, bases in model.sequences.items()}
        file, reference = save(model.gfa(rng).replace("0M", "2M")), spell(model, model.paths["ref"])
        for record in records(file, "-r", "ref", "--off-reference"):
            contig = reference if record["CHROM"] == "ref" else spell(model, model.paths[record["CHROM"]])
            assert contig.startswith(record["REF"], int(record["POS"]) - 1)
            alleles, walks = [record["REF"], *record["ALT"].split(",")], list(map(steps_of, record["AT"].split(",")))
            before, after = (len(model.sequences[name]) for name, _ in (walks[0][0], walks[0][-1]))
            padding = len(set(map(len, alleles))) > 1
            assert alleles == [spell(model, walk)[before - padding : 2 - after] for walk in walks]
            for name, steps in model.paths.items():
                sample, _, rest = name.partition("#")
                if sample != "ref" and (number := record[sample].split("|")[int(rest[0]) - 1]) != ".":
                    assert alleles[int(number)] in spell(model, steps) + " " + spell(model, mirror(steps))
                    n_checked += 1
    assert n_checked > 50


def test_samples_and_off_reference():
    assert cells(records(EXAMPLE, "--samples", "A"), "ID", "AN") == cells(
        records(EXAMPLE, "--exclude-samples", "B"), "ID", "AN"
    )
    assert ">11>13" not in [record["ID"] for record in records(EXAMPLE, "--samples", "A")]
    assert "no sample 'C'" in run("annotate", EXAMPLE, "--samples", "C", status=1).stderr

    assert "reference A#2; wrote 6 sites; left out 1 off the reference" in run("annotate", EXAMPLE, "-r", "A#2").stderr
    arguments = [EXAMPLE, "-r", "A#2", "--off-reference", "--site", ">7>10"]
    assert cells(annotate(*arguments), "chrom", "start", "level", "parent") == [("A#1#chr1", "87", "1", ">6>11")]
    assert cells(records(*arguments), "CHROM", "POS", "REF", "ALT", "B") == [("A#1#chr1", "88", "T", "C", "1|0")]


@pytest.mark.parametrize("format", ["bed", "tsv", "vcf"])
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        # The SV of a popped site comes back as an open site, and the sites inside it have level 0.
        (["--max-level", "0", "--pop-longer-than", "60"], ">1>4 >4>6 >6>11 >11>13 >13>18 >14>17"),
        (["--max-level", "0", "--pop-ref-longer-than", "59"], ">1>4 >4>6 >6>11 >7>10 >11>13 >13>18"),
        (["--min-sv-length", "60"], ">6>11 >11>13 >13>18"),
        (["--regions", "track x\n# c\nchr1\t20\t21\tname\r\nchr9\t0\t5\nchr1\t193\t193\n"], ">1>4 >11>13"),
    ],
)
def test_filters(format, arguments, expected, save):
    if arguments[0] == "--regions":
        arguments = ["--regions", save(arguments[1], ".bed")]
    rows = records(EXAMPLE, *arguments) if format == "vcf" else annotate(EXAMPLE, "-f", format, *arguments)
    assert [row.get("ID") or row["id"] for row in rows] == expected.split()


def test_jsonl_holds_what_tsv_does(save):
    file = save(EXAMPLE.read_text().replace("ref#0#chr1", 'ref#0#"é\\'))
    objects = [json.loads(line) for line in run("annotate", file, "-f", "jsonl").stdout.splitlines()]
    assert objects[0]["start"] == 20
    assert [{k: "." if v is None else str(v) for k, v in o.items()} for o in objects] == annotate(file, "-f", "tsv")


@needs("samtools")
def test_fasta_names_can_be_fetched(tmp_path):
    run("annotate", EXAMPLE, "-o", tmp_path / "a.fa")
    assert subprocess.check_output(["samtools", "faidx", tmp_path / "a.fa", "4+,6+=0"], text=True) == ">4+,6+=0\nCTT\n"
    assert "4+,6+=1" not in pysam.FastaFile(tmp_path / "a.fa").references


def test_bcf_and_indexes(tmp_path, save):
    for name in ("a.bcf", "a.vcf.gz"):
        run("annotate", EXAMPLE, "-o", tmp_path / name)
    in_bcf, in_vcf = (list(map(str, pysam.VariantFile(tmp_path / name))) for name in ("a.bcf", "a.vcf.gz"))
    assert in_bcf == in_vcf
    assert len(in_vcf) == 7
    assert [record.id for record in pysam.VariantFile(tmp_path / "a.bcf").fetch("ref#0#chr1", 20, 21)] == [">1>4"]
    run("annotate", save(EXAMPLE.read_text().replace("ref#0#chr1", "ref#0#c[3000000000]")), "-o", tmp_path / "a.vcf.gz")
    assert not (tmp_path / "a.vcf.gz.tbi").exists()
    assert (
        len(
            list(
                pysam.TabixFile(str(tmp_path / "a.vcf.gz"), index=str(tmp_path / "a.vcf.gz.csi")).fetch(
                    "ref#0#c", 3000000020, 3000000021
                )
            )
        )
        == 1
    )


def check_round_trip(file, reference):
    """Along each run of consecutive sites that a path crosses once, its alleles turn the reference into it."""
    annotation = gfabubbles.annotate(gfabubbles.read(file), reference=reference, include_trivial=True)
    variants = {record["ID"]: record for record in records(file, "-r", reference)}
    paths, crossings, n_checked = spelled_paths(file), {}, 0
    for call in annotation.calls().rows(["path", "id", "sample", "haplotype", "start", "end", "strand"]):
        crossings.setdefault(call["path"], {}).setdefault(call["id"], []).append(call)
    rows = list(annotation.intervals().rows(["path", "id", "start", "end", "chain"]))
    for name, by_id in crossings.items():
        runs = {}
        for row in rows:
            if len(crossings[row["path"]][row["id"]]) > 1 or len(by_id.get(row["id"], ())) != 1:
                continue
            (call,), record = by_id[row["id"]], variants.get(row["id"])
            if call["sample"] not in annotation.samples:
                continue
            offset, sequence = paths[row["path"]]
            allele = sequence[row["start"] - offset : row["end"] - offset]
            if record:
                assert record["REF"] == sequence[int(record["POS"]) - 1 - offset : row["end"] - offset]
                allele = called(record, call["sample"])[max((call["haplotype"] or 0) - 1, 0)]
                if allele is None:
                    assert call["sample"] in record["CONFLICT"].split(",")
                    continue
                allele = allele[len(record["REF"]) - (row["end"] - row["start"]) :]
            first, last = steps_of(row["id"])
            before = runs.pop((row["chain"], first), None)
            if before:
                between = sequence[before[0]["end"] - offset : row["start"] - offset]
                near = call["start"] - before[1]["end"] if call["strand"] == "+" else before[1]["start"] - call["end"]
                before = before if near == len(between) and before[1]["strand"] == call["strand"] else None
            applied, origin = (before[2] + between + allele, before[3]) if before else (allele, call)
            runs[row["chain"], last] = row, call, applied, origin
            offset, sequence = paths[name]
            own = sequence[min(origin["start"], call["start"]) - offset : max(origin["end"], call["end"]) - offset]
            assert applied == (own if call["strand"] == "+" else reverse_complement(own))
            n_checked += 1
    return n_checked


def test_round_trip(seeds, save):
    n_checked = 0
    for seed in seeds(125):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng, size=14), rng, most=5)
        model.paths["t#1#c"] = mirror(model.paths["ref"])
        n_checked += check_round_trip(save(model.gfa(rng)), "ref")
    assert n_checked > 50


@pytest.mark.parametrize("name", VG_GRAPHS)
def test_round_trip_on_real_graphs(name, data):
    assert check_round_trip(data / "real" / f"{name}.gfa", VG_GRAPHS[name]) > 0


def test_agreement_with_vg(data):
    n_compared = 0
    for name, reference in VG_GRAPHS.items():
        file = data / "real" / f"{name}.gfa"
        annotation = gfabubbles.annotate(gfabubbles.read(file), reference=reference)
        rows = list(annotation.intervals().rows(["id", "path", "shape"]))
        crossed = [pair_of(row["id"]) for row in rows if row["shape"] != "open"]
        once = {pair for pair in crossed if crossed.count(pair) == 1} - (
            {pair_of(">214>1548")} if name == "chr6.C4" else set()
        )
        ours = {pair_of(record["ID"]): record for record in records(file, "-r", reference)}
        theirs = parse(gzip.decompress((data / "vg" / f"{name}.vcf.gz").read_bytes()).decode())
        theirs = {pair_of(record["ID"]): record for record in theirs}
        assert once & ours.keys() == once & theirs.keys()
        offset = spelled_paths(file)[rows[0]["path"]][0] if ":" in rows[0]["path"] else 0
        for pair in once & ours.keys():
            a, b = ours[pair], theirs[pair]
            assert (int(a["POS"]) - offset, a["REF"]) == (int(b["POS"]), b["REF"])
            assert set(a["ALT"].split(",")) == set(b["ALT"].split(","))
            columns = {sample.partition(":")[0]: sample for sample in list(b)[9 : list(b).index("AC")]}
            for sample in annotation.samples:
                pairs = list(zip(called(a, sample), called(b, columns[sample]), strict=True))
                assert all(x == y or (x is None and sample in a["CONFLICT"].split(",")) for x, y in pairs)
            n_compared += 1
    assert n_compared == 3283


def test_popped_sites_do_not_overlap_and_keep_the_snps_inside(data):
    arguments = [data / "real" / "DRB1-3123.gfa", "--pop-longer-than", "500"]
    kept, everything = annotate(*arguments, "--max-level", "0"), annotate(arguments[0])
    opened, kept = ([row for row in kept if (row["shape"] == "open") == is_open] for is_open in (True, False))
    assert all(int(a["end"]) <= int(b["start"]) for a, b in itertools.pairwise(kept))
    assert any(abs(int(row["svlen"])) > 500 for row in opened if row["svlen"] != ".")
    popped = {row["id"] for row in everything if int(row["max_length"]) > 500}
    expected = [row for row in everything if row["id"] not in popped and row["parent"] in {*popped, "."}]
    assert cells(kept, "id", "start") == cells(expected, "id", "start")
    assert any(row["class"] == "SNP" and row["parent"] != "." for row in expected)


@needs("bcftools")
@pytest.mark.parametrize("name", [None, *VG_GRAPHS])
def test_bcftools_reads_it_and_ref_is_the_reference(name, tmp_path, request):
    file = request.getfixturevalue("data") / "real" / f"{name}.gfa" if name else EXAMPLE
    annotation = gfabubbles.annotate(gfabubbles.read(file), reference=VG_GRAPHS.get(name))
    annotation.write(vcf := tmp_path / "sites.vcf.gz")
    paths, chroms = spelled_paths(file), {tuple(row.values()) for row in annotation.intervals().rows(["chrom", "path"])}
    fasta = tmp_path / "reference.fa"
    fasta.write_text("".join(f">{chrom}\n{'N' * paths[path][0]}{paths[path][1]}\n" for chrom, path in chroms))
    viewed = subprocess.run(["bcftools", "view", "-Ou", vcf], capture_output=True, check=True)
    assert viewed.stderr == b""
    subprocess.run(["bcftools", "norm", "--check-ref", "e", "-f", fasta, vcf], capture_output=True, check=True)
