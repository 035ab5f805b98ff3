"""Names that are numbers take short cuts through the reader, which must change nothing."""

import io
import random

import pytest

import gfabubbles
from gfabubbles.graph.names import Numerals
from gfabubbles.io import chunks
from graphs import Model, random_graph, with_paths
from helpers import run

FIRST_NUMBERS = [0, 1, 95, 99_999_995, (1 << 30) - 5, (1 << 31) - 5, (1 << 32) - 5, 10**18 - 5]


def spoil(names, rng):
    """Perhaps have the names skip, go back or turn to text at one place."""
    at = rng.randrange(len(names))
    kind = rng.choice(["none", "none", "text", "swap", "skip"])
    if kind == "text":
        names[at] = rng.choice(["0{}", "{}x", "s{}", "+{}", "{}.0"]).format(names[at])
    elif kind == "swap":
        names[at], names[-1] = names[-1], names[at]
    elif kind == "skip":
        step = rng.choice([1, 10**8])
        names[at:] = [str(int(name) + step) for name in names[at:]]


def renamed(model, names):
    new = dict(zip(model.sequences, names, strict=True))
    return Model(
        {new[name]: sequence for name, sequence in model.sequences.items()},
        [tuple((new[name], sign) for name, sign in link) for link in model.links],
        {path: [(new[name], arrow) for name, arrow in steps] for path, steps in model.paths.items()},
    )


def numbered_graph(rng):
    model = with_paths(random_graph(rng, size=14), rng)
    first = rng.choice(FIRST_NUMBERS)
    names = [str(first + i) for i in range(len(model.sequences))]
    spoil(names, rng)
    return renamed(model, names)


def interleaved(model, rng):
    """Its lines, with the segments in order and the others anywhere."""
    lines = model.gfa().splitlines(keepends=True)
    lines, others = lines[: len(model.sequences)], lines[len(model.sequences) :]
    for line in others:
        lines.insert(rng.randint(0, len(lines)), line)
    return lines


@pytest.mark.parametrize("chunk_size", [1, 30, 100, 1 << 20])
def test_the_graph_is_the_one_in_the_file(chunk_size, seeds, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    for seed in seeds(100):
        rng = random.Random(seed)
        model = numbered_graph(rng)
        pangenome = gfabubbles.read(save("".join(interleaved(model, rng))))._pangenome
        graph, names = pangenome.graph, list(model.sequences)
        assert list(graph.names) == names
        assert graph.find_segments(names).tolist() == list(range(len(names)))
        sides = [(names[side >> 1], "-+"[side & 1]) for side in graph.links]
        assert sorted(zip(sides[::2], sides[1::2], strict=True)) == sorted(model.links)
        paths = {p.name: [(names[s >> 1], "><"[s & 1]) for s in pangenome.read_steps(p.index)] for p in pangenome.paths}
        assert paths == model.paths


@pytest.mark.parametrize("chunk_size", [30, 1 << 20])
def test_an_unknown_or_repeated_number_is_refused_at_its_line(chunk_size, seeds, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    for seed in seeds(150):
        rng = random.Random(seed)
        model = numbered_graph(rng)
        lines, known = interleaved(model, rng), rng.choice(list(model.sequences))
        near = [int(name) + step for name in model.sequences if name.isdigit() for step in (-1, 1, 1 << 31, 1 << 32)]
        unknown = rng.choice([name for name in (*map(str, near), f"00{known}") if name not in model.sequences])
        at, line, cause = rng.choice(
            [
                (rng.randint(0, len(lines)), f"L\t{known}\t+\t{unknown}\t-\t0M\n", f"no segment '{unknown}'"),
                (rng.randint(0, len(lines)), f"L\t{unknown}\t-\t{known}\t+\t0M\n", f"no segment '{unknown}'"),
                (len(lines), f"S\t{known}\tA\n", f"'{known}' is defined twice"),
            ]
        )
        error = run("find", save("".join([*lines[:at], line, *lines[at:]])), status=1).stderr
        assert f", line {at + 1}: " in error
        assert cause in error


def test_names_that_are_not_stored_are_written_as_those_that_are(seeds, save):
    kinds = set()
    for seed in seeds(100):
        rng = random.Random(seed)
        model, outputs = numbered_graph(rng), []
        for text in (model.gfa(), model.gfa() + "S\talone\tA\n"):
            graph, sink = gfabubbles.read(save(text)), io.BytesIO()
            kinds.add(isinstance(graph._pangenome.graph.names, Numerals))
            annotation = gfabubbles.annotate(graph, reference="ref")
            for format in ("bed", "tsv", "vcf"):
                annotation.write(sink, format)
            outputs.append(sink.getvalue())
        assert outputs[0] == outputs[1]
    assert kinds == {True, False}
