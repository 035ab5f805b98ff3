import io
import random

import gfabubbles
from graphs import Model, bubble_chain, entering, entry, exit_of
from helpers import CASES, annotate, cells, pair_of, run
from oracles import snarls as oracle

ORIGIN = CASES / "origin.gfa"


def ring(rng):
    """A chain whose last segment leads to its first, with paths that go round once and start anywhere."""
    model, paths = bubble_chain(rng, 20), {}
    last = str(len(model.sequences))
    for name in ("ref", "a#1#c", "a#2#c", "b#1#c"):
        steps = [("1", ">")]
        while steps[-1] != (last, ">") and len(steps) < 60 and (choices := model.linked(exit_of(steps[-1]))):
            steps.append(entering(rng.choice(choices)))
        turn = rng.randrange(len(steps))
        paths[name] = steps[turn:] + steps[:turn] if steps[-1] == (last, ">") else steps
    return Model(model.sequences, [*model.links, ((last, "+"), ("1", "-"))], paths)


def is_closed(model, steps):
    return entry(steps[0]) in model.linked(exit_of(steps[-1]))


def test_rows_are_the_crossings_of_the_circle_cut_at_its_origin(seeds, save):
    n_cut = 0
    for seed in seeds(70):
        rng = random.Random(seed)
        model = ring(rng)
        annotation = gfabubbles.annotate(gfabubbles.read(save(model.gfa(rng))), reference="ref", circular=True)
        lap, insides, expected = model.paths["ref"], oracle.all_snarls(model), []
        steps, length = lap * (1 + is_closed(model, lap)), len(model.spell(lap))
        closed = [row["id"] for row in annotation.sites() if row["shape"] != "open"]
        for id in closed:
            for i, j in oracle.crossings(steps, pair_of(id), insides[pair_of(id)]):
                start, end = len(model.spell(steps[: i + 1])), len(model.spell(steps[:j]))
                if i < len(lap) and start < length < end:
                    expected, n_cut = [*expected, (id, start, length), (id, 0, end - length)], n_cut + 1
                elif i < len(lap):
                    expected.append((id, start, end) if end <= length else (id, start - length, end - length))
        rows = [
            tuple(row.values()) for row in annotation.intervals().rows(["id", "start", "end"]) if row["id"] in closed
        ]
        assert sorted(rows) == sorted(expected)
        assert [row[1] for row in rows] == sorted(row[1] for row in rows)
    assert n_cut > 7


def test_where_a_circular_haplotype_starts_changes_no_count(seeds, save):
    def counts(model):
        annotation = gfabubbles.annotate(gfabubbles.read(save(model.gfa())), reference="ref", circular=True)
        annotation.write(sink := io.BytesIO(), "bed", columns=["n_alleles", "n_haplotypes", "class"])
        return sink.getvalue()

    for seed in (*seeds(100), 593):  # In that one, a haplotype goes round twice.
        rng = random.Random(seed)
        model, turned = ring(rng), {}
        for name, steps in model.paths.items():
            turn = rng.randrange(len(steps)) if name != "ref" and is_closed(model, steps) else 0
            turned[name] = steps[turn:] + steps[:turn]
        assert counts(Model(model.sequences, model.links, turned)) == counts(model)


def test_a_deletion_at_the_origin_has_a_row_at_each_end(save):
    tagged = save(
        "".join(line + "\tTP:Z:circular" * (line[0] == "P") + "\n" for line in ORIGIN.read_text().splitlines())
    )
    for arguments in ([ORIGIN, "--circular"], [tagged]):
        assert cells(annotate(*arguments), "start", "end", "id", "class", "svlen", "n_haplotypes") == [
            ("0", "60", ">10>2", "DEL", "-100", "3"),
            ("160", "161", ">2>5", "SNP", "0", "3"),
            ("361", "362", ">7>10", "SNP", "0", "3"),
            ("462", "502", ">10>2", "DEL", "-100", "3"),
        ]
    assert "if it is a circle, give --circular" in run("annotate", ORIGIN).stderr
    assert "circle" not in run("annotate", tagged).stderr


def test_a_record_cannot_span_the_origin():
    result = run("annotate", "-f", "vcf", "--circular", ORIGIN)
    records = [line.split("\t") for line in result.stdout.splitlines() if not line.startswith("#")]
    assert [(fields[1], *fields[9:]) for fields in records] == [("161", "1", "1"), ("362", "1", "0")]
    assert "leaves out >10>2; use --decompose" in result.stderr
