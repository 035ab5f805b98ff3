"""The block-cut and SPQR trees of a graph."""

from gfabubbles.api.graph import Graph, checked
from gfabubbles.formats.spqr import HEADER, Numbering, spqr_text
from gfabubbles.graph.pangenome import Pangenome
from gfabubbles.io.files import Output, open_output
from gfabubbles.io.sections import Keyed, sorted_text
from gfabubbles.topology.decomposition import decompose


def write_spqr(graph: Graph, output: Output = None) -> None:
    """Write the trees of the graph whose vertices are segments and whose edges are links, in `.spqr` format.

    `output` is a path, a binary stream, or None for standard output.
    """
    pangenome = checked(graph)._pangenome
    with open_output(output, pangenome.file, threads=pangenome.threads) as sink:
        pieces = _pieces(pangenome)
        sink.write(HEADER)
        for text in (text for _, text in pieces) if pangenome.loaded else sorted_text(pieces):
            sink.write(text)


def _pieces(pangenome: Pangenome) -> Keyed:
    before = Numbering()
    for part in pangenome.parts_along_file():
        graph = pangenome.part(part).graph
        trees = decompose(graph)
        yield from spqr_text(graph, trees, before)
        before = before.after(graph, trees)
        del graph, trees  # Their memory is needed for the next.
