import random
from itertools import chain, pairwise

import pytest

import gfabubbles
from allele_checks import check_alleles, crossing_walks, varied
from gfabubbles.alleles import class_sets
from graphs import Model, entry, exit_of, random_graph, reverse_complement, walk_text, with_paths
from helpers import CASES, EXAMPLE, annotate, cells, pair_of, run, steps_of
from oracles import alleles as oracle
from oracles import snarls
from populations import dna, graph_of, model_of


def test_alleles_classes_and_calls_follow_the_definitions(seeds, save):
    check_alleles(seeds(250), save)


@pytest.mark.parametrize("tile", [1, 300, class_sets.TILE])
def test_each_row_of_a_repeat_has_the_classes_against_its_own_allele(tile, seeds, save, monkeypatch):
    monkeypatch.setattr(class_sets, "TILE", tile)
    seen = set()
    for seed in seeds(40):
        rng = random.Random(seed)
        unit = "".join(rng.choices("ACGT", k=12))
        pool = ["A", "G", "AT", unit, reverse_complement(unit), unit * 5, *["N" * 10] * (seed % 5 == 0)]
        sequences = dict.fromkeys("azbcde", "T") | {name: rng.choice(pool) for name in "uvwxyU"}
        arrows = ">>>><" if seed % 4 == 0 else ">"
        crossings = {}
        for name in ("ref", "s", "t"):
            crossings[name] = [
                [
                    (first, ">"),
                    *((rng.choice(units), rng.choice(arrows)) for _ in range(rng.randint(0, 4))),
                    (last, ">"),
                ]
                for _ in range(rng.randint(3, 6))
                for first, units, last in (("b", "uvw", "c"), ("d", "xyU", "e"))
            ]
        paths = {name: [("a", ">"), *chain(*walks), ("z", ">")] for name, walks in crossings.items()}
        links = {(exit_of(a), entry(b)) for steps in paths.values() for a, b in pairwise(steps)}
        model = Model(sequences, sorted(links), paths)
        rows = annotate(save(model.gfa(rng)), "-r", "ref")
        for site, first in ((">b>c", 0), (">d>e", 1)):
            walk_of = {}
            for walk in (walk for walks in crossings.values() for walk in walks[first::2]):
                walk_of.setdefault(model.spell(walk[1:-1]), walk)
            for row, own in zip((r for r in rows if r["id"] == site), crossings["ref"][first::2], strict=False):
                base = walk_of[model.spell(own[1:-1])]
                found = [oracle.classify(model, base, walk) for walk in walk_of.values() if walk != base]
                assert set(row["class"].split(",")) - {"."} == {kind for kind, _ in found}
                assert row["svlen"] == str(max((n for _, n in found if n is not None), key=abs, default="."))
                seen |= {kind for kind, _ in found}
    assert len(seen) == 8


@pytest.mark.parametrize(
    ("path", "expected"),
    [("abicbicz", "INS"), ("abicbcbcz", "DUP"), ("abicbicbicz", "DUP"), ("abiiiicbcz", "DUP"), ("abcbcz", "DEL")],
)
def test_a_pass_is_extra_only_beyond_the_copies_of_the_reference(path, expected, save):
    sequences = {"a": "T", "b": "AC" * 40, "i": "G" * 60, "c": "CT" * 40, "z": "T"}
    paths = {name: [(segment, ">") for segment in walk] for name, walk in (("ref", "abicbcz"), ("s", path))}
    links = {(exit_of(a), entry(b)) for steps in paths.values() for a, b in pairwise(steps)}
    assert annotate(save(Model(sequences, sorted(links), paths).gfa()), "-r", "ref")[0]["class"] == expected


def test_alleles_from_the_graph_follow_the_definition(seeds, save):
    for seed in seeds(300):
        rng = random.Random(seed)
        model = with_paths(varied(random_graph(rng, size=11), rng), rng, most=0)
        insides, reference = snarls.all_snarls(model), model.paths["ref"]
        annotation = gfabubbles.annotate(gfabubbles.read(save(model.gfa(rng)), threads=1), include_trivial=True)
        rows, listed = list(annotation.sites().rows([*annotation.sites().default_columns, "walks"])), {}
        for row in (row for row in rows if row["chrom"]):
            inside = insides[pair_of(row["id"])]
            own = inside.difference(*(insides[pair_of(child)] for child in annotation.children(row["id"])))
            links = {frozenset(link) for link in model.links if link[0] in own} - oracle.links_of(reference)
            found = (oracle.best_crossing_through(model, *steps_of(row["id"]), link, dict(reference)) for link in links)
            in_order = sorted(filter(None, found), key=lambda walk: [(len(n), n, a == "<") for n, a in walk])
            walk_of = {}
            for walk in crossing_walks(model, inside, row["id"], "ref") + in_order:
                walk_of.setdefault(model.spell(walk[1:-1]), walk_text(walk))
            assert row["walks"].split(",") == list(walk_of.values())
            base, *others = map(steps_of, walk_of.values())
            listed[row["id"]] = [oracle.classify(model, base, walk) for walk in others]
        for row in rows:
            own, inside = listed.get(row["id"], []), insides[pair_of(row["id"])]
            inner = [found for name in listed if insides[pair_of(name)] < inside for found in listed[name]]
            assert set((row["class"] or "").split(",")) - {""} == {kind for kind, _ in own + inner}
            own_sizes, sizes = ([size for _, size in some if size is not None] for some in (own, inner))
            assert row["svlen"] == max(own_sizes + sorted(sizes, reverse=True), key=abs, default=None)
            if row["shape"] == "ultrabubble":
                lengths = [len(model.spell(walk[1:-1])) for walk in oracle.all_traversals(model, *steps_of(row["id"]))]
                assert (row["min_length"], row["max_length"]) == (min(lengths), max(lengths))


def test_with_no_path_an_ultrabubble_has_only_its_lengths(seeds, save):
    for seed in seeds(200):
        rng = random.Random(seed)
        model = random_graph(rng, size=12)
        table = gfabubbles.annotate(gfabubbles.read(save(model.gfa(rng)), threads=1)).sites()
        for row in table.rows(["id", "shape", "n_alleles", "class", "min_length", "max_length", "n_traversals"]):
            expected = (None,) * 5
            if row["shape"] == "ultrabubble":
                lengths = [len(model.spell(walk[1:-1])) for walk in oracle.all_traversals(model, *steps_of(row["id"]))]
                expected = (None, None, min(lengths), max(lengths), len(lengths))
            assert tuple(row.values())[2:] == expected


def test_a_run_of_ten_n_is_a_gap_wherever_it_lies(save):
    for before in range(12):
        for run_length, after in ((9, 0), (9, 5), (10, 0), (10, 5), (25, 1)):
            model = fan_of(["C", "A" * before + "N" * run_length + "A" * after])
            assert (annotate(save(model.gfa()))[0]["class"] == "GAP") == (run_length >= 10)


def test_a_variant_at_the_bottom_of_deep_nesting_shows_at_every_level(save):
    depth = 20_000
    names = [f"a{i}" for i in range(depth)], [f"z{i}" for i in reversed(range(depth))]
    paths = {path: [(name, ">") for name in (*names[0], path, *names[1])] for path in ("ref", "same", "snp")}
    arcs = {(a, b) for steps in paths.values() for (a, _), (b, _) in pairwise(steps)}
    arcs |= {(f"a{i}", f"z{i}") for i in range(depth)}
    sequences = dict.fromkeys([*names[0], *names[1], "ref", "same"], "A") | {"snp": "G"}
    rows = annotate(save(Model(sequences, [((a, "+"), (b, "-")) for a, b in arcs], paths).gfa()), "-r", "ref")
    assert cells(rows, "class", "n_alleles", "score") == [("SNP", "2", "500")] * depth


def fan_of(alleles):
    sequences = {"a": "T", "z": "T"} | {f"x{i}": allele for i, allele in enumerate(alleles)}
    links = [link for name in list(sequences)[2:] for link in ((("a", "+"), (name, "-")), ((name, "+"), ("z", "-")))]
    return Model(sequences, links, {"ref": [(name, ">") for name in ("a", "x0", "z")]})


@pytest.mark.parametrize(("n_alleles", "has_more"), [(65, False), (66, True), (3000, True)])
def test_at_most_64_alleles_come_from_the_graph(n_alleles, has_more, save):
    file = save(fan_of(["A" * (i + 1) for i in range(n_alleles)]).gfa())
    assert cells(annotate(file), "n_alleles", "max_length") == [("65", str(n_alleles))]
    assert run("annotate", file, "-f", "vcf").stdout.endswith(";TRUNCATED\n") == has_more


def test_a_ladder_has_more_traversals_than_an_integer_holds(save):
    def n_traversals(n):
        links = [((str(i), "+"), (str(j), "-")) for i in range(n) for j in (i + 1, i + 2) if j < n]
        model = Model({str(i): "A" for i in range(n)}, links, {"ref": [(str(i), ">") for i in range(n)]})
        return annotate(save(model.gfa()), "--columns", "n_traversals,n_alleles")[0]["n_traversals"]

    assert [n_traversals(n) for n in (10, 100, 2000)] == ["55", "3.54225e+20", "1e999"]


def test_without_sequences_each_walk_is_an_allele(save):
    text = "".join(
        f"S\t{line.split()[1]}\t*\tLN:i:{len(line.split()[2])}\n" if line[0] == "S" else line
        for line in EXAMPLE.read_text().splitlines(keepends=True)
    )
    assert cells(annotate(save(text)), "id", "n_alleles", "svlen") == cells(
        annotate(EXAMPLE), "id", "n_alleles", "svlen"
    )
    for format in ("vcf", "fasta"):
        assert "use a format that needs none: bed, tsv" in run("annotate", save(text), "-f", format, status=1).stderr


def test_copies_at_the_repeat_of_chr6_c4(data):
    rows = annotate(
        data / "real" / "chr6.C4.gfa", "-r", "grch38", "-f", "calls", "--site", ">214>1548", "--max-level", 0
    )
    classes = {copies: [row["class"] for row in rows if row["copies"] == copies] for copies in "123"}
    assert len(rows) == 90
    assert (classes["1"], len(classes["2"]), classes["3"]) == (["DEL"] * 13, 72, ["DUP"] * 5)


@pytest.mark.parametrize(
    ("case", "kind", "svlen"),
    [
        ("scaffold-gap-chopped", "GAP", "."),
        ("inversion-shorter-than-repeats", "INV", "4001"),
        ("unaligned-inversion", "INV", "3000"),
    ],
)
def test_gaps_and_inversions_go_by_sequence(case, kind, svlen):
    rows = annotate(CASES / f"{case}.gfa", "-r", "ref", "-f", "alleles", "--class", kind)
    assert [row["svlen"] for row in rows if row["class"] == kind] == [svlen]


def test_an_inversion_is_found_however_the_graph_holds_it(seeds, save):
    """Folded, as new segments, or with single bases shared by chance, as an aligner of one strand leaves it."""
    for seed in seeds(30):
        rng = random.Random(seed)
        old = dna(rng, rng.choice([60, 300, 5000]))
        new = list(reverse_complement(old))
        new[len(new) // 3] = "A" if new[len(new) // 3] != "A" else "C"
        sequences = {"left": dna(rng, 30), "right": dna(rng, 30), "old": old, "new": "".join(new)}
        insides = [("old", ">")], [("old", "<")], [("new", ">")]
        if seed % 2:
            sequences = {"left": sequences["left"], "right": sequences["right"]}
            insides = [[(f"{at}{base}", ">") for at, base in enumerate(bases)] for bases in (old, new)]
            insides[1][::5] = [(f"{name}x", ">") for name, _ in insides[1][::5]]
            sequences |= {name: name.rstrip("x")[-1] for steps in insides for name, _ in steps}
        paths = {f"h{k}#1#c": [("left", ">"), *steps, ("right", ">")] for k, steps in enumerate(insides)}
        paths["h9#1#c"] = [("left", ">"), ("right", ">")]
        rows = annotate(save(model_of(sequences, paths).gfa()), "-r", "h0", "-f", "alleles", "--max-level", 0)
        assert [row["class"] for row in rows] == [".", *["INV"] * (len(insides) - 1), "DEL"]
        assert all(0.65 * len(old) < int(row["svlen"]) <= len(old) for row in rows[1:-1])


@pytest.mark.parametrize(("option", "kept"), [(["--class", "DEL"], "DEL"), (["--class", "INS"], "INS")])
def test_a_class_is_that_of_each_copy(save, option, kept):
    file = save(graph_of(["GG", "ACAC", "TT", "CTCT", "ACAC", "CTCT", "AA"], ["GG", "ACAC", "CTCT", "AA"]))
    every = annotate(file, "-r", "ref")
    assert annotate(file, "-r", "ref", *option) == [row for row in every if kept in row["class"].split(",")] != []
