import dataclasses
import gzip
import random

import numpy as np
import pytest

import gfabubbles
from gfabubbles._base.text import Text
from gfabubbles.io.gfa import writing as gfa_text
from graphs import random_graph, with_paths
from helpers import EXAMPLE


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(gfa_text, "PIECE_SIZE", 30)
    monkeypatch.setattr(gfa_text, "BATCH_SIZE", 5)


def text_of(file, **changes):
    return b"".join(gfa_text.gfa_text(dataclasses.replace(gfabubbles.read(file)._pangenome, **changes)))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_gfa_input_comes_back_byte_for_byte(save, pack):
    text = b"\xef\xbb\xbf# hello\r\n" + EXAMPLE.read_bytes().replace(b"\n", b"\t\r\n").rstrip()
    assert text_of(save(pack(text))) == text


def test_other_input_is_written_from_the_graph(save, seeds):
    for seed in seeds(20):
        rng = random.Random(seed)
        text = with_paths(random_graph(rng), rng).gfa()
        assert text_of(save(text), read_text=None).decode() == "H\tVN:Z:1.0\n" + text


def test_lengths_overlaps_and_the_reference_survive(save):
    text = "H\tVN:Z:1.0\tRS:Z:s t\nS\ta;b\t*\tLN:i:9\nS\tc\tACGT\nS\td\t*\nL\ta;b\t-\tc\t+\t3M\nP\tempty\t*\t*\n"
    written = text_of(save(text + "W\ts\t1\tchr\t5\t15\t<a;b>c\n"), read_text=None)
    assert written.decode() == text + "P\ts#1#chr[5-15]\ta;b-,c+\t*\n"


def test_the_gaps_of_a_gfa2_path_keep_their_lengths(save):
    segments = "".join(f"S\t{name}\t2\tAC\n" for name in "abc")
    file = save(f"H\tVN:Z:2.0\n{segments}E\t*\ta+\tb+\t2$\t2$\t0\t0\t*\nG\t*\tb+\tc-\t70\t*\nO\tp\ta+ b+ c-\n")
    assert text_of(file).endswith(b"P\tp\ta+,b+;c-\t.,70J\n")
    assert [row["length"] for row in gfabubbles.read(save(text_of(file))).paths().rows()] == [76]


def test_many_walks_become_path_lines():
    graph = gfabubbles.read(EXAMPLE)._pangenome.graph
    steps, offsets = np.array([0, 3, 4, *range(0, 14, 2), 1], np.int32), np.array([0, 2, 3, 10, 11])
    assert b"".join(gfa_text.path_lines(graph, Text.of("abcd"), steps, offsets)) == (
        b"P\ta\t1+,2-\t*\nP\tb\t3+\t*\nP\tc\t1+,2+,3+,4+,5+,6+,7+\t*\nP\td\t1-\t*\n"
    )
