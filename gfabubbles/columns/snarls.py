"""Sites as vg describes its snarls: by numbered nodes, with flags for the walks that they allow."""

from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, where
from gfabubbles._base.errors import DataError
from gfabubbles._base.jit import kernel
from gfabubbles._base.text import MISSING
from gfabubbles.columns.fields import INTEGER, TEXT, Field
from gfabubbles.graph.names import MAX_DIGITS, read_digits
from gfabubbles.query.listed_sites import ListedSites
from gfabubbles.topology.reachability import find_reachability


class SnarlCells(NamedTuple):
    listed: ListedSites
    numbers: Int64s  # By segment: its node.
    passes: Bools  # These three are what `find_reachability` gives.
    turns: Bools
    is_acyclic: Bools
    sites: Int32s

    def steps(self, end: int) -> Int32s:
        return self.listed.component.plan.boundaries(self.sites)[end]

    def nodes(self, end: int) -> Int64s:
        """Negative on the reverse strand."""
        steps = self.steps(end)
        return np.where(self.sites == NONE, MISSING, self.numbers[steps >> 1] * (1 - 2 * (steps & 1)))

    def parents(self) -> "SnarlCells":
        return self._replace(sites=self.listed.parent[self.sites])


SNARL_FIELDS: dict[str, Field[SnarlCells]] = {
    "id": Field(TEXT, lambda cells: cells.listed.component.plan.ids(cells.sites)),
    "shape": Field(TEXT, lambda cells: cells.listed.shapes(cells.sites)),
    "start": Field(INTEGER, lambda cells: cells.nodes(0)),
    "end": Field(INTEGER, lambda cells: cells.nodes(1)),
    "parent_start": Field(INTEGER, lambda cells: cells.parents().nodes(0), is_nullable=True),
    "parent_end": Field(INTEGER, lambda cells: cells.parents().nodes(1), is_nullable=True),
    "start_self_reachable": Field(INTEGER, lambda cells: cells.turns[cells.steps(0) ^ 1].astype(np.int64)),
    "end_self_reachable": Field(INTEGER, lambda cells: cells.turns[cells.steps(1)].astype(np.int64)),
    "start_end_reachable": Field(INTEGER, lambda cells: cells.passes[cells.sites].astype(np.int64)),
    "directed_acyclic_net_graph": Field(INTEGER, lambda cells: cells.is_acyclic[cells.sites].astype(np.int64)),
}


def snarl_cells(listed: ListedSites) -> SnarlCells:
    """With all the listed sites that are closed: component by component, and parents first."""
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
    sites = where(listed.is_listed[: listed.tree.n_closed])
    sites = sites[component.graph.by_component(listed.tree.first[sites] >> 1)]
    return SnarlCells(listed, numbers, *find_reachability(component.closed_plan.tree), sites)


@kernel
def _node_numbers(data: Bytes, starts: Int64s, ends: Int64s, numbers: Int64s) -> int:
    """Returns the first segment whose name vg does not keep, or NONE."""
    for segment in range(len(numbers)):
        numbers[segment], stop = read_digits(data, starts[segment], ends[segment])
        if numbers[segment] < 1 or stop != ends[segment]:
            return segment
    return NONE
