"""*Open sites*: where a haplotype leaves the reference at one anchor and rejoins it at the next, in no small site.

They are numbered after the sites of the tree, and are worked on as one more block.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfabubbles._base.arrays import NONE, Bools, Bytes, Int32s, Int64s, Records, joined_records, nones, offsets_of
from gfabubbles._base.arrays import spans as ranges
from gfabubbles._base.groups import Groups, group
from gfabubbles._base.jit import kernel
from gfabubbles.haplotypes.block import Block
from gfabubbles.haplotypes.crossings import CROSSING, FOUND, first_rows, locate
from gfabubbles.haplotypes.plan import Plan
from gfabubbles.topology.shapes import OPEN
from gfabubbles.topology.site_tree import SiteTree
from gfabubbles.tracts.backbone import are_small
from gfabubbles.tracts.finding import Tracts
from gfabubbles.tracts.spans import ANCHORED


@dataclass(frozen=True, eq=False)
class TreeWithOpenSites(SiteTree):
    """No side is bounded by an open site, and no segment lies in one."""

    closed: SiteTree
    inner: Groups  # By open site: the segments that its alleles pass.

    @property
    def n_closed(self) -> int:
        return len(self.closed)

    @cached_property
    def shape(self) -> Bytes:
        return np.append(self.closed.shape, np.full(len(self) - len(self.closed), OPEN, np.uint8))

    @cached_property
    def n_segments(self) -> Int32s:
        return np.append(self.closed.n_segments, np.diff(self.inner.offsets))

    def holding_every_walk(self) -> Int32s:
        """An open site's alleles lie in its parent, unless one goes out by a boundary."""
        parents, sizes = self.parent[len(self.closed) :], np.diff(self.inner.offsets)
        firsts, lasts = (np.repeat(steps[parents] >> 1, sizes) for steps in (self.first, self.last))
        n_out = np.diff(offsets_of((self.inner.members == firsts) | (self.inner.members == lasts))[self.inner.offsets])
        return np.append(self.closed.holding_every_walk(), np.where(n_out == 0, parents, np.int32(NONE)))

    def segments_in(self, sites: Int32s) -> tuple[Int32s, Int64s]:
        is_open, offsets = sites >= len(self.closed), offsets_of(self.n_segments[sites])
        is_listed, numbers = np.repeat(is_open, np.diff(offsets)), sites[is_open] - len(self.closed)
        found = np.empty(offsets[-1], np.int32)
        found[~is_listed] = self.closed.segments_in(sites[~is_open])[0]
        places, starts = ranges(self.inner.offsets[numbers], self.inner.offsets[numbers + 1])
        found[is_listed] = self.in_name_order(self.inner.members[places], starts)
        return found, offsets

    def sites_between(self, first: Int32s, last: Int32s) -> Int32s:
        """An open site takes the place of the popped site that has its boundaries."""
        n_closed = len(self.closed)
        ends = zip(self.first[n_closed:].tolist(), self.last[n_closed:].tolist(), strict=True)
        known = {pair: site for site, (a, b) in enumerate(ends, n_closed) for pair in ((a, b), (b ^ 1, a ^ 1))}
        found = zip(first.tolist(), last.tolist(), self.closed.sites_between(first, last).tolist(), strict=True)
        return np.array([known.get((a, b), site) for a, b, site in found], np.int32)


class OpenSites(NamedTuple):
    plan: Plan  # With them.
    block: Block | None  # Those that were wanted.
    row_of: Int32s  # By crossing of the plan without them, and then by open site: its row among the crossings.

    @classmethod
    def none(cls, plan: Plan) -> "OpenSites":
        return cls(plan, None, np.arange(len(plan.crossings), dtype=np.int32))


def holders_of(crossings: Records, lows: Int32s, highs: Int32s) -> Int32s:
    """The innermost crossing of the reference that has all the steps from each low place to its high one, or NONE."""
    found = (np.searchsorted(crossings["entered"], lows, "right") - 1).astype(np.int32)
    _climb(crossings, np.ascontiguousarray(highs), found)
    return found


def with_open_sites(tracts: Tracts, is_popped: Bools) -> OpenSites:
    """They have no alleles yet."""
    plan, backbone, spans = tracts.follower.plan, tracts.backbone, tracts.spans
    tree, crossings = plan.tree, plan.crossings
    spans = spans.compress((spans["kind"] == ANCHORED) & (plan.setting.kind == "snarl"))
    keys = np.unique(spans["low"].astype(np.int64) << 32 | spans["high"])
    lows, highs = (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)
    holders = holders_of(crossings, lows, highs)
    around, is_held = crossings[holders[holders != NONE]], holders != NONE
    is_same = (around["entered"] == lows[is_held]) & (around["left"] == highs[is_held]) & ~is_popped[around["site"]]
    is_held[is_held] = are_small(around, is_popped) | is_same
    if is_held.all():
        return OpenSites.none(plan)

    found = np.zeros(np.count_nonzero(~is_held), FOUND)
    found["site"], found["holder"] = len(tree) + np.arange(len(found)), holders[~is_held]
    found["entered"] = lows[~is_held]
    found["left"] = highs[~is_held]
    found["stretch"] = backbone.pieces_of(lows[~is_held])
    located = locate(tree.nesting, found, backbone.paths, backbone.steps, backbone.ends)
    every = joined_records([crossings, located], CROSSING)
    order = np.argsort((every["entered"].astype(np.int64) << 32) - every["left"], kind="stable")
    row_of = nones(len(every) + 1)
    row_of[order] = np.arange(len(every))
    every["holder"] = row_of[every["holder"]]
    every, tree = every.take(order), _extended(tree, backbone.steps[found["entered"]], backbone.steps[found["left"]])
    counted = np.append(plan.counted, np.ones(len(found), np.bool_))
    plan = replace(
        plan, tree=tree, counted=counted, crossings=every, first_crossing=first_rows(every["site"], len(tree))
    )
    return OpenSites(plan, None, row_of[:-1])


def _extended(tree: SiteTree, first: Int32s, last: Int32s) -> TreeWithOpenSites:
    parents, others = tree.of_segment[first >> 1], tree.of_segment[last >> 1]
    while (parents != others).any():  # Parents come first.
        later, earlier = np.maximum(parents, others), np.minimum(parents, others)
        parents, others = np.where(later == earlier, later, tree.parent[later]), earlier
    chains = tree.chain.max(initial=NONE) + 1 + np.arange(len(first), dtype=np.int32)
    columns = {field.name: getattr(tree, field.name) for field in fields(tree)}
    for name, more in {"first": first, "last": last, "parent": parents, "chain": chains}.items():
        columns[name] = np.append(columns[name], more)
    return TreeWithOpenSites(**columns, closed=tree, inner=group(nones(0), len(first)))


@kernel
def _climb(crossings: Records, highs: Int32s, found: Int32s) -> None:
    for i in range(len(found)):
        while found[i] != NONE and crossings[found[i]]["left"] < highs[i]:
            found[i] = crossings[found[i]]["holder"]
