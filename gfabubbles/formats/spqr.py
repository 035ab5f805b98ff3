"""The `.spqr` format. Our own names start with `=`, which no escaped segment name holds, so all are unique."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Int32s, where
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.text import Text, byte_array, concat, join
from gfabubbles.algorithms.palm import PARALLEL, RIGID, SERIES
from gfabubbles.graph.model import Graph
from gfabubbles.io.sections import Keyed
from gfabubbles.topology.decomposition import Decomposition

HEADER = b"H v0.4 https://github.com/sebschmi/SPQR-tree-file-format\n"
_BATCH_SIZE = 1 << 14
_BLOCK, _COMPONENT = 3, 4
_LETTER_OF = {SERIES: "S", PARALLEL: "P", RIGID: "R", _BLOCK: "B", _COMPONENT: "G"}
_LETTERS = Text.of(_LETTER_OF[kind] for kind in sorted(_LETTER_OF))
_STRANDS = Text.of("+-")


class Numbering(NamedTuple):
    """How many there are of each thing that we name by a number."""

    components: int = 0
    blocks: int = 0
    nodes: int = 0
    tree_edges: int = 0
    links: int = 0

    def after(self, graph: Graph, trees: Decomposition) -> "Numbering":
        return Numbering(
            self.components + graph.components.size,
            self.blocks + len(trees.segments_of_block.offsets) - 1,
            self.nodes + len(trees.node_kind),
            self.tree_edges + len(trees.tree_nodes) // 2,
            self.links + len(trees.links) // 2,
        )


def spqr_text(graph: Graph, trees: Decomposition, before: Numbering) -> Keyed:
    """The lines of one part, which follows those that `before` counts. The key of a piece is its type of line.

    In the file, lines of one type come together, so every name is declared before it is used.
    """
    names = _escape_further(graph.labels)
    component, n_components = graph.components
    segments_of_component = group(component, n_components)

    def node_names(nodes: Int32s) -> Text:
        return concat("=", _LETTERS.take(trees.node_kind[nodes]), before.nodes + nodes)

    def component_lines(rows: Int32s) -> Text:
        return concat("G =G", before.components + rows, " ", _lists(segments_of_component, rows, names.take), "\n")

    def block_lines(rows: Int32s) -> Text:
        offsets, segments = trees.segments_of_block
        holder, members = component[segments[offsets[rows]]], _lists(trees.segments_of_block, rows, names.take)
        return concat("B =B", before.blocks + rows, " =G", before.components + holder, " ", members, "\n")

    def cut_lines(rows: Int32s) -> Text:
        blocks = _lists(trees.blocks_of_segment, rows, lambda members: concat("=B", before.blocks + members))
        is_cut = where(np.diff(trees.blocks_of_segment.offsets[rows[0] : rows[-1] + 2]) > 1)
        return concat("C ", names.take(rows[is_cut]), " ", blocks.take(is_cut), "\n")

    def node_lines(rows: Int32s) -> Text:
        letters, segments = _LETTERS.take(trees.node_kind[rows]), _lists(trees.segments_of_node, rows, names.take)
        blocks = before.blocks + trees.block_of_node[rows]
        return concat(letters, " ", node_names(rows), " =B", blocks, " ", segments, "\n")

    def tree_edge_lines(rows: Int32s) -> Text:
        first, second = (node_names(trees.tree_nodes[2 * rows + i]) for i in range(2))
        a, b = (names.take(trees.poles[2 * rows + i]) for i in range(2))
        return concat("V =V", before.tree_edges + rows, " ", first, " ", second, " ", a, " ", b, "\n")

    def link_lines(rows: Int32s) -> Text:
        tail, head = trees.links[2 * rows] ^ 1, trees.links[2 * rows + 1]  # As steps.
        block, node = trees.block_of_link[rows], trees.node_of_link[rows]
        kind = np.where(block == NONE, _COMPONENT, _BLOCK)
        holder = np.where(block == NONE, before.components + component[tail >> 1], before.blocks + block)
        in_node = node != NONE
        kind[in_node], holder[in_node] = trees.node_kind[node[in_node]], before.nodes + node[in_node]
        a, b = names.take(tail >> 1), names.take(head >> 1)
        strands = (" ", a, ":dgfa:", _STRANDS.take(tail & 1), " ", b, ":dgfa:", _STRANDS.take(head & 1))
        return concat("E =E", before.links + rows, " =", _LETTERS.take(kind), holder, " ", a, " ", b, *strands, "\n")

    own = Numbering().after(graph, trees)
    sections = (
        (component_lines, own.components),
        (block_lines, own.blocks),
        (cut_lines, graph.n_segments),
        (node_lines, own.nodes),
        (tree_edge_lines, own.tree_edges),
        (link_lines, own.links),
    )
    for section, (lines, n_rows) in enumerate(sections):
        for start in range(0, n_rows, _BATCH_SIZE):
            yield (section,), bytes(lines(np.arange(start, min(start + _BATCH_SIZE, n_rows), dtype=np.int32)))


def _lists(groups: Groups, rows: Int32s, name: Callable[[Int32s], Text]) -> Text:
    """The names of the members of each of some consecutive groups."""
    offsets = groups.offsets[rows[0] : rows[-1] + 2]
    return join(name(groups.members[offsets[0] : offsets[-1]]), offsets - offsets[0], " ")


def _escape_further(labels: Text) -> Text:
    """Here `#` starts a comment, and `:` ends the name in `name:dgfa:+`."""
    data = byte_array(bytes(concat(labels, " ")).replace(b"#", b"%23").replace(b":", b"%3A"))
    ends = np.flatnonzero(data == ord(" "))
    return Text(data, np.append(0, ends + 1)[:-1], ends)
