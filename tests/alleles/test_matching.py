"""Haplotypes are made from the reference by known edits, so each crossing's record is known."""

import itertools
import random

import numpy as np
import pytest

from gfabubbles.alleles.matching import Crossed, PathStretches, lay_out_repeats, match_copies
from gfabubbles.alleles.repeats import FLANK


def match(lengths, reference, haplotypes):
    """Each path is a list of (step, label). A crossing's two boundaries have the label (site, copy).

    Gives for each haplotype the label of each crossing, with that of its record or None.
    """

    def columns(paths):
        steps, rows, labels = [], [], []
        for number, path in enumerate(paths):
            entries = {}
            for place, (step, label) in enumerate(path, len(steps)):
                steps.append(step)
                if label in entries:
                    rows.append((label[0], entries.pop(label), place))
                    labels.append((number, label))
                elif label:
                    entries[label] = place
        stretches = PathStretches(np.array(steps, np.int32), np.cumsum([0, *map(len, paths)]))
        order = np.argsort([entered for _, entered, _ in rows], kind="stable")
        crossed = Crossed(*np.array(rows, np.int32).reshape(-1, 3)[order].T.copy())
        return stretches, crossed, [labels[i] for i in order]

    (*base, records), (*others, crossings) = columns(reference), columns(haplotypes)
    found = [[] for _ in haplotypes]
    rows = match_copies(np.array(lengths), lay_out_repeats(*base), *others)
    for (number, label), row in zip(crossings, rows, strict=True):
        found[number].append((label, None if row < 0 else records[row][1]))
    return found


def mirror(path):
    return [(step ^ 1, label) for step, label in reversed(path)]


class Locus:
    """Makes segments. Each copy of a repeat has alleles of its own."""

    def __init__(self, rng):
        self.rng, self.lengths, self.sites = rng, [], itertools.count()

    def step(self, length):
        self.lengths.append(length)
        return 2 * len(self.lengths) - 2

    def flank(self, size=None):
        return [(self.step(30), None) for _ in range(size or self.rng.choice([2, 3 * FLANK]))]

    def copies(self, count, n_sites=6):
        sites = [(next(self.sites), self.step(30), self.step(30)) for _ in range(n_sites)]
        return [
            [
                item
                for site, first, last in sites
                for item in ((first, (site, copy)), (self.step(1), None), (last, (site, copy)))
            ]
            for copy in range(count)
        ]

    def mutated(self, copy):
        """With a new allele at one site. Next to a lost copy, it could belong to either, so it is not at an end."""
        at = 3 * self.rng.randrange(1, len(copy) // 3 - 1) + 1
        return [*copy[:at], (self.step(1), None), *copy[at + 1 :]]


def joined(parts):
    return [item for part in parts for item in part]


@pytest.mark.parametrize("edit", ["none", "lose", "invert", "invert all", "cut", "rotate", "pieces"])
def test_each_crossing_gets_the_copy_that_it_came_from(edit, seeds):
    for seed in seeds(25):
        rng = random.Random(seed)
        locus = Locus(rng)
        repeats = [locus.copies(rng.randint(2, 4)) for _ in range(3)]
        flanks = [locus.flank() for _ in range(5)]

        def path(repeats, flanks=flanks):
            return joined([flanks[0], *repeats[0], *flanks[1:3], *repeats[1], flanks[3], *repeats[2], flanks[4]])

        haplotypes = []
        for _ in range(4):
            own = [[locus.mutated(copy) for copy in copies] for copies in repeats]
            for copies in own:
                at = rng.randrange(len(copies))
                if edit == "lose":
                    del copies[at]
                elif edit == "invert":
                    copies[at] = mirror(copies[at])
            steps = path(own)
            cut = steps.index(flanks[2][0])
            if edit == "invert all":
                steps = [*steps[:cut], *mirror(steps[cut:-1]), steps[-1]]
            elif edit == "rotate":
                steps = steps[cut:] + steps[:cut]
            elif edit == "cut":
                start = rng.randrange(len(steps) - 18)
                steps = steps[start : rng.randint(start + 18, len(steps))]
            haplotypes.append(mirror(steps) if rng.random() < 0.5 else steps)
        reference = [path(repeats)]
        if edit == "pieces":
            cut = reference[0].index(flanks[2][0])
            reference = [reference[0][cut:], [], reference[0][:cut]]
        for found in match(locus.lengths, reference, haplotypes):
            assert [record for _, record in found] == [label for label, _ in found]


def test_an_extra_copy_has_no_record_even_where_another_copy_lacks_the_site():
    locus = Locus(random.Random(1))
    (first, second, extra), before, after = locus.copies(3), locus.flank(), locus.flank()
    haplotype = joined([before, first[:6], first[9:], second, extra, after])
    (found,) = match(locus.lengths, [joined([before, first, second, after])], [haplotype])
    assert [record for _, record in found] == [label if label[1] < 2 else None for label, _ in found]


@pytest.mark.parametrize("has_flank", [True, False])
def test_a_contig_that_ends_in_a_repeat_does_not_jump_to_the_copy_with_its_last_allele(has_flank):
    locus = Locus(random.Random(1))
    (first, second), before, after = locus.copies(2), locus.flank(), locus.flank()
    contig = [*before * has_flank, *first[:-2], second[-2], first[-1]]
    for found in match(locus.lengths, [joined([before, first, second, after])], [contig, mirror(contig)]):
        assert {record[1] for _, record in found} == {0}


def test_copies_with_no_site_near_their_ends_are_told_apart_by_their_flanks():
    locus = Locus(random.Random(1))
    (first, second), margin = locus.copies(2, n_sites=1), locus.flank(2 * FLANK)
    a, b, c = (locus.flank(3 * FLANK) for _ in range(3))
    reference = joined([a, margin, first, margin, b, margin, second, margin, c])
    like_second = [first[0], second[1], first[2]]
    (found,) = match(locus.lengths, [reference], [joined([a, margin, like_second, margin, b])])
    assert found == [((0, 0), (0, 0))]


def test_a_site_between_close_variants_has_its_record():
    locus = Locus(random.Random(1))
    copies, before, after = locus.copies(4), locus.flank(), locus.flank()
    lengths = [1] * (2 * 6 + 4 * 6) + locus.lengths[2 * 6 + 4 * 6 :]
    (found,) = match(lengths, [joined([before, *copies[:2], after])], [joined([before, *copies[2:], after])])
    assert [record for _, record in found] == [(site, copy - 2) for (site, copy), _ in found]


def test_a_stray_copy_takes_no_record_from_the_copy_in_place():
    locus = Locus(random.Random(1))
    others, (first, second), flanks = locus.copies(2), locus.copies(2), [locus.flank(3 * FLANK) for _ in range(3)]
    reference = joined([flanks[0], *others, flanks[1], first, second, flanks[2]])
    stray = [(step, label and (label[0], "stray")) for step, label in first]
    (found,) = match(locus.lengths, [reference], [stray + reference])
    assert [record for _, record in found] == [None if label[1] == "stray" else label for label, _ in found]
