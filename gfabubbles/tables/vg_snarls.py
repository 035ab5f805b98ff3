"""Sites as vg describes its snarls: by numbered nodes, with flags for the walks that they allow."""

from collections.abc import Callable

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s
from gfabubbles._base.errors import DataError
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import MISSING, Column
from gfabubbles.graph.names import MAX_DIGITS, read_digits
from gfabubbles.tables.listing import Listing
from gfabubbles.topology.reachability import find_reachability


def snarl_columns(listing: Listing) -> dict[str, Callable[[Int32s], Column]]:
    part, names = listing.part, listing.part.graph.names
    if part.plan.pangenome.translation:
        cause = "vg numbers this GBZ's nodes otherwise than its segments; convert it: vg convert -f --no-translation"
        raise DataError(cause, part.plan.pangenome.file)
    numbers = np.empty(len(names), np.int64)
    if (other := _node_numbers(names.data, names.starts, names.ends, numbers)) != NONE:
        raise DataError(
            f"vg would renumber segment '{names[other]}', since its name is not a number from 1 up, of at most "
            f"{MAX_DIGITS} digits; renumber the graph first: vg convert -g -f",
            part.plan.pangenome.file,
        )
    passes, turns, is_acyclic = find_reachability(part.tree)

    def node(sites: Int32s, end: int) -> Int64s:
        steps = part.boundaries(sites)[end]
        return np.where(sites == NONE, MISSING, numbers[steps >> 1] * (1 - 2 * (steps & 1)))

    return {
        "id": part.ids,
        "shape": listing.shapes,
        "start": lambda sites: node(sites, 0),
        "end": lambda sites: node(sites, 1),
        "parent_start": lambda sites: node(listing.parent[sites], 0),
        "parent_end": lambda sites: node(listing.parent[sites], 1),
        "start_self_reachable": lambda sites: turns[part.boundaries(sites)[0] ^ 1].astype(np.int64),
        "end_self_reachable": lambda sites: turns[part.boundaries(sites)[1]].astype(np.int64),
        "start_end_reachable": lambda sites: passes[sites].astype(np.int64),
        "directed_acyclic_net_graph": lambda sites: is_acyclic[sites].astype(np.int64),
    }


@kernel
def _node_numbers(data: Bytes, starts: Int64s, ends: Int64s, numbers: Int64s) -> int:
    """Returns the first segment whose name vg does not keep, or NONE."""
    for segment in range(len(numbers)):
        numbers[segment], stop = read_digits(data, starts[segment], ends[segment])
        if numbers[segment] < 1 or stop != ends[segment]:
            return segment
    return NONE
