"""Sites as vg describes its snarls: by numbered nodes, with flags for the walks that they allow."""

import numpy as np

from gfabubbles._base.arrays import NONE, Bytes, Int32s, Int64s
from gfabubbles._base.errors import DataError
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import MISSING
from gfabubbles.columns.fields import INTEGER, TEXT, Field
from gfabubbles.graph.names import MAX_DIGITS, read_digits
from gfabubbles.query.listed_sites import ListedSites
from gfabubbles.topology.reachability import find_reachability


def snarl_fields(listed: ListedSites) -> dict[str, Field[Int32s]]:
    component, names = listed.component, listed.component.graph.names
    if component.plan.pangenome.translation:
        cause = "vg numbers this GBZ's nodes otherwise than its segments; convert it: vg convert -f --no-translation"
        raise DataError(cause, component.plan.pangenome.file)
    numbers = np.empty(len(names), np.int64)
    if (other := _node_numbers(names.data, names.starts, names.ends, numbers)) != NONE:
        raise DataError(
            f"vg would renumber segment '{names[other]}', since its name is not a number from 1 up, of at most "
            f"{MAX_DIGITS} digits; renumber the graph first: vg convert -g -f",
            component.plan.pangenome.file,
        )
    passes, turns, is_acyclic = find_reachability(component.closed_plan.tree)

    def node(sites: Int32s, end: int) -> Int64s:
        steps = component.plan.boundaries(sites)[end]
        return np.where(sites == NONE, MISSING, numbers[steps >> 1] * (1 - 2 * (steps & 1)))

    return {
        "id": Field(TEXT, component.plan.ids),
        "shape": Field(TEXT, listed.shapes),
        "start": Field(INTEGER, lambda sites: node(sites, 0)),
        "end": Field(INTEGER, lambda sites: node(sites, 1)),
        "parent_start": Field(INTEGER, lambda sites: node(listed.parent[sites], 0), is_nullable=True),
        "parent_end": Field(INTEGER, lambda sites: node(listed.parent[sites], 1), is_nullable=True),
        "start_self_reachable": Field(
            INTEGER, lambda sites: turns[component.plan.boundaries(sites)[0] ^ 1].astype(np.int64)
        ),
        "end_self_reachable": Field(INTEGER, lambda sites: turns[component.plan.boundaries(sites)[1]].astype(np.int64)),
        "start_end_reachable": Field(INTEGER, lambda sites: passes[sites].astype(np.int64)),
        "directed_acyclic_net_graph": Field(INTEGER, lambda sites: is_acyclic[sites].astype(np.int64)),
    }


@kernel
def _node_numbers(data: Bytes, starts: Int64s, ends: Int64s, numbers: Int64s) -> int:
    """Returns the first segment whose name vg does not keep, or NONE."""
    for segment in range(len(numbers)):
        numbers[segment], stop = read_digits(data, starts[segment], ends[segment])
        if numbers[segment] < 1 or stop != ends[segment]:
            return segment
    return NONE
