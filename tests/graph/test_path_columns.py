"""What the stages after reading get of paths: batches, circles, slots and the lengths of contigs."""

import copy
import random

import numpy as np
import pytest

import gfabubbles
from contents import SNP, tabbed
from gfabubbles._base.text import Text
from gfabubbles.graph import batches
from gfabubbles.graph.batches import StoredPaths
from gfabubbles.graph.cohort import gather_cohort
from gfabubbles.graph.contigs import Contigs
from gfabubbles.graph.reference import choose_reference
from gfabubbles.graph.samples import Samples
from gfabubbles.io import chunks
from gfabubbles.io.gfa import step_reader
from gfabubbles.io.name_lists import read_fai, read_names
from graphs import entry, exit_of, random_graph, walk_text
from helpers import CASES


def load(file, **options):
    return gfabubbles.read(file, **options)._pangenome


def laid_out(pangenome, paths):
    def rows(traces):
        return [(path, *(c.tolist() for c in traces.row(i))) for i, path in enumerate(traces.paths.tolist())]

    return list(pangenome.map_batches(rows, np.array(paths, np.int32)))


def test_batches_hold_each_path_as_it_is_alone(seeds, save, monkeypatch):
    for seed in seeds(40):
        rng = random.Random(seed)
        size = rng.choice([1, 200, 1 << 17])
        for module in (batches, step_reader):
            monkeypatch.setattr(module, "BATCH_STEPS", size)
        monkeypatch.setattr(step_reader, "_NEAR", rng.choice([0, 4096]))
        monkeypatch.setattr(chunks, "CHUNK_SIZE", rng.choice([9, 1 << 20]))
        model = random_graph(rng)
        text, names, links, expected = model.gfa(), list(model.sequences), set(map(frozenset, model.links)), []
        for path in range(20):
            steps = [(rng.choice(names), rng.choice("><")) for _ in range(rng.randint(0, 6))]
            signed = ",".join(name + "+-"[arrow == "<"] for name, arrow in steps) or "*"
            text += rng.choice([f"P\tp{path}\t{signed}\t*\n", f"W\tp\t{path}\tc\t*\t*\t{walk_text(steps)}\n"])
            numbers = [2 * names.index(name) + (arrow == "<") for name, arrow in steps]
            ends = [len(model.spell(steps[: i + 1])) for i in range(len(steps))]
            linked = [i > 0 and frozenset((exit_of(steps[i - 1]), entry(s))) in links for i, s in enumerate(steps)]
            expected.append((path, numbers, ends, linked))
        pangenome, chosen = load(save(text), threads=rng.choice([1, 3])), rng.sample(range(20), 15)
        plain = copy.copy(pangenome)
        plain.read_steps = lambda path, read=pangenome.read_steps: read(path)
        for source in (pangenome, plain):
            found = laid_out(source, chosen)
            assert [row for batch in found for row in batch] == [expected[path] for path in chosen]
            assert len(found) == {1: 15, 1 << 17: 1}.get(size, len(found))


@pytest.mark.parametrize(
    "lines", ["P a 1+,2 * | P b 1+ *", "P a 1+, * | P b 2+,+ *", "W a 1 c * * >1 | W b 1 c * * 2>4"]
)
def test_no_step_runs_from_one_path_of_a_batch_into_the_next(lines, save):
    with pytest.raises(gfabubbles.DataError, match="in path"):
        laid_out(load(save(SNP + tabbed(f"S 12 A | S 2,1 A | {lines}"))), [0, 1])


def test_a_doubt_is_told_once_and_a_length_is_remembered(save, caplog):
    pangenome = load(save(SNP + tabbed("P a 1+,2+ * | P b 1+,4+ * | P c[1-3] 2+ * | P d 1+;4+ 5J")))
    for _ in range(2):
        laid_out(copy.copy(pangenome), [0, 1, 2, 3])
    assert [message.split()[1:3] for message in caplog.messages] == [["b", "steps"], ["d", "jumps"], ["c[1-3]", "is"]]
    pangenome.read_steps = None
    assert pangenome.lengths(pangenome.paths.indices).tolist() == [5, 6, 1, 11]


def test_naming_reads_neither_graph_nor_steps():
    pangenome = load(CASES / "generic-reference.gbz")
    pangenome.loaded = pangenome.read_steps = pangenome.read_text = None
    reference = choose_reference(pangenome, [])
    assert Contigs(pangenome, reference, True).chroms == ["c"]
    assert gather_cohort(pangenome, reference, Samples(pangenome.paths, reference.paths), False).n_slots == 4


def test_alignments_are_samples_with_their_own_positions(save):
    pangenome = load(save(SNP + tabbed("P r 1+,2+,4+ *")))
    steps, ends = np.array([0, 4, 6, 6], np.int32), np.array([3, 9, 10, 2])
    stored, components = StoredPaths(np.array([0, 3, 4]), steps, ends), np.zeros(2, np.int32)
    more = pangenome.with_alignments(Text.of(["r#1#t:1-2", "s#u"]), np.array([5, 0]), stored, components, Text.of("1"))
    assert [(path.name, path.sample, path.offset) for path in more.paths][1:] == [
        ("r#1#t:1-2[5]", "r", 5),
        ("s#u", "s", 0),
    ]
    assert laid_out(more, [2, 1]) == [[(2, [6], [2], [False]), (1, [0, 4, 6], [3, 9, 10], [False, True, True])]]
    reference = choose_reference(more, ["r"])
    assert reference.indices.tolist() == more.paths.declared.indices.tolist() == [0]
    assert Samples(more.paths, reference.paths).haplotypes == {"r": [0, 1], "s": [0]}


@pytest.mark.parametrize("chunk_size", [5, 1 << 20])
def test_circles(chunk_size, save, monkeypatch, caplog):
    monkeypatch.setattr(chunks, "CHUNK_SIZE", chunk_size)
    lines = """L 4 + 1 + 0M | P r 1+,2+,4+ * | P a 1+,3+,4+ * x:i:1 TP:Z:circular | P b 1+,3+ * TP:Z:circular
        | W c 1 c * * >4>1>2 TP:Z:circular y:i:1 | W d 1 c * * >4>1>2 TP:Z:linear | P e 1+,3+ *"""
    pangenome = load(save((SNP + tabbed(lines)).replace("\n", "\r\n")))
    for circular, expected in ((False, [0, 1, 0, 1, 0, 0]), (True, [1, 1, 0, 1, 1, 0])):
        found = pangenome.map_batches(lambda traces, c=circular: pangenome.circles(traces, c), pangenome.paths.indices)
        assert np.concatenate(list(found)).tolist() == expected
    assert [message[:30] for message in caplog.messages] == ["path b is tagged as circular, "]
    caplog.set_level("INFO", "gfabubbles")
    for name, is_noted in (("r", True), ("a", False), ("e", False)):
        caplog.clear()
        choose_reference(pangenome, [name]).note_circles(pangenome)
        assert ("give --circular" in caplog.text) == is_noted


PANEL = ["r#1#c", "r#2#c", "HG1#1#c", "HG1#2#c", "HG2#2#c", "NA#0#c", "H*#1#c", "w#hap1#c"]


def samples_of(save, names, *arguments):
    pangenome = load(save(SNP + "".join(f"P\t{name}\t1+\t*\n" for name in names)))
    return Samples(pangenome.paths, choose_reference(pangenome, []).paths, *arguments)


def written(samples, names):
    """For each column, the path in each of its written slots."""
    paths = dict(zip(samples.slots.tolist(), names, strict=True))
    slots = np.split(samples.written_slots, samples.written_offsets[1:-1])
    return {
        name: " ".join(paths.get(s, ".")[:-2] or "." for s in some)
        for name, some in zip(samples.haplotypes, slots, strict=True)
    }


@pytest.mark.parametrize(
    ("wanted", "unwanted", "ploidy", "expected"),
    [
        (["HG*"], [], None, {"HG1": "HG1#1 HG1#2", "HG2": ". HG2#2"}),
        (["H*"], [], None, {"H*": "H*#1"}),
        (["HG1#2", "w#hap1"], [], None, {"HG1": ". HG1#2", "w": "w#hap1"}),
        (None, ["*#2", "[Nw]*", "H*"], None, {"HG1": "HG1#1 ."}),
        (["r", "HG?"], ["HG1#1"], 1, {"HG1#2": "HG1#2", "HG2#2": "HG2#2", "r#2": "r#2"}),
        (["HG?", "NA"], [], 2, {"HG1": "HG1#1 HG1#2", "HG2": ". HG2#2", "NA": "NA#0 NA#0"}),
    ],
)
def test_columns_and_slots(wanted, unwanted, ploidy, expected, save):
    assert written(samples_of(save, PANEL, wanted, unwanted, ploidy), PANEL) == expected


def test_what_cannot_be_chosen(save):
    with pytest.raises(gfabubbles.DataError, match="s has 3 haplotypes"):
        samples_of(save, ["r#0#c", "s#1#c", "s#2#c", "s#3#c"], None, [], 2)
    with pytest.raises(gfabubbles.DataError, match="no sample 'HG1#3'; try HG1#"):
        samples_of(save, PANEL, ["HG1#3"])
    with pytest.raises(gfabubbles.DataError, match=r"no sample 'X\*'"):
        samples_of(save, PANEL, None, ["X*"])


def test_a_length_is_known_only_for_a_whole_contig(save, caplog):
    lines = "W r 0 a 0 4 >1 | W r 0 b 5 9 >1 | P r#0#c[0-4] 1+ * | W r 0 d 0 4 >1 | W r 0 d 9 13 >1 | P s#1#b[1] 1+ *"
    pangenome = load(save(SNP + tabbed(lines)))
    contigs = Contigs(pangenome, choose_reference(pangenome, ["r"]), True, pangenome.paths)
    assert contigs.lengths(contigs.paths) == {"a": 4, "b": 9, "c": 4, "d": 13, "s#1#b": 5}
    assert list(contigs.known_lengths(contigs.paths).values()) == [4, None, None, None, None]
    assert list(contigs.known_lengths(contigs.paths, {"a": 6, "b": 9, "r#0#c": 7}).values()) == [6, 9, 7, None, None]
    assert caplog.messages == ["--fai gives no length for d"]
    for fai, cause in (({"b": 8}, "gives b 8 bases"), ({"chra": 9}, "lists no contig.*chra")):
        with pytest.raises(gfabubbles.DataError, match=cause):
            contigs.known_lengths(contigs.paths, fai)


def test_lists_as_people_save_them(save):
    assert read_names(save('\ufeff# chosen\r\nHG002 \r\n\r\n"a,b"\tCEU\rHG*')) == ["HG002", "a,b", "HG*"]
    assert read_fai(save("chr1\t100\t6\t60\t61\r\nchr2\t7\n\n")) == {"chr1": 100, "chr2": 7}
    for content, cause in (
        ("", "no contig"),
        (">c\nACGT\n", "line 1: .*faidx"),
        ("c\t5".encode("utf-16"), "UTF-8"),
        ("c\t\t6\t60\t61", "the length ''"),
        ("\t100\t6\t60\t61", "needs a contig"),
        ("c\t5\nd\t1e+05", "line 2: the length '1e"),
    ):
        with pytest.raises(gfabubbles.DataError, match=cause):
            read_fai(save(content))
