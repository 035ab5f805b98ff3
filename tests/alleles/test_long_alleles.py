"""Alleles of very many steps are classed without being expanded, where a few probes show that this is safe."""

import random

import numpy as np
import pytest

import gfabubbles
from allele_checks import varied
from gfabubbles.alleles import alongside
from gfabubbles.store.component import Product
from graphs import random_graph, reverse_complement, with_paths
from populations import dna, model_of
from shrinking import shrink


def test_probes_are_evenly_spaced_steps_of_the_walk(seeds, save, monkeypatch):
    n_walks = 0
    for seed in seeds(40):
        rng = random.Random(seed)
        shrink(monkeypatch, rng)
        file = save(with_paths(varied(random_graph(rng, 30), rng), rng, most=8).gfa(rng))
        alleles = (
            gfabubbles.annotate(gfabubbles.read(file), reference="ref")._reader.component(None, Product.ALLELES).alleles
        )
        walks = alleles.walk[alleles.catalogue.n_steps(alleles.walk) > 2]
        alongside._probe(
            alleles.catalogue,
            alleles.catalogue.walks["n_steps"].copy(),
            walks,
            probes := np.empty((len(walks), 16), np.int32),
        )
        steps, offsets = alleles.catalogue.expand(walks, np.zeros(len(walks), np.bool_))
        for found, start, end in zip(probes.tolist(), offsets + 1, offsets[1:] - 1, strict=False):
            assert found == [steps[start + (end - start) * k // 16] for k in range(16)]
        n_walks += len(walks)
    assert n_walks > 50


def classes(save, sequences, own, other):
    paths = {name: [(step, ">") for step in ["in", *steps, "out"]] for name, steps in (("ref", own), ("a", other))}
    paths["gone"] = [("in", ">"), ("out", ">")]
    graph = gfabubbles.read(save(model_of(sequences | {"in": "A", "out": "A"}, paths).gfa()))
    calls = gfabubbles.annotate(graph, reference="ref").calls().rows(["path", "class"])
    return [call["class"] for call in calls if call["path"] == "a"]


@pytest.mark.parametrize("n_steps", [100, alongside.MOST_STEPS + 9])
def test_an_inversion_that_the_graph_does_not_fold_is_found_however_many_steps_it_has(save, n_steps):
    bases = dna(random.Random(0), 4 * n_steps)
    strands = {"f": bases, "r": "ACCA" + reverse_complement(bases)[4:]}
    sequences = {f"{key}{k}": strand[4 * k : 4 * k + 4] for key, strand in strands.items() for k in range(n_steps)}
    assert classes(save, sequences, *([f"{key}{k}" for k in range(n_steps)] for key in strands)) == ["INV"]


def test_in_a_giant_site_such_an_inversion_is_a_site_of_its_own(save):
    rng, shared = random.Random(0), [f"s{k}" for k in range(alongside.MOST_STEPS + 9)]
    sequences = {name: dna(rng, 2) for name in shared} | {"f": (bases := dna(rng, 200))}
    sequences["r"] = "ACCA" + reverse_complement(bases)[4:]
    own, other = ([*shared[:5], strand, *shared[5:]] for strand in "fr")
    assert "INV" in classes(save, sequences, own, other)
