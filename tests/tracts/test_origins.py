"""A circular genome has the same variants wherever its reference starts, even inside a rearrangement."""

import random

import pytest

from graphs import mirror, reverse_complement
from helpers import run
from oracles.tracts import junctions_of, lines_of
from oracles.variants import applied, edits_of, records_of
from planted import REARRANGEMENTS, planted
from populations import dna, model_of

REFERENCE = "ref#1#c0"


def ring(sequences, paths):
    model = model_of(sequences, {name: [*steps, steps[0]] for name, steps in paths.items()})
    model.paths = paths
    return model


def turned(items, first):
    return items[first:] + items[:first]


def written(file, *options):
    return run("annotate", file, "-r", "ref", "--circular", *options).stdout


def variants(file, reference):
    records = records_of(written(file, "-f", "vcf", "--decompose"))
    assert [record.pos for record in records] == sorted(record.pos for record in records)
    for record in records:
        assert 0 < record.pos <= int(record.info.get("END", record.pos)) <= len(reference)
        assert reference.startswith(record.ref, record.pos - 1)
        assert record.alt != "<INV>" or int(record.info["SVLEN"]) == int(record.info["END"]) - record.pos
    return records


def assert_same_circle(found, expected):
    assert len(found) == len(expected)
    assert expected in 2 * found or reverse_complement(expected) in 2 * found


def on_circle(junctions, shift, length):
    return {frozenset(((at + shift) % length, side) for _, at, side in junction) for junction in junctions}


@pytest.mark.parametrize("size", [80, 2400, 120_000])
@pytest.mark.parametrize("is_folded", [True, False])
@pytest.mark.parametrize("first", ["start", "middle", "last", "after"])
def test_an_inversion_at_the_origin_is_spelled_or_has_breakends(size, is_folded, first, save):
    rng, inverted = random.Random(size), [("start", ">"), ("middle", ">"), ("last", ">")]
    sequences = {"start": "A" + dna(rng, size // 2 - 1), "middle": dna(rng, size // 2 - 1), "last": "A"}
    other = reverse_complement("".join(sequences.values()))
    sequences |= {name: f"C{dna(rng, size + 3000)}C" for name in ("before", "after")} | {"other": other}
    own, steps = (
        [("before", ">"), *inner, ("after", ">")]
        for inner in (inverted, mirror(inverted) if is_folded else [("other", ">")])
    )
    model = ring(sequences, {REFERENCE: turned(own, own.index((first, ">"))), "s#1#c": steps})
    reference = model.spell(model.paths[REFERENCE])
    records = variants(save(model.gfa()), reference)
    if is_folded and size > 100_000 and first != "after":
        start = (2 * reference).index(model.spell(inverted))
        ends = [[(REFERENCE, at, side) for at in (start, start + size)] for side in ("before", "after")]
        assert [record.info["CLASS"] for record in records] == 4 * ["BND"]
        assert on_circle(junctions_of(records), 0, len(reference)) == on_circle(ends, 0, len(reference))
    else:
        assert_same_circle(applied(reference, edits_of(records, ("s", 0))), model.spell(steps))
        assert [record.alt == "<INV>" for record in records].count(True) == (first == "after")


@pytest.mark.parametrize("strand", [list, mirror])
def test_a_circle_that_lacks_the_first_segment_of_the_reference_keeps_its_tracts(strand, save):
    """The repeat x leaves no site, so each circle is opened at its first segment, and the inversion is a bridge."""
    rng = random.Random(0)
    sequences = {name: f"C{dna(rng, 2000 if name in 'bcde' else 100)}C" for name in "oabcdex"}
    own, steps = ([(name, ">") for name in names] for names in ("oaxbcxdex", "axbcxdex"))
    steps[3:6] = mirror(steps[3:6])
    model = ring(sequences, {REFERENCE: own, "s#1#c": strand(steps)})
    lines = lines_of(written(save(model.gfa()), "-f", "paf"))
    assert sum(line.extent.end - line.extent.start for line in lines) == len(model.spell(steps))


@pytest.mark.parametrize("scale", [1, 80])
def test_planted_events_are_found_wherever_each_circle_starts(scale, seeds, save):
    for seed in seeds(8):
        rng = random.Random(seed)
        model, edits, junctions, _ = planted(rng, kinds=REARRANGEMENTS, most_contigs=1, scale=scale)
        firsts = {name: rng.randrange(len(steps)) for name, steps in model.paths.items()}
        linear, shift = (
            model.spell(model.paths[REFERENCE]),
            len(model.spell(model.paths[REFERENCE][: firsts[REFERENCE]])),
        )
        model = ring(model.sequences, {name: turned(steps, firsts[name]) for name, steps in model.paths.items()})
        file, contigs = save(model.gfa(rng)), {name: model.spell(steps) for name, steps in model.paths.items()}
        reference, records = contigs[REFERENCE], variants(file, contigs[REFERENCE])
        for line in lines_of(written(file, "-f", "paf")):
            line.edits(contigs)
        for sample in edits:
            carried = [record for record in records if record.calls[sample, 0] == "1"]
            found = on_circle(junctions_of(carried), shift, len(linear))
            missing = on_circle(junctions[sample], 0, len(linear)) ^ found
            is_spelled = any(record.info["CLASS"] == "INV" and record.alt != "<INV>" for record in carried)
            if not any(record.info["CLASS"] == "BND" for record in carried):
                assert_same_circle(applied(reference, edits_of(carried, (sample, 0))), contigs[f"{sample}#1#t0"])
            elif is_spelled:
                assert len(missing) == 2
            else:
                assert not missing
                small = [record.edit for record in carried if record.info["CLASS"] not in ("INV", "BND")]
                assert_same_circle(applied(reference, small), applied(linear, sorted(e[1:] for e in edits[sample])))
