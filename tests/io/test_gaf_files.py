"""Reading a GAF: each alignment's steps, and their positions on the query."""

import gzip
import itertools
import logging
import random
import re

import numpy as np
import pytest

import gfabubbles
from contents import tabbed
from gbz_files import gbz
from gfabubbles.io import tabbed as chunks
from gfabubbles.io.gaf.naming import genomes_of
from gfabubbles.io.gaf.reader import add_alignments
from graphs import random_graph, random_walk, walk_text, with_paths
from helpers import CASES, annotate, steps_of
from oracles import alignments as oracle

# The reference is 30 bases. Segment c replaces the ten in its middle with four, and d lies further along its contig.
RGFA = tabbed(
    "S a * LN:i:10 SN:Z:chr SO:i:0 SR:i:0|S b * LN:i:10 SN:Z:chr SO:i:10 SR:i:0|S z * LN:i:10 SN:Z:chr SO:i:20 SR:i:0|"
    "S c * LN:i:4 SN:Z:x:1 SO:i:100 SR:i:1|S d * LN:i:4 SN:Z:x:1 SO:i:110 SR:i:1|"
    "L a + b + 0M|L b + z + 0M|L a + c + 0M|L c + z + 0M|L c + d + 0M"
)
LINE = "q 99 50 74 + >a>c>z 24 0 24 24 24 60"


def pieces(graph, *files, **options):
    """The contig and start of each new path, and its steps with the position after each."""
    before = gfabubbles.read(graph, **options)._pangenome
    n_paths = len(before.paths)
    after = add_alignments(before, list(map(str, files)))
    assert len(before.paths) == n_paths

    def describe(path, trace):
        steps = [(after.graph.names[step >> 1], "><"[step & 1]) for step in trace.steps.tolist()]
        return path.chrom, path.offset, list(zip(steps, (path.offset + trace.ends).tolist(), strict=True))

    return list(after.map_traces(describe, after.paths.take(np.arange(n_paths, len(after.paths)))))


def differences(graph, *files):
    """With the new paths numbered from 0."""
    before = gfabubbles.read(graph)._pangenome
    path, *columns = add_alignments(before, list(map(str, files))).differences
    assert len(before.differences.path) == 0
    return list(zip((path - len(before.paths)).tolist(), *(column.tolist() for column in columns), strict=True))


@pytest.fixture
def read(save, tmp_path):
    """`read(text)` describes each piece of a file s.gaf, as its start, and each step with the position after it."""

    def run(text, graph=RGFA):
        (tmp_path / "s.gaf").write_bytes(text if isinstance(text, bytes) else tabbed(text).encode())
        found = pieces(save(graph), tmp_path / "s.gaf")
        return [" ".join([str(start), *(f"{s[1]}{s[0]} {end}" for s, end in steps)]) for _, start, steps in found]

    return run


def random_places(model, rng):
    """The contig and offset of each segment that has one. Neighbours on a contig are linked, or far apart."""
    places, last, contig, offset = {}, None, "chr", 0
    for name in model.sequences:
        if last and (name, "-") not in model.linked((last, "+")):
            contig, offset = rng.choice(["o:1", "o-2"]), offset + 50
        if contig == "chr" or rng.random() < 0.9:
            places[name] = contig, offset
        last, offset = name, offset + len(model.sequences[name])
    return places


def stable_items(model, places, steps):
    items = []
    for name, arrow in steps:
        contig, start = places.get(name, (None, 0))
        end = start + len(model.sequences[name])
        if (
            contig
            and items
            and items[-1][:2] == [arrow, contig]
            and items[-1][3 if arrow == ">" else 2] == (start if arrow == ">" else end)
        ):
            start, end = min(start, items[-1][2]), max(end, items.pop()[3])
        items.append([arrow, contig, start, end, name])
    return items


def random_alignment(model, rng, start):
    steps = random_walk(model, rng, 5)
    first, last = sorted(rng.choices(range(len(model.spell(steps))), k=2))
    inner = "".join("I" * rng.choice([0, 0, 0, 2]) + rng.choice("==XD") for _ in range(last - first))
    columns = "=" + (inner[:-1] + "=" if inner else "")
    return oracle.Alignment(rng.choice(["A#1#c", "B#2#c"]), start, rng.random() < 0.3, steps, first, columns)


def gaf_line(model, places, alignment, rng):
    path, length, shift = walk_text(alignment.steps), len(model.spell(alignment.steps)), 0
    if rng.random() < 0.7:
        items = stable_items(model, places, alignment.steps)
        path = "".join(f"{arrow}{contig}:{a}-{b}" if contig else arrow + name for arrow, contig, a, b, name in items)
        if len(items) == 1 and items[0][:2] == [">", "chr"]:
            on_chr = [name for name, (contig, _) in places.items() if contig == "chr"]
            path, length, shift = "chr", sum(len(model.sequences[name]) for name in on_chr), items[0][2]
    runs = [(letter, len(list(same))) for letter, same in itertools.groupby(alignment.columns)]
    cs = (f":{n}" if op == "=" else "*ac" * n if op == "X" else "+-"[op == "D"] + "A" * n for op, n in runs)
    cs, cigar = "".join(cs), "cg:Z:" + "".join(f"{n}{op}" for op, n in runs)
    vague, ds = re.sub("[=X]", "M", cigar), re.sub("([+-])A", r"\1[a]", cs)
    tag = rng.choice([cigar, f"cs:Z:{cs}", f"ds:Z:{ds}", f"{vague}\tcs:Z:{cs}", f"{vague}\tds:Z:{ds}"])
    on_query = alignment.query, 999, alignment.start, alignment.start + alignment.size, "+-"[alignment.is_reverse]
    on_path = path, length, shift + alignment.path_start, shift + alignment.path_end
    return "\t".join(map(str, [*on_query, *on_path, 1, 1, 60, "tp:A:P", tag, "NM:i:0\n"]))


def test_pieces_follow_the_definition(seeds, save, monkeypatch):
    for seed in seeds(100):
        rng = random.Random(seed)
        monkeypatch.setattr(chunks, "CHUNK_SIZE", rng.choice([200, 1 << 16]))
        model = random_graph(rng)
        places = random_places(model, rng)
        text = model.gfa()
        for name, (contig, offset) in places.items():
            line = f"S\t{name}\t{model.sequences[name]}"
            text = text.replace(f"{line}\n", f"{line}\tSN:Z:{contig}\tSO:i:{offset}\tSR:i:{int(contig != 'chr')}\n")
        alignments = [random_alignment(model, rng, start) for start in rng.sample(range(40), rng.randint(2, 10))]
        lines = [gaf_line(model, places, alignment, rng) for alignment in alignments]
        files = save("".join(lines[:1]), ".gaf"), save("".join(lines[1:]), ".gaf")
        assert pieces(save(text), *files) == list(oracle.pieces(model, alignments))
        assert differences(save(text), *files) == list(oracle.differences(model, alignments))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("q 99 0 48 + >a>c>z 24 0 24 1 1 60", "0 >a 20 >c 28 >z 48"),  # In proportion, without a CIGAR.
        ("q 99 0 48 + >a>c>z 24 0 24 1 1 60 cs:Z::5~gt9ag", "0 >a 20 >c 28 >z 48"),
        ("q 99 0 48 + >a>c>z 24 0 24 1 1 255 cg:Z:2S5M24I19M", "0 >a 34 >c 38 >z 48"),
        ("q 99 50 60 - chr 30 12 22 1 1 5", "50 <z 52 <b 60"),
        ("q 99 50 70 + <chr:20-28<x:1:100-104<chr:2-10 20 0 20 1 1 *", "50 <z 58 <c 62 <a 70"),
    ],
)
def test_positions(line, expected, read):
    assert read(line) == [expected]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("0 24 + >a>c>z 24 0 24 1 1 60", []),
        ("0 24 + >a>c>z 24 0 24 1 1 60 cg:Z:24M", []),
        ("0 23 + >a>c>z 24 0 24 1 1 60 cg:Z:2S8M4D3I12M", [(8, 12, 4), (12, 12, 3)]),
        ("0 20 + >a>c>z 24 0 24 1 1 60 cs:Z::8-AC-GT*ac*ac:10", [(8, 12, 4), (12, 14, 0)]),  # Cut at a node's end.
        ("0 20 + >a>c>z 24 0 24 1 1 60 cg:Z:8M4D12M cs:Z:*ac:7~gt4ag:12", [(8, 12, 4)]),
        ("0 10 + chr 30 12 22 1 1 60 cg:Z:1=1X8=", [(3, 4, 0)]),
        ("0 10 - chr 30 12 22 1 1 60 cg:Z:1=1X8=", [(16, 17, 0)]),
    ],
)
def test_differences(line, expected, save):
    assert differences(save(RGFA), save(tabbed(f"q 99 {line}"))) == [(0, *row) for row in expected]


def test_differences_on_links_that_overlap(save):
    lines = "q 9 0 9 + >a>b>c 9 0 9 9 9 60 cg:Z:6=1X2=|r 9 0 9 - >a>b>c 9 0 9 9 9 60 cg:Z:6=1X2="
    graph = save(tabbed("S a ACGTA|S b TACC|S c CGG|L a + b + 2M|L b + c + 1M"))
    assert differences(graph, save(tabbed(lines))) == [(0, 6, 7, 0), (1, 2, 3, 0)]


def test_a_cigar_that_deletes_an_allele():
    files = CASES / "aligned-to.gfa", CASES / "cigar-deletes-allele.gaf"
    assert [(start, steps[0][0][0], steps[-1][0][0]) for _, start, steps in pieces(*files)] == [
        (0, "s1", "s1"),
        (200, "s3", "s7"),
    ]
    rows = annotate(files[0], "--gaf", files[1], "-f", "calls")
    assert [row["id"] for row in rows if row["contig"] == "t"] == [">s3>s4", ">s5>s7"]


def test_the_differences_of_a_real_alignment_add_up_to_its_edit_distance(data, save, monkeypatch):
    monkeypatch.setattr("gfabubbles.io.gaf.pieces.LONG_GAP", 10**9)
    graph = data / "minigraph" / "saureus.gfa.gz"
    text = gzip.decompress((data / "minigraph" / "COL.gaf.gz").read_bytes()).decode()
    found = differences(graph, save(text))
    assert f"NM:i:{sum(gap or end - start for _, start, end, gap in found)}\t" in text
    assert differences(graph, save(re.sub(r"\tcg:Z:\S+", "", text))) == found


def test_overlaps_of_links_count_once(read):
    graph = tabbed("S a ACGTA|S b TACC|S c CGG|L a + b + 2M|L b + c + 1M")
    forward, back = "q 9 0 9 + >a>b>c 9 0 9 9 9 60", "r 9 0 9 - >a>b>c 9 0 9 9 9 60 cg:Z:9="
    assert read(f"{forward}|{back}", graph) == ["0 >a 5 >b 7 >c 9", "0 <c 3 <b 6 <a 9"]


def test_the_contigs_of_paths_are_stable_too(read):
    graph = tabbed("S a ACGTA|S b TACC|L a + b - 0M|W ref 0 c 100 109 >a<b")
    assert read("q 9 0 4 + ref#0#c 109 103 107 4 4 60", graph) == ["0 >a 2 <b 4"]


def test_lines_that_are_left_out_are_counted(read, caplog):
    caplog.set_level(logging.INFO)
    others = [
        "@HD VN:Z:1.0",
        "u 9 0 9 * * * * * * * 0",
        "q 99 0 24 + >a>c>z 24 0 24 24 24 60 tp:A:S",
        "q 99 0 99 + >a>c>z 24 0 24 24 24 4",
        "q 99 52 60 + >a 10 0 8 8 8 60",
    ]
    assert read("|".join([*others, LINE])) == ["50 >a 60 >c 64 >z 74"]
    reasons = "1 unaligned; 1 secondary; 1 with a mapping quality under 5; 1 within longer ones"
    counts, absent = (record.message for record in caplog.records if ".gaf." in record.name)
    assert counts == f"alignments left out: {reasons}"
    assert "have no alignment here (1): x:1;" in absent
    assert read(others[3]) == []
    assert re.search(r"no haplotype comes from \S+s\.gaf, where every line is left out", caplog.text)


def test_a_contig_that_the_graph_holds_is_not_added_again(read, caplog):
    caplog.set_level(logging.INFO)
    assert read(LINE.replace("q", "ref#1#chr"), RGFA.replace("Z:chr", "Z:ref#1#chr")) == []
    assert "1 of contigs that are already paths of the graph" in caplog.text
    assert len(read(LINE.replace("q", "x#1#chr"), RGFA.replace("Z:x:1", "Z:x#1#chr"))) == 1


def test_the_chains_of_minigraph_are_passed_over(read):
    chains = "* >a 10 2 0.0000 0 10 50 60|* >c 4 0|* <z 10 2 0.0000 0 10 64 74 19 3,4 3,4"
    assert read(f"{LINE}|{chains}|{LINE.replace('q', '*')}") == ["50 >a 60 >c 64 >z 74"] * 2


def test_files_as_they_get_saved(read):
    text = tabbed(f"{LINE} cg:Z:24=|{LINE.replace('q', 'W')}")
    for data in (("\ufeff" + text.replace("\n", " \r\n\r\n")).encode(), gzip.compress(text.rstrip().encode())):
        assert read(data) == ["50 >a 60 >c 64 >z 74"] * 2


def test_samples_come_from_names_or_else_files(save, tmp_path):
    files = [tmp_path / name for name in ("HG1.2.gaf.gz", "HG2#1.GAF", "HG1.2.paf")]
    for file in files:
        file.write_text(tabbed("|".join(LINE.replace("q", name) for name in ("q:1-99", f"N#2#{file.name}"))))
    graph = save(RGFA)
    chroms = [chrom for chrom, *_ in pieces(graph, *files[:2])]
    assert chroms == ["HG1.2#q:1-99", "N#2#HG1.2.gaf.gz", "HG2#1#q:1-99", "N#2#HG2#1.GAF"]
    assert pieces(graph, files[0], path_pattern=r"(?P<sample>\w):(?P<contig>.+)")[0][0] == "q:1-99"
    with pytest.raises(gfabubbles.GfabubblesError, match=r"would both be the sample 'HG1\.2'"):
        pieces(graph, *files)


@pytest.mark.parametrize(
    ("stems", "genomes"),
    [
        ("A.1 B A.2 C.1", "A#1 B A#2 C.1"),
        ("v1.0.2 v1.0.1 p.1 p.2 p.3 p.4", "v1.0#2 v1.0#1 p#1 p#2 p#3 p#4"),
        (
            "A.hap1 A.hap2 B_h1 B_h2 C.mat C.pat D_maternal D_paternal",
            "A#1 A#2 B#1 B#2 C#mat C#pat D#maternal D#paternal",
        ),
        ("cow_1 cow_2 GCA_000001405.1 GCA_000001405.2 A.2 A.3 B.mat", None),
        (" ".join(f"strain.{number}" for number in range(1, 10)), None),
    ],
)
def test_files_that_are_haplotypes_of_one_sample(stems, genomes):
    assert genomes_of([f"in/{stem}.gaf.gz" for stem in stems.split()]) == (genomes or stems).split()


def test_the_names_of_cactus(save, tmp_path):
    names = {"id=A.1|t": "A#1#t", "id=B|gi|7|": "B#0#gi|7|", "id=C.x|t": "C.x#0#t", "id=t": "s#id=t", "a|t": "s#a|t"}
    graph = save(RGFA.replace("Z:chr", "Z:ref#0#chr").replace("Z:x:1", "Z:id=X.2|x"))
    line = tabbed(LINE).replace(">a>c", ">id=ref|chr:0-10>id=X.2|x:100-104")
    (tmp_path / "s.gaf").write_text("".join(line.replace("q", name) for name in [*names, "id=ref|chr"]))
    assert [chrom for chrom, *_ in pieces(graph, tmp_path / "s.gaf")] == list(names.values())


def test_node_ids_give_what_segment_names_do(seeds, save):
    n_compared = 0
    for seed in seeds(60):
        rng = random.Random(seed)
        model, size = with_paths(random_graph(rng), rng), rng.choice([1, 2, 3])
        paths = {("ref", 0, name, 0): steps for name, steps in model.paths.items()}
        graph, nodes_of, ids = save(gbz(model.sequences, paths, node_size=size)), {}, itertools.count(1)
        for name, bases in model.sequences.items():
            nodes_of[name] = [(str(next(ids)), len(bases[at : at + size])) for at in range(0, len(bases), size)]
        by_name, by_id = [], []
        for number, steps in enumerate(model.paths.values()):
            nodes = [(*node, arrow) for name, arrow in steps for node in nodes_of[name][:: -1 if arrow == "<" else 1]]
            first, last = sorted(rng.choices(range(len(nodes)), k=2))
            start, end, whole = (sum(node[1] for node in nodes[:stop]) for stop in (first, last + 1, len(nodes)))
            query, n_bases = f"s#1#{number} 999 0 {end - start} {rng.choice('+-')}", end - start
            path = "".join(arrow + node for node, _, arrow in nodes[first : last + 1])
            by_name.append(f"{query} {walk_text(steps)} {whole} {start} {end} 1 1 60")
            by_id.append(f"{query} {path} {n_bases} 0 {n_bases} 1 1 60")
        files = [save(tabbed("|".join(lines))) for lines in (by_name, by_id)]
        expected = pieces(save(model.gfa()), files[0])
        for file in files:
            try:
                assert pieces(graph, file) == expected
                n_compared += 1
            except gfabubbles.DataError as error:
                if "fit both" not in str(error):
                    raise
    assert n_compared > 100


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        (">1", "its paths fit both the GBZ's segment names and its node IDs"),
        (">9", "has no segment '9'.* Nor do its node IDs fit: .*line 1: the graph has no node '9'"),
        (">2>4", "line 1: the graph has no link that leads from the node before to the node '4'"),
        (">1>3", "line 1: the graph has no link that leads from the node before to the node '3'"),
    ],
)
def test_node_ids_that_do_not_fit(path, cause, save):
    graph = save(gbz({"2": "AC", "3": "GGTT", "1": "CA"}, {("r", 0, "c", 0): steps_of(">2>3>1")}, node_size=2))
    with pytest.raises(gfabubbles.DataError, match=cause):
        pieces(graph, save(tabbed(f"q 2 0 2 + {path} 2 0 2 2 2 60")))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 24 60", "", "a GAF line needs twelve fields"),
        (" 60", " high", "the mapping quality 'high' is not a whole number"),
        ("+", "1", "the strand is '1'"),
        ("50 74", "74 50", "the query has length '99', start '74' and end '50'"),
        ("24 0 24", "24 -1 24", "the path has length '24', start '-1'"),
        ("24 0 24", "24 0 25", "the path has length '24', start '0' and end '25'"),
        ("q 99", "q 98", "q has 98 bases here, but 99 on an earlier line"),
        (" 60", " 60 cg:Z:20=4", "the CIGAR in cg:Z is malformed"),
        (
            " 60",
            " 60 cg:Z:20=4I",
            "the CIGAR covers 24 bases of the query and 20 of the path, but the line says 24 and 24",
        ),
        (">c", ">y", "the graph has no segment 'y'; was this aligned to another graph"),
        (">c", ">", "the graph has no segment ''"),
        (">c", "<c", "the graph has no link >a<c"),
        (">c", ">b", "the path has 24 bases here, but 30 in the graph"),
        (">c", ">y:100-104", "the graph has no stretch 'y:100-104'"),
        (">c", ">x:1:90-104", "the graph has no stretch 'x:1:90-104'"),
        (">c", ">x:1:100-106", "the graph has no stretch 'x:1:100-106'"),
        (">c", ">x:1:110-115", "the graph has no stretch 'x:1:110-115'"),
        (">c", ">x:1:101-104", "the path leaves or enters 'x:1:101-104' inside a segment"),
        (">a>c>z 24", ">a>x:1:100-114 24", "the path has 24 bases here, but 18 in the graph"),
        (">a>c>z", "chr2", "the graph has no contig 'chr2'"),
        (">a>c>z", "chr", "chr has 24 bases here, but 30 in the graph"),
    ],
)
def test_a_bad_line_gets_its_number_and_cause(old, new, cause, read):
    with pytest.raises(gfabubbles.DataError) as refusal:
        read(f"{LINE}|# remark|{LINE.replace(old, new)}|{LINE}")
    assert f"s.gaf, line 3: {cause}" in str(refusal.value)


def test_an_empty_file_and_a_cut_archive(read, monkeypatch):
    with pytest.raises(gfabubbles.DataError, match=r"s\.gaf: it holds no alignment"):
        read(b"")
    monkeypatch.setattr(chunks, "CHUNK_SIZE", 1 << 16)
    text = tabbed("|".join(f"{number}{LINE}" for number in range(9000)))
    with pytest.raises(
        gfabubbles.DataError, match=r"s\.gaf, line [78]\d{3}: at or after this line, the archive is trunc"
    ):
        read(gzip.compress(text.encode())[:-20])
