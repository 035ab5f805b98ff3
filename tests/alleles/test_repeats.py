"""Genotypes at sites that the reference crosses several times."""

import itertools
import random
import re
import subprocess
import sys
from collections import Counter

import pytest

from gfabubbles.algorithms.lineup import BREAK
from gfabubbles.graph import batches
from gfabubbles.haplotypes import stored
from graphs import Model, entry, exit_of, mirror
from helpers import CASES, ROOT, annotate, cells, needs, run
from oracles.lineup import matches_of_best_line_ups
from vcf_reading import called, directed, records, spelled_paths


def tandem_repeat(rng, counts):
    """A repeat of small sites between two flanks. The reference and each haplotype have that many copies.

    Returns the graph, in which some haplotypes run backwards, and each path's segments read forwards.
    """

    def bases(least, most):
        return "".join(rng.choices("ACGT", k=rng.randint(least, most)))

    n_sites = rng.randint(1, 4)
    sequences = {name: bases(25, 40) for name in ("a", "z", *(f"b{i}" for i in range(n_sites + 1)))}
    sequences |= {f"{base}{i}": base + bases(0, 3) for i in range(n_sites) for base in "ACG"}

    def copy(choose):
        return [*(name for i in range(n_sites) for name in (f"b{i}", f"{choose()}{i}")), f"b{n_sites}"]

    names = ["ref", *(f"s{i}" for i in range(len(counts) - 1))]
    walks = {
        name: ["a", *(segment for _ in range(count) for segment in copy(lambda: rng.choice("ACG"))), "z"]
        for name, count in zip(names, counts, strict=True)
    }
    paths = {name: [(segment, ">") for segment in walk] for name, walk in walks.items()}
    possible = [*paths.values(), *([(segment, ">") for segment in copy(base.upper)] for base in "acg")]
    links = {(exit_of(a), entry(b)) for steps in possible for a, b in itertools.pairwise(steps)}
    paths |= {name: mirror(paths[name]) for name in names[1:] if rng.random() < 0.5}
    return Model(sequences, sorted(links), paths), walks


def calls_by_place(file, model, reference):
    """By the place of each small site's allele among the reference's steps: each sample's allele, or None.

    A site without a record is left out.
    """
    starts = itertools.accumulate((len(model.sequences[name]) for name in reference), initial=0)
    place_at = {start: place for place, start in enumerate(starts)}
    found = {}
    for record in records(file, "-r", "ref", "-C"):
        if re.fullmatch(r">b\d>b\d", record["ID"]) and record["SHAPE"] == "ultrabubble":
            assert "CONFLICT" not in record
            padding = len({len(allele) for allele in (record["REF"], *record["ALT"].split(","))}) > 1
            calls = {sample: called(record, sample)[0] for sample in model.paths if sample != "ref"}
            found[place_at[int(record["POS"]) - 1 + padding]] = {s: c and c[padding:] for s, c in calls.items()}
    return found


def test_genotypes_follow_the_best_line_up(seeds, save):
    n_checked = Counter()
    for seed in seeds(60):
        rng = random.Random(seed)
        model, walks = tandem_repeat(rng, [rng.randint(2, 4), *rng.choices(range(1, 6), k=5)])
        reference, lengths = walks.pop("ref"), {name: len(bases) for name, bases in model.sequences.items()}
        found = calls_by_place(save(model.gfa(rng)), model, reference)
        for sample, walk in walks.items():
            certain, possible = matches_of_best_line_ups(lengths, reference, walk, BREAK)
            for i in (i for i, name in enumerate(reference) if name[0] in "ACG"):
                for j in (j for j in range(len(walk)) if {(i - 1, j - 1), (i + 1, j + 1)} <= certain):
                    assert (found[i][sample] if i in found else model.sequences[reference[i]]) == model.sequences[
                        walk[j]
                    ]
                    n_checked["kept"] += 1
                if i in found and not any(abs(place - i) <= 1 for place, _ in possible):
                    assert found[i][sample] is None
                    n_checked["lost"] += 1
    assert min(n_checked["kept"], n_checked["lost"]) > 100


@pytest.mark.parametrize("is_extracted", [False, True])
def test_the_calls_spell_the_copies_that_a_haplotype_has(is_extracted, seeds, save, tmp_path):
    for seed in seeds(40):
        rng = random.Random(seed)
        n_copies = rng.randint(2, 4)
        model, walks = tandem_repeat(rng, [n_copies, n_copies, *rng.choices(range(1, 6), k=4)])
        # With one haplotype that differs everywhere, every crossing of the reference has a record.
        reference = walks.pop("ref")
        walks["s0"] = [name.translate(str.maketrans("ACG", "CGA")) for name in reference]
        model.paths["s0"] = [(name, ">") for name in walks["s0"]]
        file, kept = save(model.gfa(rng)), "[ACG]0" if is_extracted else "[ACG]."
        if is_extracted:
            run("extract", file, "-r", "ref", "--site", ">b0>b1", "-o", file := tmp_path / f"{seed}.gfa")
        found = calls_by_place(file, model, reference)
        for sample, walk in walks.items():
            own = [model.sequences[name] for name in walk if re.fullmatch(kept, name)]
            calls = [found[place][sample] for place in sorted(found) if found[place][sample]]
            remaining = iter(own)
            assert all(call in remaining for call in calls), "they must be its own alleles, in order"
            if len(walk) == len(reference) or not is_extracted:
                assert len(calls) == min(len(own), len(found))


@pytest.mark.parametrize("batch_steps", [1, 40, 10_000])
def test_the_pieces_of_a_contig_are_matched_as_one(batch_steps, seeds, save, monkeypatch):
    """They are cut between copies, and lack no step. Their offsets sort unlike their names."""
    for module in (batches, stored):
        monkeypatch.setattr(module, "BATCH_STEPS", batch_steps)
    for seed in seeds(20):
        rng = random.Random(seed)
        model, walks = tandem_repeat(rng, [rng.randint(2, 4), *rng.choices(range(2, 6), k=3)])
        model.paths = {name: [(segment, ">") for segment in walk] for name, walk in walks.items()}
        whole, pieces = calls_by_place(save(model.gfa(rng)), model, walks["ref"]), {"ref": model.paths["ref"]}
        for name, steps in list(model.paths.items())[1:]:
            cuts = [0, *[i for i, step in enumerate(steps) if step[0] == "b0"][1:], len(steps)]
            for start, end in itertools.pairwise(cuts):
                span = "-".join(str(900 + len(model.spell(steps[:cut]))) for cut in (start, end))
                pieces[f"{name}#0#c[{span}]"] = steps[start:end]
        file = save(Model(model.sequences, model.links, pieces).gfa(rng))
        assert calls_by_place(file, model, walks["ref"]) == whole


def test_other_components_and_other_placed_sites_change_no_genotype(seeds, save):
    def genotypes(paths, *options):
        lengths = {
            name: "ACGT"[len(name) % 4] * (sum(map(ord, name)) % 30 + 1) for w in paths.values() for name, _ in w
        }
        links = {(exit_of(a), entry(b)) for steps in paths.values() for a, b in itertools.pairwise(steps)}
        found = records(save(Model(lengths, sorted(links), paths).gfa()), "-r", "ref", *options)
        return cells([record for record in found if record["CHROM"] == "ref#0#m"], "POS", "ID", "ALT", "s0", "s1", "s2")

    def component(rng, contig):
        _, walks = tandem_repeat(rng, [rng.randint(2, 4), *rng.choices(range(1, 6), k=3)])
        paths = {f"{name}#0#{contig}": [(contig + segment, ">") for segment in walk] for name, walk in walks.items()}
        ends = {name: (rng.randrange(3), len(steps) - rng.randrange(2)) for name, steps in paths.items()}
        return {name: steps if name[0] == "r" else steps[slice(*ends[name])] for name, steps in paths.items()}

    for seed in seeds(40):
        rng = random.Random(seed)
        before, own, after = (component(rng, contig) for contig in "amz")
        assert genotypes(before | own | after, *["--off-reference"] * (seed % 2)) == genotypes(own)


def test_of_copies_that_are_alike_the_first_is_lost(save):
    sequences = {"a": "GATC", "b": "CCCC", "x": "A", "y": "G", "c": "TTTT", "z": "ACGA"}
    text = directed(sequences, r="abxcbxcbxcz", s="abxcbxcz", t="ZCXBCXBA", u="abycbycbycz")
    assert cells(records(save(text), "-r", "r")[1:], "s", "t") == [(".", "."), ("0", "0"), ("0", "0")]


def test_a_site_that_is_crossed_often_is_not_taken_for_deep_nesting(save):
    command = [sys.executable, ROOT / "scripts" / "hard_shapes.py", "recrossed", "300"]
    file = save(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    assert "sites nest" not in run("annotate", file, "-f", "vcf").stderr
    assert "sites nest" in run("annotate", file, "--columns", "walks").stderr


def test_a_lost_copy_has_no_calls(save):
    text = (CASES / "lost-copy.gfa").read_text() + "P\tB#1#chr\t1+,2+,4+,5+,7+,8+,2+,3+,5+,6+,8+,9+\t*\n"
    assert cells(records(save(text), "-r", "ref")[1:], "POS", "A", "B") == [
        ("151", ".", "1"),
        ("252", ".", "1"),
        ("453", "0", "1"),
        ("554", "0", "1"),
    ]


@needs("minimap2")
def test_snps_in_the_repeat_of_chr6_c4_agree_with_minimap2(data, tmp_path):
    file, reference = data / "real" / "chr6.C4.gfa", "grch38"
    paths = spelled_paths(file)
    offset, sequence = paths.pop(next(name for name in paths if name.startswith(reference)))
    (target := tmp_path / "reference.fa").write_text(f">reference\n{sequence}\n")
    (queries := tmp_path / "haplotypes.fa").write_text("".join(f">{n}\n{bases}\n" for n, (_, bases) in paths.items()))
    command = ["minimap2", "-t1", "-cx", "asm5", "--cs", "--secondary=no", target, queries]
    theirs = set()
    for line in subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines():
        fields = line.split("\t")
        sample, haplotype = fields[0].split("#")[:2]
        position = offset + int(fields[7])
        for operation, text in re.findall(r"([:*+-])(\w+)", line.partition("cs:Z:")[2].split()[0]):
            position += int(text) if operation == ":" else {"*": 1, "-": len(text), "+": 0}[operation]
            if operation == "*" and haplotype.isdigit():
                theirs.add((sample, int(haplotype), position, text[1].upper()))
    ours = {
        (sample, haplotype, int(record["POS"]), allele)
        for record in records(file, "-r", reference)
        if record["LV"] != "0" and len(record["REF"]) == 1
        for sample in {sample for sample, *_ in theirs}
        for haplotype, allele in enumerate(called(record, sample), 1)
        if allele and len(allele) == 1 and allele != record["REF"]
    }
    assert len(ours) > 5000
    assert len(ours & theirs) >= 0.98 * len(ours)


def test_no_haplotype_of_chr6_c4_has_a_deletion_that_its_kept_copy_never_had(data):
    """Of the reference's copies only the second has these 120 bases. Two haplotypes have them in both."""
    found = [
        record for record in records(data / "real" / "chr6.C4.gfa", "-r", "grch38") if record["ID"] == ">1402>1404"
    ]
    assert cells(found, "POS", "SVLEN", "AC") == [("32010984", "120", "2")]


def test_an_extracted_repeat_has_the_genotypes_of_the_whole_graph(data, tmp_path):
    file, part = data / "real" / "chr6.C4.gfa", tmp_path / "part.gfa"
    run("extract", file, "-r", "grch38", "--site", ">315>455", "-o", part)
    calls = annotate(file, "-r", "grch38", "-f", "calls", "--site", ">214>1548", "--max-level", 0)
    with_two = [
        (row["sample"], int(row["haplotype"])) for row in calls if row["copies"] == "2" and row["haplotype"] != "0"
    ]

    def genotypes(*arguments):
        return {
            (record["POS"], sample, haplotype): allele
            for record in records(*arguments, "-r", "grch38")
            for sample, haplotype in with_two
            if (allele := called(record, sample)[haplotype - 1]) not in (None, record["REF"])
        }

    assert len(whole := genotypes(file, "--site", ">315>455")) > 500
    assert genotypes(part) == whole
