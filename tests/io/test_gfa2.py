import random

import gfapy
import pytest

import gfabubbles
from contents import SNP, contents, link_set, tabbed
from graphs import Model, entering, leaving, random_graph, with_paths
from helpers import CASES, EXAMPLE, annotate, cells, run, steps_of

SEGMENTS = "S a 4 GATC | S b 3 * | S c 3 CGT xx:z:odd | S é 4 TTCA"
EDGES = "E ab a+ b+ 3 4$ 0 1 1M | E * a+ c+ 3 4$ 0 1 * | E bd é- b- 0 1 2 3$ 1M | E * é+ c+ 0 1 2 3$ 1M"
GFA2 = tabbed(f"{SEGMENTS} | {EDGES}")


def signed(step):
    return step[0] + ("+" if step[1] == ">" else "-")


def gfa2_of(model, rng):
    def position(side):
        return "0 0" if side[1] == "-" else "{0}$ {0}$".format(len(model.sequences[side[0]]))

    lines = [f"S {name} {len(bases)} {bases}" for name, bases in model.sequences.items()]
    for a, b in model.links:
        ends = rng.sample([(signed(leaving(a)), position(a)), (signed(entering(b)), position(b))], 2)
        lines.append(f"E * {ends[0][0]} {ends[1][0]} {ends[0][1]} {ends[1][1]} *")
    lines += [f"O {name} " + "_".join(map(signed, steps)) for name, steps in model.paths.items()]
    rng.shuffle(lines)
    return tabbed("|".join(rng.choice([[], ["H VN:Z:2.0"]]) + lines)).replace("_", " ")


def test_random_graphs(seeds, save):
    for seed in seeds(40):
        rng = random.Random(seed)
        model = with_paths(random_graph(rng), rng)
        expected = Model(model.sequences, link_set(model.links), model.paths)
        assert contents(save(gfa2_of(model, rng))) == expected
        converted = gfabubbles.read(save(model.gfa(rng))).to_gfapy()
        converted.validate()
        assert contents(gfabubbles.Graph.from_gfapy(converted)) == expected


@pytest.mark.parametrize("items", ["a+ b+ é+", "ab+ bd-", "a+ ab+ b+ bd- é+", "back- é+", "a+\nO\tref\tb+ é+"])
def test_groups_list_segments_edges_and_groups(items, save):
    file = save(f"{GFA2}O\tref\t{items}\nO\tback\tb- a-\n")
    assert contents(file).paths["ref"] == steps_of(">a>b>é")
    assert cells(annotate(file, "-r", "ref"), "start", "end", "id") == [("4", "6", ">a>é")]


def test_gaps_and_containments_are_no_links(save):
    more = tabbed("S z 2 AA | G * z+ a+ 10 * | E * a+ z+ 1 3 0 2$ * | U set a | F a read+ 0 1 0 1 *")
    result = run("annotate", save(GFA2 + more + "O\tref\tz+ a+ b+ é+\n"))
    assert "jumps (1) and containments (1) are not links" in result.stderr
    assert "path ref jumps at >z>a" in result.stderr
    assert "\nref\t16\t18\t>a>é\t" in result.stdout


@pytest.mark.parametrize("command", [["annotate", "-f", "gfa"], ["extract", "--region", "ref"]])
def test_a_gap_is_written_as_a_jump(command, save):
    file = save(GFA2 + tabbed("S z 2 AA | G * z+ a+ 10 *") + "O\tref\tz+ a+ b+ é+\n")
    text = run(*command, file).stdout
    assert text.startswith("H\tVN:Z:1.2\n")
    assert "\nJ\tz\t+\ta\t+\t10\n" in text
    assert "\nref\t16\t18\t>a>é\t" in run("annotate", save(text)).stdout
    assert run("annotate", save(GFA2), "-f", "gfa").stdout.startswith("H\tVN:Z:1.0\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("E\t*\ta+\tq+\t3\t4$\t0\t1\t*", "no segment 'q'"),
        ("E\t*\ta\tb+\t3\t4$\t0\t1\t*", "two signed segments"),
        ("E\t*\ta+\tb+\t3\t4$", "four positions"),
        ("E\t*\ta+\tb+\t3\t4$\t0\t2\t*\nO\tp\ta+", "by different lengths"),
        ("S\ta\t1\tA", "defined twice"),
        ("S\tq\tx\tA", "a length"),
        ("S q 1 A", "spaces"),
        ("L\ta\t+\tb\t+\t0M", "one version"),
        ("O\tp\ta+ q+", "no segment 'q'"),
        ("O\tp\ta+ p+", "holds itself"),
    ],
)
def test_errors(line, cause, save):
    file = save(f"{GFA2}{line}\n")
    message = run("annotate", file, "-q", status=1).stderr
    assert message.startswith(f"gfabubbles: error: {file}, line 9: ")
    assert cause in message


def test_the_real_file_agrees_with_gfapys_own_conversion(data):
    file = data / "real" / "abyss-big2.gfa2"
    gfa = gfapy.Gfa.from_file(str(file))
    assert len(contents(file).links) > 40
    assert contents(file) == contents(gfabubbles.Graph.from_gfapy(gfa))
    assert contents(file) == contents(gfabubbles.Graph.from_gfapy(gfa.to_gfa1()))


@pytest.mark.parametrize("file", [EXAMPLE, *sorted(CASES.glob("*.gfa"))], ids=lambda file: file.stem)
def test_a_round_trip_keeps_the_sites(file):
    graph = gfabubbles.read(file)
    again = gfabubbles.Graph.from_gfapy(graph.to_gfapy())
    assert list(again.paths().rows()) == list(graph.paths().rows())
    assert list(gfabubbles.annotate(again).sites().rows()) == list(gfabubbles.annotate(graph).sites().rows())


def test_paths_that_gfapy_cannot_hold_as_they_are(save):
    gfa = gfabubbles.read(save(SNP + tabbed("P 1 1+,2+ * | P p 1+;3+,4+ 5J,0M"))).to_gfapy()
    assert [str(path) for path in gfa.paths] == tabbed("P 1[0] 1+,2+ * | P p 1+ * | P p[9] 3+,4+ *").splitlines()


def test_what_cannot_be_converted(save):
    with pytest.raises(gfabubbles.DataError, match="ASCII"):
        gfabubbles.read(save(GFA2)).to_gfapy()
    with pytest.raises(TypeError, match="Gfa"):
        gfabubbles.Graph.from_gfapy("graph.gfa")
    with pytest.raises(gfabubbles.DataError, match="no segment 'b'"):
        gfabubbles.Graph.from_gfapy(gfapy.Gfa(["S\ta\tA", "L\ta\t+\tb\t+\t*"], vlevel=0))
