"""What a reader made of a file, in plain form."""

import gfabubbles
from graphs import Model

# A SNP at offset 4, between segments 1 and 4.
SNP = "S\t1\tGATC\nS\t2\tA\nS\t3\tG\nS\t4\tTT\n" + "".join(
    f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in ("12", "13", "24", "34")
)


def tabbed(text):
    """GFA from lines that are separated by `|` and fields that are separated by spaces."""
    return "".join(line.strip().replace(" ", "\t") + "\n" for line in text.split("|"))


def link_set(links):
    return sorted({tuple(sorted(link)) for link in links})


def contents(file_or_graph):
    """Each link comes once, and in order."""
    is_graph = isinstance(file_or_graph, gfabubbles.Graph)
    pangenome = (file_or_graph if is_graph else gfabubbles.read(file_or_graph))._pangenome
    graph, names = pangenome.graph, list(pangenome.graph.names)
    sides = [(names[side >> 1], "-+"[side & 1]) for side in graph.links]
    paths = {p.name: [(names[s >> 1], "><"[s & 1]) for s in pangenome.read_steps(p.index)] for p in pangenome.paths}
    links = link_set(zip(sides[::2], sides[1::2], strict=True))
    return Model(dict(zip(names, graph.sequences, strict=True)), links, paths)
