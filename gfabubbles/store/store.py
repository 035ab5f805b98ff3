"""Where the components of one annotation are kept, so that a second table computes nothing again."""

import threading
from collections.abc import Hashable

from gfabubbles.haplotypes.plan import Plan
from gfabubbles.indexing.indexed import Window
from gfabubbles.store.component import Component

MOST_SEGMENTS = 1 << 24  # Of the components that are kept beside the one in use.
MOST_SCOPES = 4  # Of one part.
# A window of an index; some of a graph that is read by parts, as `Divisible` numbers them; or all of the graph.
Part = Window | tuple[int, ...] | None


class Store:
    """A *scope* says which blocks are computed. Components of one part share their plan, whatever their scopes."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._kept: dict[Part, dict[Hashable, Component]] = {}

    @property
    def parts(self) -> list[Part]:
        return list(self._kept)

    def part_holding(self, part: Part) -> Part:
        """One that is kept, if any has all of this."""
        alike = (kept for kept in self._kept if kept and part and type(kept) is type(part) and set(part) <= set(kept))
        return next(alike, part)

    def plan(self, part: Part) -> Plan | None:
        return next((component.closed_plan for component in self._kept.get(part, {}).values()), None)

    def get(self, part: Part, scope: Hashable) -> Component | None:
        return self._kept.get(part, {}).get(scope)

    def put(self, part: Part, scope: Hashable, component: Component) -> None:
        """Each lifting has a scope of its own, so a part keeps only those that were used last."""
        kept = self._kept.setdefault(part, {})
        kept.pop(scope, None)
        kept[scope] = component
        if len(kept) > MOST_SCOPES:
            del kept[next(iter(kept))]

    def make_room(self, most_segments: int) -> None:
        """Let go of the latest parts. A reading starts with the earliest again."""
        while sum(plan.tree.graph.n_segments for part in self._kept if (plan := self.plan(part))) > most_segments:
            self._kept.popitem()
