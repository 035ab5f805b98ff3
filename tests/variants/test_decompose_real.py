"""Variants of the real graphs, beside their paths, bcftools and minimap2."""

import collections
import re
import subprocess

import pytest

from graphs import Model, reverse_complement
from helpers import needs, run, steps_of
from oracles.tracts import lines_of
from oracles.variants import applied, check_form, edits_of, records_of

C4, KIR, DRB1 = "chr6.C4", "micb-kir3dl1", "DRB1-3123"


@pytest.fixture
def load(data, tmp_path):
    """`load(graph, prefix)` saves a copy in which the first path of that name is `ref`, and each other is a sample.

    It returns the file, the reference's bases, and those of every `step`-th haplotype that meets the reference.
    """

    def load(graph, prefix, step=1):
        lines = (data / "real" / f"{graph}.gfa").read_text().splitlines(keepends=True)
        model, walks = Model({}, []), {}
        for kind, *fields in (line.split() for line in lines):
            if kind == "S":
                model.sequences[fields[0]] = fields[1].upper()
            elif kind == "P":
                walks[fields[0]] = [(name[:-1], "><"[name[-1] == "-"]) for name in fields[1].split(",")]
            elif kind == "W":
                walks["#".join(fields[:4])] = steps_of(fields[5])
        reference = walks.pop(next(name for name in walks if name.startswith(prefix)))
        segments = {name for name, _ in reference}
        others = [steps for steps in walks.values() if any(name in segments for name, _ in steps)]
        model.paths = {"ref#1#c": reference} | {f"h{k}#1#c": steps for k, steps in enumerate(others)}
        file = tmp_path / "graph.gfa"
        file.write_text(model.gfa() + "".join(line for line in lines if line[0] == "L"))
        return file, model.spell(reference), {(f"h{k}", 0): model.spell(others[k]) for k in range(0, len(others), step)}

    return load


def vcf(file, *options):
    return run("annotate", file, "-r", "ref", "-C", "-f", "vcf", *options).stdout


def fasta(file, sequences):
    file.write_text("".join(f">{name}\n{bases}\n" for name, bases in sequences.items()))
    return file


@pytest.mark.parametrize(
    ("graph", "prefix", "step"),
    [
        (C4, "grch38", 6),
        (C4, "HG00438#2", 6),
        ("LPA", "chm13", 3),
        ("LPA", "HG002", 3),
        (DRB1, "gi|568815592", 1),
        (DRB1, "gi|345525392", 1),
        ("seqwish-DRB1-3123", "gi|568815551", 1),
        (KIR, "GRCh38#0#chr19", 4),
        (KIR, "CHM13#0#chr6", 4),
        ("chrM.pan.4", "", 1),
        ("cactus-BRCA2", "", 1),
        ("inversion", "a", 1),
        ("inversion", "b", 1),
    ],
)
def test_nothing_is_lost(load, graph, prefix, step):
    file, reference, haplotypes = load(graph, prefix, step)
    records, lines = (
        records_of(vcf(file, "--decompose")),
        lines_of(run("annotate", file, "-r", "ref", "-C", "-f", "paf").stdout),
    )
    records, n_bases = [record for record in records if record.info["CLASS"] != "BND"], 0
    check_form(reference, records)
    for haplotype, bases in haplotypes.items():
        own, edits = [line for line in lines if line.contig == f"{haplotype[0]}#1#c"], edits_of(records, haplotype)
        for line in own:
            start, end, strand, _, first, last = line.extent
            expected = bases[start:end] if strand == "+" else reverse_complement(bases[start:end])
            inside = [(a - first, b - first, new) for a, b, new in edits if first < a <= b < last]
            gaps = [
                (a - first, b - first, new)
                for _, a, b, new in line.edits({"c": reference, line.contig: bases})
                if "N" in new
            ]
            # What brings only N, or a scaffold gap, is no variant.
            inside += [gap for gap in gaps if "N" * 10 in gap[2] or set(gap[2]) == {"N"}]
            if not any(other.extent[4] < last and first < other.extent[5] for other in own if other is not line):
                assert applied(reference[first:last], sorted(inside)) == expected
                n_bases += end - start
    assert n_bases > 0.8 * sum(map(len, haplotypes.values()))


@needs("bcftools")
@pytest.mark.parametrize(("graph", "prefix"), [(C4, "chm13"), (KIR, "GRCh38#0#chr6"), (DRB1, ""), ("LPA", "chm13")])
def test_bcftools_norm_finds_little_to_do(load, tmp_path, graph, prefix):
    file, reference, _ = load(graph, prefix)
    text = vcf(file, "--decompose")
    command = ["bcftools", "norm", "--check-ref", "e", "-f", fasta(tmp_path / "ref.fa", {"c": reference})]
    normal = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    before, after = ([(r.pos, r.ref, r.alt) for r in records_of(lines)] for lines in (text, normal))
    assert len(set(before)) == len(before) == len(set(after)) == len(after)
    assert len(set(before) - set(after)) < 0.05 * len(before)


def leftmost(reference, start, end, new):
    while (start == end or not new) and start > 1 and reference[start - 1] == (new or reference[start:end])[-1]:
        start, end, new = start - 1, end - 1, (reference[start - 1] + new)[: len(new)]
    return start, end, new


def minimap2_calls(reference, haplotypes, preset, folder):
    """For each haplotype, the stretch of the reference and the edits of its longest alignment."""
    queries = {sample: bases for (sample, _), bases in haplotypes.items()}
    files = fasta(folder / "ref.fa", {"c": reference}), fasta(folder / "haplotypes.fa", queries)
    done = subprocess.run(
        ["minimap2", "-t1", "-cx", preset, "--cs", *files], capture_output=True, text=True, check=True
    )
    calls = {}
    for line in sorted(done.stdout.splitlines(), key=lambda line: int(line.split()[9])):
        fields = line.split()
        at, edits = int(fields[7]), []
        for sign, text in re.findall(r"([:*+-])(\w+)", line.split("cs:Z:")[1].split()[0].upper()):
            size = int(text) if sign == ":" else {"*": 1, "+": 0, "-": len(text)}[sign]
            if sign != ":" and "N" not in text:  # A scaffold gap is no variant.
                edits.append((at, at + size, {"*": text[-1], "+": text, "-": ""}[sign]))
            at += size
        calls[fields[0], 0] = int(fields[7]), at, edits
    return calls


@needs("minimap2")
@pytest.mark.parametrize(
    ("graph", "prefix", "step", "preset", "least"),
    [
        (C4, "grch38", 3, "asm5", {"SNP": 0.98, "indel": 0.95}),
        (KIR, "GRCh38#0#chr6", 1, "asm5", {"SNP": 0.98, "indel": 0.95}),
        (KIR, "GRCh38#0#chr19", 1, "asm5", {"SNP": 0.98, "indel": 0.95}),
        (DRB1, "gi|568815592", 1, "asm20", {"SNP": 0.95, "indel": 0.70}),
        (DRB1, "gi|157702218", 1, "asm20", {"SNP": 0.95, "indel": 0.70}),
        (DRB1, "gi|568815551", 1, "asm20", {"SNP": 0.95, "indel": 0.70}),
    ],
)
def test_the_calls_agree_with_minimap2(load, tmp_path, graph, prefix, step, preset, least):
    file, reference, haplotypes = load(graph, prefix, step)
    records, counts = records_of(vcf(file, "--decompose")), collections.Counter()
    for haplotype, (first, last, theirs) in minimap2_calls(reference, haplotypes, preset, tmp_path).items():
        ours, theirs = (
            {leftmost(reference, *edit) for edit in edits if first <= edit[0] and edit[1] <= last}
            for edits in (edits_of(records, haplotype), theirs)
        )
        for name, edits in {"ours": ours, "theirs": theirs, "both": ours & theirs}.items():
            counts.update(("SNP" if end - start == len(new) == 1 else "indel", name) for start, end, new in edits)
    for kind, bound in least.items():
        recall, precision = (counts[kind, "both"] / counts[kind, name] for name in ("theirs", "ours"))
        print(f"{kind}: recall {recall:.3f}, precision {precision:.3f}")
        assert min(recall, precision) >= bound


def test_the_common_deletion_of_c4_is_one_row_for_each_copy(data):
    text = run("annotate", data / "real" / f"{C4}.gfa", "-r", "grch38", "--merge-similar", 0.95, "-f", "vcf").stdout
    carriers = [len(r.carriers) for r in records_of(text) if -6500 < int(r.info.get("SVLEN", 0)) < -6300]
    assert len(carriers) <= 2
    assert max(carriers) >= 50
