import gzip
import random

import pytest

import gfabubbles
from gfabubbles.graph.names import find_names, index_names, rank_names
from gfabubbles.kernels.text import Text
from gfabubbles.readers import chunks
from graphs import random_graph, walk_text, with_paths
from helpers import CASES, annotate, cells, run

SNP = "S\t1\tGATC\nS\t2\tA\nS\t3\tG\nS\t4\tTT\n" + "".join(
    f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in ("12", "13", "24", "34")
)


@pytest.mark.parametrize("chunk_size", [1, 7, 40, 1 << 20])
def test_any_chunk_size_reads_the_same_graph(chunk_size, seeds, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    for seed in seeds(25):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng), rng)
        text = model.gfa(rng) + f"W\tw\t1\tc\t*\t*\t{walk_text(model.paths['ref'])}" + rng.choice(["", "\n", "\tx:i:1"])
        text = text.replace("\n", rng.choice(["\n", "\r\n"])).encode()
        pangenome = gfabubbles.read(save(rng.choice([text, gzip.compress(text)])))._pangenome
        graph, names = pangenome.graph, list(pangenome.graph.names)
        assert dict(zip(names, graph.sequences, strict=True)) == model.sequences
        sides = [(names[side >> 1], "-+"[side & 1]) for side in graph.links]
        assert sorted(map(sorted, zip(sides[::2], sides[1::2], strict=True))) == sorted(map(sorted, model.links))
        paths = {p.name: [(names[s >> 1], "><"[s & 1]) for s in pangenome.read_steps(p.index)] for p in pangenome.paths}
        assert paths == model.paths | {"w#1#c": model.paths["ref"]}


def test_names_are_found_and_ranked(seeds):
    for seed in seeds(50):
        rng = random.Random(seed)
        base, spread = rng.choice([0, 60_000_000, 10**17, 10**19]), rng.choice([1, 10**7])
        forms = rng.sample(["{}", "0{}", "s{}", "{}+", "é{}"], rng.randint(1, 3))
        pool = [form.format(base + spread * i) for form in forms for i in range(200)]
        names = rng.sample(pool, rng.randint(1, 200))
        index, repeated = index_names(Text.of(names))
        assert repeated == -1
        assert find_names(index, Text.of(pool)).tolist() == [names.index(n) if n in names else -1 for n in pool]
        in_order = sorted(names, key=lambda name: (len(name.encode()), name.encode()))
        assert rank_names(Text.of(names)).tolist() == [in_order.index(name) for name in names]
        assert index_names(Text.of([*names, rng.choice(names)]))[1] == len(names)


def test_numbers_near_sixty_million_are_not_hashed():
    index, _ = index_names(Text.of(str(60_000_000 + i) for i in range(100)))
    assert index.by_number.tolist() == list(range(100))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("L\t1\t+\t9\t+\t0M", "no segment '9'"),
        ("L\t1\t+\t04\t+\t0M", "no segment '04'"),
        ("L\t1\tx\t2\t+\t0M", "sign"),
        ("L\t1\t+\t2", "missing"),
        ("L\t1\t+\t2\t+\t5", "CIGAR"),
        ("S\t3\tT", "'3' is defined twice"),
        ("S 5 T", "spaces"),
        ("S\t5", "missing"),
        ("S\t5\tT LN:i:1", "letters"),
        ("S\t5\tT\tLN:i:2", "LN"),
        ("P\tp\t1+,9+\t*", "no segment '9'"),
        ("P\tp\t1,2+\t*", "no sign"),
        ("P\tp\t1+,2\t*", "not a step"),
        ("P\tp", "P line"),
        ("W\ts\t1\tc\t0\t5\t1>2", "not a step"),
        ("W\ts\tx\tc\t0\t5\t>1>2", "W line"),
    ],
)
@pytest.mark.parametrize("chunk_size", [16, 1 << 20])
def test_an_error_gives_file_line_and_cause(line, cause, chunk_size, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    file = save(f"{SNP}{line}\nS\t6\tA\n")
    result = run("annotate", file, "-f", "tsv", "-q", status=1)
    assert result.stderr.startswith(f"gfabubbles: error: {file}, line 9: ")
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1
    assert result.stdout == ""


def test_find_does_not_parse_paths(save):
    assert "1+ 4-\n" in run("find", save(SNP + "P\tbroken\n")).stdout


def test_a_segment_of_unknown_length_gives_no_coordinates(save):
    file = save(SNP.replace("GATC", "*") + "P\tref\t1+,2+,4+\t*\n")
    assert "line 1: segment '1' has neither bases nor an LN tag" in run("annotate", file, status=1).stderr
    assert cells(annotate(file, "-f", "tsv"), "id", "start", "end") == [(">1>4", ".", ".")]


def test_a_step_without_a_link_crosses_nothing(save):
    result = run("annotate", save(SNP + "P\tref\t1+,2+,3+,4+\t*\n"))
    assert "warning: path ref steps where there is no link, at >2>3" in result.stderr
    assert result.stdout.count("\n") == 1


def test_a_file_that_changes_is_refused(save):
    file = save((CASES / "paths-no-rgfa-tags.gfa").read_text())
    graph = gfabubbles.read(file)
    file.write_text("\n" + file.read_text())
    with pytest.raises(gfabubbles.DataError, match="changed"):
        list(graph.paths().rows())
