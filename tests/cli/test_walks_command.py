"""`gfabubbles walks`: its formats, its figures and its errors."""

import json
import random
import re

import pytest

import gfabubbles
from gfabubbles.api.walks import check_walk, walks
from gfabubbles.io.gfa import writing as gfa_text
from graphs import mirror, random_graph, reverse_complement, with_paths
from helpers import EXAMPLE, ROOT, cells, run, steps_of, table

REPEAT = ROOT / "examples" / "repeat.gfa"


def fasta(text):
    return dict(re.findall(r">(.*)\n(.*)\n", text))


def genome_with_repeats(rng, has_inversions):
    def bases(low, high):
        return "".join(rng.choices("ACGT", k=rng.randint(low, high)))

    repeats = [bases(16, 40) for _ in range(rng.randint(1, 4))]
    repeats.append(repeats[0][-18:] + bases(5, 20))
    copies = [rng.choice(repeats) * rng.choice([1, 1, 1, 3]) for _ in range(rng.randint(2, 9))]
    copies = [reverse_complement(copy) if has_inversions and rng.random() < 0.4 else copy for copy in copies]
    return "".join(bases(1, 40) + copy for copy in copies)


def de_bruijn_graph(genome, k):
    """Its segments are the k-mers of a circular genome, and its links the (k + 1)-mers."""
    kmers = [(genome + genome)[i : i + k] for i in range(len(genome) + 1)]
    names = {kmer: name for name, kmer in enumerate(sorted({min(kmer, reverse_complement(kmer)) for kmer in kmers}))}
    steps = [f"{names[kmer]}\t+" if kmer in names else f"{names[reverse_complement(kmer)]}\t-" for kmer in kmers]
    lines = [f"S\t{name}\t{kmer}\n" for kmer, name in names.items()]
    return "".join(lines + [f"L\t{steps[i]}\t{steps[i + 1]}\t{k - 1}M\n" for i in range(len(genome))])


@pytest.mark.parametrize(("kind", "has_inversions"), [("safe", False), ("multi-safe", False), ("multi-safe", True)])
def test_the_walks_of_a_de_bruijn_graph_occur_in_its_genome(seeds, save, kind, has_inversions):
    n_longer = 0
    for seed in seeds(40):
        genome, k = genome_with_repeats(random.Random(seed), has_inversions), 15
        kmers = {(genome + genome)[i : i + k] for i in range(len(genome))}
        if not has_inversions and kmers & set(map(reverse_complement, kmers)):
            continue  # By chance the strands meet.
        path = save(de_bruijn_graph(genome, k))
        sequences = list(fasta(run("walks", path, "--kind", kind, "-f", "fasta").stdout).values())
        repeated = genome * (2 + max(map(len, sequences)) // len(genome))
        assert all(sequence in repeated or reverse_complement(sequence) in repeated for sequence in sequences)
        found = walks(gfabubbles.read(path), kind)
        assert found.n50 == n50(map(len, sequences))
        n_longer += found.n50 > found.unitig_n50
    assert n_longer > seed / 2


def n50(lengths):
    lengths = list(lengths)
    return max(n for n in lengths if 2 * sum(m for m in lengths if m >= n) >= sum(lengths))


def test_the_worked_example():
    safe, multi_safe = (run("walks", REPEAT, "--kind", kind) for kind in ("safe", "multi-safe"))
    assert safe.stdout.split() == [">R>A>R>B>R", ">R>B>R>A>R"]
    assert multi_safe.stdout.split() == [">R>A>R", ">R>B>R"]
    assert "2 maximal safe walks; N50 51 bp; unitig N50 15 bp" in safe.stderr
    assert "outside strong components: 0 of 3 segments (0 of 43 bp)\n" in safe.stderr
    assert fasta(run("walks", REPEAT, "--kind", "multi-safe", "-f", "fasta").stdout) == {
        "multi-safe.1": "GATTACACGTATTGACCAGGATTACACGT",
        "multi-safe.2": "GATTACACGTCCATAAGCTCTGGATTACACGT",
    }
    assert json.loads(run("walks", REPEAT, "--check", "A+,R+,B+").stdout) == {
        "cut_path": True,
        "safe": True,
        "multi_safe": False,
        "remainder": {"source": [">B"], "inner": [], "sink": [">A"], "path": [">R"]},
    }


def test_a_linear_genome_lies_outside_until_it_is_closed():
    assert "14 of 18 segments (229 of 285 bp); for a linear genome, add --close" in run("walks", EXAMPLE).stderr
    assert "outside" not in run("walks", EXAMPLE, "--close").stderr
    assert run("walks", EXAMPLE, "-q").stderr == ""


def test_unitigs_run_through_flipped_segments_and_less_overlaps(save):
    segments = "".join(f"S\t{name}\t*\tLN:i:{length}\n" for name, length in enumerate([10, 20, 30, 7, 8]))
    links = "L\t0\t+\t1\t-\t2M\nL\t2\t-\t1\t+\t3M\nL\t2\t+\t3\t+\t0M\nL\t2\t+\t4\t+\t0M\nL\t0\t-\t0\t+\t4M\n"
    found = walks(gfabubbles.read(save(segments + links), topology_only=True))
    assert (len(found), found.n50, found.unitig_n50) == (0, None, 55)


def test_bed_has_every_place_where_the_reference_follows_a_walk(seeds, save):
    n_rows = 0
    for seed in seeds(100):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng), rng)
        path, reference = save(model.gfa(rng)), model.paths["ref"]
        arguments = ("walks", path, "--close", "--kind", kind := rng.choice(["safe", "multi-safe"]))
        expected = []
        for number, walk in enumerate(map(steps_of, run(*arguments).stdout.split()), 1):
            for i in range(len(reference)):
                if (taken := reference[i : i + len(walk)]) in (walk, mirror(walk)):
                    start, end = (len(model.spell(reference[:j])) for j in (i, i + len(walk)))
                    expected.append((start, end, number, "+" if taken == walk else "-"))
        rows = table(run(*arguments, "-f", "bed", "-r", "ref").stdout)
        assert cells(rows, "chrom", "start", "end", "name", "strand") == [
            ("ref", str(start), str(end), f"{kind}.{number}", strand) for start, end, number, strand in sorted(expected)
        ]
        n_rows += len(rows)
    assert n_rows > seed


def test_bed_counts_from_the_offset_and_includes_the_overlaps(save, tmp_path):
    path = save(REPEAT.read_text() + "W\tx\t1\tc\t100\t151\t<R<B<R<A<R\n")
    arguments = ("walks", path, "--kind", "multi-safe", "-C")
    assert run(*arguments, "-f", "bed").stdout.splitlines()[1:] == [
        "c\t100\t132\tmulti-safe.2\t0\t-",
        "c\t122\t151\tmulti-safe.1\t0\t-",
    ]
    run(*arguments, "-o", tmp_path / "walks.bed.gz")
    assert (tmp_path / "walks.bed.gz.tbi").exists()


@pytest.mark.parametrize("piece_size", [1, 7, 1 << 20])
def test_added_paths_are_no_samples_and_replace_older_ones(save, monkeypatch, piece_size):
    monkeypatch.setattr(gfa_text, "PIECE_SIZE", piece_size)
    text, old, other = REPEAT.read_text(), "P\tsite:safe.7\tA+,R+\t*\n", "P\tsite:multi-safe.1\tA+,R+\t*\n"
    added = "P\tsite:safe.1\tR+,A+,R+,B+,R+\t*\nP\tsite:safe.2\tR+,B+,R+,A+,R+\t*\n"
    for given in (text, text.rstrip(), text + added, old + old + text + old.rstrip()):
        assert run("walks", save(given), "-f", "gfa").stdout == text + added
    assert run("walks", save(old + other + old + text), "-f", "gfa").stdout == other + text + added
    assert table(run("paths", save(text + added)).stdout) == []


def test_the_suffix_tells_the_format(tmp_path):
    for name, start in (("w.fa", ">safe.1\n"), ("w.gfa", "H\t"), ("w.txt", ">R>A"), ("w", ">R>A")):
        run("walks", REPEAT, "-o", tmp_path / name)
        assert (tmp_path / name).read_text().startswith(start)


def test_a_lone_segment_has_no_walks(save):
    assert run("walks", save("S\t1\tA\n"), "--close").stdout == ""


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ((REPEAT, "--check", ">A>B"), 1, "does not have this walk: there is no link >A>B"),
        ((REPEAT, "--check", ">A>Z"), 1, "no segment 'Z'"),
        ((REPEAT, "--check", ">A"), 2, "two steps or more"),
        ((REPEAT, "--check", ""), 2, "not a list of steps"),
        ((REPEAT, "--check", ">A>R", "--kind", "safe"), 2, "does not go with"),
        ((EXAMPLE, "--check", ">14>15>17>18"), 1, "no closed walk takes the link >17>18; for a linear genome, add"),
        ((REPEAT, "-f", "bed"), 1, "there is no path"),
        ((REPEAT, "-f", "vcf"), 2, "no format 'vcf'"),
        ((REPEAT, "-o", "walks.vcf"), 2, "does not tell the format"),
        ((EXAMPLE, "-r", "ref"), 2, "only BED"),
        ((EXAMPLE, "-f", "bed", "-r", "nobody"), 1, "no path matches"),
    ],
)
def test_errors(arguments, status, message):
    result = run("walks", "-q", *arguments, status=status)
    assert message in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_fasta_needs_sequences(save):
    assert "no sequence" in run("walks", save("S\t1\t*\tLN:i:4\n"), "-f", "fasta", status=1).stderr


@pytest.mark.parametrize("name", ["DRB1-3123.gfa", "chr6.C4.gfa", "mbg-organelles.gfa"])
def test_the_walks_of_real_graphs_pass_the_check(data, name):
    graph = gfabubbles.read(data / "real" / name)
    for kind in ("safe", "multi-safe"):
        found = list(walks(graph, kind, close=True))
        assert found
        for walk in sorted(found, key=len)[-10:]:
            assert check_walk(graph, walk, close=True)[kind.replace("-", "_")]
