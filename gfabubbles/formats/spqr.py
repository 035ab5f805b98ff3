"""The `.spqr` format. Our own names start with `=`, which no escaped segment name holds, so all are unique."""

from collections.abc import Callable, Iterator

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, where
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.text import Text, byte_array, concat, join
from gfabubbles.algorithms.palm import PARALLEL, RIGID, SERIES
from gfabubbles.graph.model import Graph
from gfabubbles.topology.decomposition import Decomposition

_HEADER = b"H v0.4 https://github.com/sebschmi/SPQR-tree-file-format\n"
_BATCH_SIZE = 1 << 14
_BLOCK, _COMPONENT = 3, 4
_LETTER_OF = {SERIES: "S", PARALLEL: "P", RIGID: "R", _BLOCK: "B", _COMPONENT: "G"}
_LETTERS = Text.of(_LETTER_OF[kind] for kind in sorted(_LETTER_OF))
_STRANDS = Text.of("+-")


def spqr_text(graph: Graph, trees: Decomposition) -> Iterator[bytes]:
    """The file, piece by piece. Lines of one type come together, so every name is declared before it is used."""
    names = _escape_further(graph.labels)
    component, n_components = graph.components
    segments_of_component = group(component, n_components)

    def node_names(nodes: Int32s) -> Text:
        return concat("=", _LETTERS.take(trees.node_kind[nodes]), nodes)

    def component_lines(rows: Int32s) -> Text:
        return concat("G =G", rows, " ", _lists(segments_of_component, rows, names.take), "\n")

    def block_lines(rows: Int32s) -> Text:
        offsets, segments = trees.segments_of_block
        holder = component[segments[offsets[rows]]]
        return concat("B =B", rows, " =G", holder, " ", _lists(trees.segments_of_block, rows, names.take), "\n")

    def cut_lines(rows: Int32s) -> Text:
        blocks = _lists(trees.blocks_of_segment, rows, lambda members: concat("=B", members))
        is_cut = where(np.diff(trees.blocks_of_segment.offsets[rows[0] : rows[-1] + 2]) > 1)
        return concat("C ", names.take(rows[is_cut]), " ", blocks.take(is_cut), "\n")

    def node_lines(rows: Int32s) -> Text:
        letters, segments = _LETTERS.take(trees.node_kind[rows]), _lists(trees.segments_of_node, rows, names.take)
        return concat(letters, " ", node_names(rows), " =B", trees.block_of_node[rows], " ", segments, "\n")

    def tree_edge_lines(rows: Int32s) -> Text:
        first, second = (node_names(trees.tree_nodes[2 * rows + i]) for i in range(2))
        a, b = (names.take(trees.poles[2 * rows + i]) for i in range(2))
        return concat("V =V", rows, " ", first, " ", second, " ", a, " ", b, "\n")

    def link_lines(rows: Int32s) -> Text:
        tail, head = trees.links[2 * rows] ^ 1, trees.links[2 * rows + 1]  # As steps.
        block, node = trees.block_of_link[rows], trees.node_of_link[rows]
        kind, holder = np.where(block == NONE, _COMPONENT, _BLOCK), np.where(block == NONE, component[tail >> 1], block)
        in_node = node != NONE
        kind[in_node], holder[in_node] = trees.node_kind[node[in_node]], node[in_node]
        a, b = names.take(tail >> 1), names.take(head >> 1)
        strands = (" ", a, ":dgfa:", _STRANDS.take(tail & 1), " ", b, ":dgfa:", _STRANDS.take(head & 1))
        return concat("E =E", rows, " =", _LETTERS.take(kind), holder, " ", a, " ", b, *strands, "\n")

    yield _HEADER
    for lines, n_rows in (
        (component_lines, n_components),
        (block_lines, len(trees.segments_of_block.offsets) - 1),
        (cut_lines, graph.n_segments),
        (node_lines, len(trees.node_kind)),
        (tree_edge_lines, len(trees.tree_nodes) // 2),
        (link_lines, len(trees.links) // 2),
    ):
        for start in range(0, n_rows, _BATCH_SIZE):
            yield bytes(lines(np.arange(start, min(start + _BATCH_SIZE, n_rows), dtype=np.int32)))


def _lists(groups: Groups, rows: Int32s, name: Callable[[Int32s], Text]) -> Text:
    """The names of the members of each of some consecutive groups."""
    offsets = groups.offsets[rows[0] : rows[-1] + 2]
    return join(name(groups.members[offsets[0] : offsets[-1]]), offsets - offsets[0], " ")


def _escape_further(labels: Text) -> Text:
    """Here `#` starts a comment, and `:` ends the name in `name:dgfa:+`."""
    data = byte_array(bytes(concat(labels, " ")).replace(b"#", b"%23").replace(b":", b"%3A"))
    ends = np.flatnonzero(data == ord(" "))
    return Text(data, np.append(0, ends + 1)[:-1], ends)
