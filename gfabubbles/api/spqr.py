"""The block-cut and SPQR trees of a graph."""

from gfabubbles.api.graph import Graph, checked
from gfabubbles.formats.spqr import spqr_text
from gfabubbles.io.files import Output, open_output
from gfabubbles.topology.decomposition import decompose


def write_spqr(graph: Graph, output: Output = None) -> None:
    """Write the trees of the graph whose vertices are segments and whose edges are links, in `.spqr` format.

    `output` is a path, a binary stream, or None for standard output.
    """
    pangenome = checked(graph)._loaded()
    with open_output(output, pangenome.file, threads=pangenome.threads) as sink:
        for text in spqr_text(pangenome.graph, decompose(pangenome.graph)):
            sink.write(text)
