import gzip
import random

import pytest

import gfabubbles
from contents import SNP, tabbed
from gfabubbles._base.text import Text
from gfabubbles.graph.names import find_names, index_names, rank_names
from gfabubbles.io import chunks
from graphs import random_graph, walk_text, with_paths
from helpers import CASES, annotate, cells, run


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


@pytest.mark.parametrize("first", [0, 95, 9_999_995, 99_999_995, 999_999_995])
def test_runs_of_numbered_steps_among_names_that_look_alike(first, seeds, save):
    numbers = [str(first + i) for i in range(12)]
    alike = [name for number in numbers for name in (f"0{number}", f"0{number[1:]}x", f"{number}x", f"{number}+1")]
    for seed in seeds(10):
        rng = random.Random(seed)
        names = list(dict.fromkeys(numbers + rng.sample(alike, rng.choice([0, 6]))))
        walk = [(rng.choice(rng.choice([names, numbers])), rng.choice("><")) for _ in range(rng.randint(1, 60))]
        signed = ",".join(name + "+-"[arrow == "<"] for name, arrow in walk)
        text = "".join(f"S\t{name}\tA\n" for name in names)
        text += f"P\tp\t{signed}\t*\nW\tw\t1\tc\t*\t*\t{''.join(arrow + name for name, arrow in walk)}\n"
        pangenome = gfabubbles.read(save(text.encode()))._pangenome
        for path in range(2):
            assert [(names[step >> 1], "><"[step & 1]) for step in pangenome.read_steps(path)] == walk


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
        ("W\ts\tc\t0\t5\t>1>2", "W line needs"),
        ("W\ts\t1\tc\tx\t5\t>1>2", "W line needs"),
        ("W\ts\t1\tc\t1000000000000000000\t*\t>1>2", "at most 18 digits"),
        ("L\t1\t+\t2\t+\t2147483648M", "under 2^31"),
        (f"L\t1\t+\t2\t+\t{10**30}M", "under 2^31"),
        ("Z\ts\t1\tc\t0\t5\t>1>q", "no segment 'q'"),
        ("Z\ts", "Z line needs"),
        ("Q\tq", "Q line needs"),
        ("Q\tq\t>1>9", "in rule q, there is no segment '9'"),
        ("Q\tq\t*", "has no steps"),
        ("Q\tq\t>1<q", "steps through itself"),
        ("Q\t2\t>1", "name of a segment"),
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


@pytest.mark.parametrize(("damage", "cause"), [("\0\0\0", "zero bytes"), ("\r", "carriage return")])
def test_damage_amid_steps_that_are_passed_over_is_found(damage, cause, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", 16)
    steps = "1+,2+,4+," * 20
    message = run("find", save(f"{SNP}P\tlong\t{steps}{damage}{steps}1+\t*\n"), status=1).stderr
    assert "line 9: " in message
    assert cause in message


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


@pytest.mark.parametrize("chunk_size", [3, 1 << 20])
@pytest.mark.parametrize(
    ("lines", "start", "doubt"),
    [
        ("P p 5+;1+,2+,4+ *", 7, "no length where it gives none (1)"),
        ("P p 5+;1+,2+,4+ * | J 1 - 5 - 100", 107, "the length that the file estimates\n"),
        ("P p 5+;1+,2+,4+ 20J,0M,0M | J 5 + 1 + 100", 27, "jumps at >5>1 (1 in all)"),
        ("P p 5+;1+,2+,4+ .,0M,0M | J 5 + 1 + *", 7, "gives none (1)"),
        ("P p 5-;5+;1+,2+,4+ 1J,2J,*,* | L 5 + 1 + 2M", 13, "jumps at <5>5 (2 in all)"),
        ("P p 5+,1+,2+,4+ *", 7, "allow for no gap"),
        ("P p 5+,1+,2+,4+ 2M,0M,0M | L 5 + 1 + *", 7, "lists overlaps of 2 bases, but its links have 0"),
    ],
)
def test_a_coordinate_in_doubt_comes_with_a_warning(lines, start, doubt, chunk_size, save, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    result = run("annotate", save(SNP + tabbed(f"S 5 CCC | {lines}")))
    assert f"\np\t{start}\t{start + 1}\t>1>4\t" in result.stdout
    assert doubt in result.stderr
    assert result.stderr.count("warning") == 1


def test_a_jump_ends_a_piece_even_beside_a_link(save):
    assert annotate(save(SNP + tabbed("P p 1+,2+;4+ *"))) == []


def test_jumps_and_containments_are_counted(save):
    result = run("find", save(SNP + tabbed("J 1 + 4 - * | J 2 + 3 + 5 | C 1 + 2 + 1 1M")))
    assert "jumps (2) and containments (1) are not links" in result.stderr
    assert result.stdout == run("find", save(SNP)).stdout


@pytest.mark.parametrize("overlaps", ["*", "*,*,*", "2M,0M,0M", "3M,4M,1M,2M", ""])
def test_overlaps_come_from_links(overlaps, save):
    result = run("annotate", save(SNP + tabbed("S 5 CGA | L 5 + 1 + 2M") + f"P\tp\t5+,1+,2+,4+\t{overlaps}\n"))
    assert "\np\t5\t6\t>1>4\t" in result.stdout
    assert "warning" not in result.stderr


@pytest.mark.parametrize("name", ["007", "a+;b", "a;b", "a,b", "+", "-1", "a b", "é", "#", "*"])
def test_odd_names_in_paths(name, save):
    text = (SNP + "P\tp\t1+,2+,4+\t*\n").replace("3", "7").replace("2", name)
    assert cells(annotate(save(text)), "start", "end", "id") == [("4", "5", ">1>4")]
