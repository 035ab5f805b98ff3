"""Lifting on random genomes: against the planted truth, a slow oracle, a reader of chains, and itself."""

import collections
import random

import pytest

import gfabubbles
from gbz_files import gbz
from genomes import as_text, genome
from gfabubbles.api import lifted_rows
from gfabubbles.graph import parts
from gfabubbles.haplotypes import sources
from gfabubbles.indexing import building
from gfabubbles.io.gbz import reader
from gfabubbles.query import scope, windows
from gfabubbles.query.lifting import lifter, request, vicinities
from gfabubbles.variants import gapless
from graphs import mirror
from helpers import run
from oracles import lifting as oracle
from oracles.tracts import anchors_of
from planted import planted
from populations import dna, model_of, population

PLACE = ("chrom", "start", "end", "strand", "covered", "identity", "sequence")


def annotated(file, **options):
    return gfabubbles.annotate(gfabubbles.read(file, threads=1), reference="ref", **options)


def spelled(model):
    return {name: model.spell(steps) for name, steps in model.paths.items()}


def random_intervals(rng, contigs, count, longest=1500):
    found = []
    for chrom in rng.choices(sorted(contigs), k=count):
        start = rng.randrange(len(contigs[chrom]))
        found.append(
            (chrom, start, min(start + rng.choice([1, 1, 5, 60, rng.randint(1, longest)]), len(contigs[chrom])))
        )
    return found


def bed(intervals):
    return "".join(f"{chrom}\t{start}\t{end}\t{number}\n" for number, (chrom, start, end) in enumerate(intervals))


def by_cell(lifted):
    """By the number of the interval, and the haplotype."""
    cells = collections.defaultdict(list)
    for row in lifted.rows(lifted.columns):
        cells[int(row["name"]), f"{row['sample']}#{row['haplotype']}"].append(row)
    return cells


def places(rows):
    return sorted(tuple(row[name] for name in PLACE) for row in rows if row["sequence"])


def genome_of(path):
    return path.rpartition("#")[0]


def test_each_base_of_an_anchor_lifts_to_its_place_and_back(seeds, save):
    n_reversed = 0
    for seed in seeds(2):
        model = planted(rng := random.Random(seed), n_samples=2).model
        annotation, reference = (
            annotated(save(model.gfa(rng))),
            [name for name in model.paths if name.startswith("ref")],
        )
        pairs = {
            (
                anchor.chrom,
                anchor.reference_start + k,
                path,
                anchor.start + k if anchor.strand == "+" else anchor.end - 1 - k,
                anchor.strand,
            )
            for path in model.paths.keys() - reference
            for anchor in anchors_of(model, reference, path)
            if not is_element(anchor)
            for k in range(anchor.end - anchor.start)
        }
        columns = ["source_chrom", "source_start", "chrom", "start", "strand"]
        for expected in (pairs, {(c, d, a, b, strand) for a, b, c, d, strand in pairs}):
            file = save(bed({(chrom, at, at + 1) for chrom, at, *_ in expected}), ".bed")
            found = annotation.lift(regions=file).to_dict(columns, missing=-1)
            assert expected <= set(zip(*(found[name].tolist() for name in columns), strict=True))
        n_reversed += sum(pair[-1] == "-" for pair in pairs)
    assert n_reversed > 1000


def is_element(anchor):
    """A mobile element that each genome has once may lie in two places."""
    return anchor.end - anchor.start in (60, 150, 300)


@pytest.mark.parametrize("is_back", [False, True])
def test_planted_genomes_give_the_rows_of_the_oracle(is_back, seeds, save):
    statuses, copies = set(), set()
    for seed in seeds(8):
        model = planted(rng := random.Random(seed)).model
        file, contigs = save(model.gfa(rng)), spelled(model)
        tracts = oracle.tracts_in(run("annotate", file, "-r", "ref", "-f", "paf").stdout, is_back)
        intervals = random_intervals(rng, {k: v for k, v in contigs.items() if k.startswith("ref") != is_back}, 40)
        lifted = annotated(file).lift(regions=save(bed(intervals), ".bed"))
        cells, covered = by_cell(lifted), {int(row["name"]): row for row in lifted.matrix()}
        targets = ["ref#1"] if is_back else sorted({genome_of(path) for path in contigs})
        assert set(cells) == {(number, target) for number in range(len(intervals)) for target in targets}
        for (number, target), rows in cells.items():
            chrom, start, end = interval = intervals[number]
            own = [tract for tract in tracts if genome_of(tract.target) == target]
            if target == genome_of(chrom):
                own = [oracle.Tract(chrom, chrom, "+", {at: (at, True) for at in range(len(contigs[chrom]))})]
            status, paths = oracle.status_of(own, *interval), [path for path in contigs if genome_of(path) == target]
            n_copies = None if status == "unknown" else oracle.copies_of(model, paths, own, *interval)
            share = sum(map(bool, oracle.depths_of(own, *interval))) / (end - start)
            assert places(rows) == oracle.places_of(own, contigs, *interval)
            assert {(row["status"], row["copies"]) for row in rows} == {(status, n_copies)}
            assert covered[number][target.replace("ref#1", "ref")] == (None if status == "unknown" else share)
            statuses, copies = statuses | {status}, copies | {n_copies}
    assert statuses == {"whole", "partial", "split", "deleted"} | (set() if is_back else {"unknown"})
    assert copies >= ({1, 3} if is_back else {0, 1, 2})


@pytest.mark.parametrize("is_back", [False, True])
@pytest.mark.parametrize("circular", [False, True])
def test_lifting_never_disagrees_with_the_paf(is_back, circular, seeds, save):
    n_rows = 0
    for seed in seeds(20):
        model = population(rng := random.Random(seed))
        if circular:
            first, last = model.paths["ref#0#c"][0], model.paths["ref#0#c"][-1]
            model.links.append(((last[0], "+"), (first[0], "-")))
            model.paths = {
                name: steps[(k := rng.randrange(len(steps))) :] + steps[:k] for name, steps in model.paths.items()
            }
        file, contigs = save(model.gfa(rng)), spelled(model)
        paf = run("annotate", file, "-r", "ref", "-f", "paf", *["--circular"] * circular).stdout
        tracts = oracle.tracts_in(paf, is_back)
        intervals = random_intervals(rng, {k: v for k, v in contigs.items() if k.startswith("ref") != is_back}, 20, 200)
        lifted = annotated(file, circular=circular).lift(regions=save(bed(intervals), ".bed"))
        for (number, target), rows in by_cell(lifted).items():
            if is_back or target != "ref#0":
                own = [tract for tract in tracts if genome_of(tract.target) == target]
                assert places(rows) == oracle.places_of(own, contigs, *intervals[number])
                status, n_rows = oracle.status_of(own, *intervals[number]), n_rows + len(rows)
                assert status in ("unknown", rows[0]["status"])
                assert (rows[0]["start"] is None) == (rows[0]["status"] == "unknown" and not places(rows))
    assert n_rows > 400


def test_a_reader_of_chains_gives_the_same_places(seeds, save, tmp_path):
    chains = pytest.importorskip("cmmodule.utils", reason="CrossMap is not installed")
    n_placed = 0
    for seed in seeds(4):
        rng = random.Random(seed)
        model = planted(rng).model if seed % 2 else population(rng)
        annotation, contigs = annotated(save(model.gfa())), spelled(model)
        annotation.write(file := tmp_path / f"{seed}.chain")
        mapping = chains.read_chain_file(str(file))[0]
        reference = {name: bases for name, bases in contigs.items() if name.startswith("ref")}
        positions = [(chrom, at, at + 1) for chrom, at, _ in random_intervals(rng, reference, 300)]
        ours = collections.defaultdict(set)
        for row in annotation.lift(regions=save(bed(positions), ".bed")).rows(["name", "sample", *PLACE[:5]]):
            if row["covered"] and row["sample"] != "ref":
                ours[int(row["name"])].add(tuple(row[name] for name in PLACE[:4]))
        for number, position in enumerate(positions):
            theirs = chains.map_coordinates(mapping, *position, "+", chrom_style="n") or []
            assert ours[number] == set(theirs[1::2])
            n_placed += len(ours[number])
    assert n_placed > 2000


def long_genomes(rng):
    """Chromosomes of many small sites, with nested ones, indels that slide, inversions and contigs in pieces."""
    sequences, paths = {}, collections.defaultdict(list)

    def new(size, unit=None):
        sequences[str(len(sequences) + 1)] = unit * size if unit else dna(rng, size)
        return [(str(len(sequences)), ">")]

    def site():
        a, b, c, d = (new(rng.randint(1, 20)) for _ in range(4))
        kinds = (
            [a, b],
            [a, []],
            [new(3, "CA"), []],
            [a + b + d, a + c + d, a + d, []],
            [a + b, a + b + a + b],
            [long := new(70), mirror(long)],
        )
        return rng.choices(kinds, [8, 8, 4, 4, 1, 1])[0]

    for chrom in ("chr1", "chr2"):
        sites = [(new(rng.randint(25, 60)) + new(4, "CA") * (rng.random() < 0.2), site()) for _ in range(120)]
        last = new(30)
        for sample, phase in (("ref", 0), ("a", 1), ("a", 2), ("b", 1)):
            walks = [anchor + (alleles[0] if sample == "ref" else rng.choice(alleles)) for anchor, alleles in sites] + [
                last
            ]
            cut = rng.randrange(30, 90)
            if sample != "ref" and rng.random() < 0.3:
                walks[cut : cut + 28] = [mirror(walk) for walk in reversed(walks[cut : cut + 28])]
            pieces = (
                [walks] if sample == "ref" or rng.random() < 0.5 else [walks[:cut], walks[cut + rng.choice([-3, 5]) :]]
            )
            for number, piece in enumerate(pieces):
                steps = [step for walk in piece for step in walk]
                name = chrom if sample == "ref" else f"t{rng.randrange(10**6)}"
                paths[sample, phase, name, 1000 * number] = (
                    steps if sample == "ref" else rng.choice([list, mirror])(steps)
                )
    return sequences, dict(paths)


def planted_genomes(rng):
    model = planted(rng).model
    return model.sequences, {
        (name.split("#")[0], 1, name.split("#")[2], 0): steps for name, steps in model.paths.items()
    }


@pytest.mark.parametrize("make", [long_genomes, planted_genomes])
def test_vicinities_parts_batches_and_an_index_change_nothing(make, seeds, save, monkeypatch):
    find_mending, mendings = lifted_rows.find_mending, []

    def noting(*arguments):
        mendings.append(find_mending(*arguments))
        return mendings[-1]

    for seed in seeds(6):
        sequences, paths = make(rng := random.Random(seed))
        contigs = spelled(model_of(sequences, {"#".join(map(str, key[:3])): steps for key, steps in paths.items()}))
        intervals = random_intervals(rng, {k: v for k, v in contigs.items() if k.startswith("ref")}, 5, 300)
        intervals += random_intervals(rng, contigs, 4 * (seed % 3 == 0), 300)
        arguments = (
            "-r",
            "ref",
            "--regions",
            save(bed(intervals), ".bed"),
            "--columns",
            ",".join([*PLACE, "name", "status", "copies"]),
        )
        text = save(as_text(sequences, paths))
        with monkeypatch.context() as patch:
            patch.setattr(request, "suit_vicinities", lambda _: False)
            expected = run("lift", text, *arguments).stdout
        with monkeypatch.context() as patch:
            for module, name, value in [
                *(
                    (scope, "MARGIN", 200),
                    (vicinities, "OVERHANG", 150 if make is long_genomes else 5000),
                    (vicinities, "SLIDE", 60),
                ),
                *((sources, "LARGEST_BLOCK", 64), (reader, "LARGE", 0), (parts, "PART_SIZE", 1)),
                *(
                    (lifter, "CELLS_IN_A_BATCH", 9),
                    (lifter, "CELLS_AT_A_TIME", 17),
                    (lifter, "GROUPS_KEPT", seed % 2 * 99),
                ),
                *((lifted_rows, "BASES_IN_A_BATCH", 500), (lifted_rows, "BASES_AT_A_TIME", 2000)),
                *((building, "TILE_SIZE", 8), (windows, "_NEAR", 0)),
                *((gapless, "_EDITS_AT_A_TIME", 100), (lifted_rows, "find_mending", noting)),
            ]:
                patch.setattr(module, name, value)
            for file in (text, save(gbz(sequences, paths), ".gbz")):
                assert run("lift", file, *arguments).stdout == expected
                run("index", file, "-r", "ref")
                assert run("lift", file, *arguments).stdout == expected
    assert sum(mending is not None for mending in mendings) > len(mendings) / 3


def test_random_walks_give_a_gbz_the_rows_of_its_text(seeds, save):
    n_rows = 0
    for seed in seeds(8):
        sequences, paths = genome(random.Random(seed), 2)
        regions = [f"--region={sample}#{phase}#{contig}" for sample, phase, contig, _ in paths]
        files = save(as_text(sequences, paths)), save(gbz(sequences, paths), ".gbz")
        columns = ",".join([*PLACE, "name", "status", "copies"])
        first, second = (run("lift", file, "-r", "ref", *regions, "--columns", columns).stdout for file in files)
        assert first == second
        n_rows += first.count("\n")
    assert n_rows > 100


def test_an_index_spares_reading_the_graph(save, monkeypatch):
    monkeypatch.setattr(building, "TILE_SIZE", 8)
    monkeypatch.setattr(scope, "MARGIN", 200)
    file = save(as_text(*long_genomes(random.Random(1))))
    arguments = "lift", file, "-r", "ref", "--region", "chr2:3001-3100", "--region", "chr1:90001-90100"
    expected = run(*arguments).stdout
    run("index", file, "-r", "ref")
    monkeypatch.delattr("gfabubbles.api.graph.read_file")
    assert run(*arguments).stdout == expected
    assert len(expected.splitlines()) >= 9
