"""A large graph is worked on in blocks, and its long walks are kept in pieces. Small ones are made to do the same."""

import itertools
import random

import numpy as np
import pytest

import gfabubbles
from allele_checks import check_alleles, varied
from gfabubbles import pipeline
from gfabubbles.haplotypes import sources
from gfabubbles.haplotypes.catalogue import PIECE
from gfabubbles.store.component import Product
from gfabubbles.topology import blocks, repeat_runs
from graphs import Model, bubble_chain, random_graph, with_paths
from shrinking import shrink, written


def test_blocks_pieces_and_threads_change_no_output(seeds, save, monkeypatch):
    for seed in seeds(70):
        rng = random.Random(seed)
        model = varied(rng.choice([random_graph, bubble_chain])(rng, rng.choice([9, 40])), rng)
        file = save(with_paths(model, rng, most=rng.choice([0, 8, 8])).gfa(rng))
        options = {"reference": "ref", "include_trivial": rng.random() < 0.5, "off_reference": rng.random() < 0.3}
        expected = written(file, 1, **options)
        with monkeypatch.context() as patch:
            shrink(patch, rng)
            assert written(file, rng.choice([1, 2, 5]), **options) == expected


def wide_site_with_repeats(rng, n_repeats, spacer):
    """SNPs in a row, which one link passes by. A repeat is eight of them, and a haplotype has one to three copies."""
    period = spacer + 8
    n_snps = n_repeats * period + spacer

    def copies(counts):
        for start, count in zip(range(0, n_snps, period), [*counts, 0], strict=True):
            yield from ((snp, 0) for snp in range(start, start + spacer))
            for copy in range(count):
                yield from ((snp, copy) for snp in range(start + spacer, start + period))
                yield start + period, None

    def walk(counts):
        nodes = ["left"]
        for snp, copy in copies(counts):
            is_alt = rng.random() < (0.9 if copy == 1 else 0.1)
            nodes += [f"end{snp}"] if copy is None else [f"at{snp}", f"{'alt' if is_alt else 'ref'}{snp}"]
        return [(node, ">") for node in [*nodes, "last", "right"]]

    paths = {f"h{k}": walk([rng.randint(1, 3) for _ in range(n_repeats)]) for k in range(6)}
    paths |= {"ref": walk([2] * n_repeats), "gone": [("left", ">"), ("right", ">")]}
    links = {((a, "+"), (b, "-")) for steps in paths.values() for (a, _), (b, _) in itertools.pairwise(steps)}
    bases = {node: {"ref": "C", "alt": "G"}.get(node[:3], "AT") for steps in paths.values() for node, _ in steps}
    return Model(bases, sorted(links), paths)


def test_distant_repeats_in_a_wide_site_are_matched_apart_with_the_same_result(seeds, save, monkeypatch):
    n_blocks, find_runs = [], blocks.find_runs

    def noting(*arguments):
        runs = find_runs(*arguments)
        n_blocks.append(len(set(runs[runs >= 0])))
        return runs

    for seed in (*seeds(8), 28):  # In that one, two line-ups tie.
        rng = random.Random(seed)
        file = save(wide_site_with_repeats(rng, 4, 8 * repeat_runs.MARGIN).gfa(rng))
        expected = written(file, 1, reference="ref")
        with monkeypatch.context() as patch:
            patch.setattr(blocks, "LIGHT", 60)
            patch.setattr(blocks, "find_runs", noting)
            patch.setattr(sources, "LARGEST_BLOCK", rng.choice([16, 128, 4096]))
            assert written(file, rng.choice([1, 3]), reference="ref") == expected
        assert n_blocks.pop() == 4


def test_a_giant_site_and_its_repeats_are_started_before_plain_blocks(save, monkeypatch):
    for module in (blocks, sources):
        monkeypatch.setattr(module, "LIGHT", 60)
    monkeypatch.setattr(sources, "LARGEST_BLOCK", 128)
    rng = random.Random(0)
    file = save(wide_site_with_repeats(rng, 4, 8 * repeat_runs.MARGIN).gfa(rng))
    plan = gfabubbles.annotate(gfabubbles.read(file), reference="ref")._reader.component(None).plan
    cut = sources.choose_blocks(plan)
    order = sources.slowest_first(plan, cut, np.arange(len(cut.outer), dtype=np.int32)).tolist()
    assert order[0] == cut.of_site[plan.tree.n_segments.argmax()]
    assert set(order[1:5]) == set(cut.of_site[:-1][plan.is_repeated])
    assert order[5:] == sorted(set(range(len(cut.outer))) - set(order[:5])) != []


@pytest.mark.parametrize("seed", range(2))
def test_walks_in_pieces_follow_the_definitions(seed, seeds, save, monkeypatch):
    shrink(monkeypatch, random.Random(seed))
    check_alleles(seeds(166), save)


def test_long_walks_that_differ_in_one_place_share_the_rest(save):
    size, skipped = 5000, range(100, 4900, 100)
    links = [((str(i), "+"), (str(j), "-")) for i in range(size) for j in (i + 1, i + 2) if j < size]
    paths = {f"h{gap}": [(str(i), ">") for i in range(size) if i != gap] for gap in skipped}
    paths["ref"] = [(str(i), ">") for i in range(size)]
    model = Model({str(i): "ACGT"[i % 4] for i in range(size)}, links, paths)
    annotation = gfabubbles.annotate(gfabubbles.read(save(model.gfa())), reference="ref")
    found = [row["sequence"] for row in annotation.alleles().rows(["sequence"])]
    assert sorted(found) == sorted(model.spell(steps[1:-1]) for steps in paths.values())

    catalogue = annotation._reader.component(None, Product.ALLELES).alleles.catalogue
    assert (catalogue.walks["site"] == PIECE).any()
    assert len(catalogue.tokens) < len(paths) * size / 8


def test_a_region_or_a_site_gives_its_rows_of_the_whole(seeds, save, monkeypatch):
    n_rows = 0
    for seed in seeds(40):
        rng = random.Random(seed)
        graph = gfabubbles.read(save(with_paths(bubble_chain(rng, 40), rng, most=8).gfa(rng)), threads=2)
        start = rng.randint(1, 30)
        options = rng.choice([{}, {"pop_longer_than": 6}, {"min_sv_length": 2}, {"flanks": True}, {"max_level": 0}])
        whole = gfabubbles.annotate(graph, reference="ref", **options)
        with monkeypatch.context() as patch:
            shrink(patch, rng)
            region = f"ref:{start}-{start + rng.randrange(9)}"
            near = gfabubbles.annotate(graph, reference="ref", region=region, **options)
            for table in ("sites", "intervals", "alleles", "calls", "variants"):
                found = list(getattr(near, table)())
                assert found == list(getattr(whole.subset(region=region), table)())
                n_rows += len(found)
            assert near.children() == whole.children()
            for site in whole.children()[:2]:
                inside = [site]
                for member in inside:
                    inside += whole.children(member)
                alone = gfabubbles.annotate(graph, reference="ref", site=site, **options)
                inside += [row["id"] for row in alone.sites() if row["shape"] == "open"]
                assert list(alone.alleles()) == list(whole.subset(inside).alleles())
    assert n_rows > 150


@pytest.mark.parametrize("choice", [{"region": "ref:1-3"}, {"site": ">0>3"}])
@pytest.mark.parametrize(
    ("smallest", "off_reference", "n_sites"), [(2048, False, 10), (6, False, 2), (6, True, 10)], ids=str
)
def test_only_the_blocks_that_are_asked_for_are_computed(choice, smallest, off_reference, n_sites, save, monkeypatch):
    forks = [(i + a, i + b) for i in range(0, 300, 3) for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]
    paths = {name: [(str(i), ">") for i in range(301) if i % 3 != skipped] for name, skipped in (("ref", 1), ("a", 2))}
    model = Model({str(i): "ACG"[i % 3] for i in range(301)}, [((str(a), "+"), (str(b), "-")) for a, b in forks], paths)
    merge_alleles, sizes = pipeline.merge_alleles, []

    def noting(block, *rest, **options):
        sizes.append(len(block.sites))
        return merge_alleles(block, *rest, **options)

    monkeypatch.setattr(sources, "LARGEST_BLOCK", 30)
    monkeypatch.setattr(sources, "SMALLEST_BLOCK", smallest)
    monkeypatch.setattr(pipeline, "merge_alleles", noting)
    graph = gfabubbles.read(save(model.gfa()))
    annotation = gfabubbles.annotate(graph, reference="ref", off_reference=off_reference, **choice)
    assert [row["ALT"] for row in annotation.variants()] == ["C"]
    assert sizes == [n_sites]
