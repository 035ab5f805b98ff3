"""Where things go: the segments of a site on one axis, and the steps of a walk in lanes along it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple


class Step(NamedTuple):
    segment: str
    is_reverse: bool


class Box(NamedTuple):
    left: float
    right: float
    is_leftward: bool  # Whether it is passed against the axis.


def line_up(walks: Sequence[Sequence[Step]]) -> list[Step]:
    """Each inner segment once, on the strand that reads left to right: the first walk's, and the rest among them.

    All walks have the same two boundary steps. A stretch of new segments goes beside the known ones that flank it,
    and is turned round if both of those are passed leftward, so that an inversion reads as one piece.
    """
    if not walks:
        return []
    first, last = walks[0][0], walks[0][-1]
    placed = {first.segment: first, last.segment: last}
    right_of, left_of = {first.segment: last.segment}, {last.segment: first.segment}

    def insert(steps: Iterable[Step], left: str) -> None:
        right = right_of[left]
        for step in steps:
            placed[step.segment], right_of[left], left_of[step.segment] = step, step.segment, left
            left = step.segment
        right_of[left], left_of[right] = right, left

    for walk in walks:
        before = first
        new: dict[str, Step] = {}
        for step in walk[1:]:
            if step.segment not in placed:
                new.setdefault(step.segment, step)
                continue
            if step == placed[step.segment]:
                insert(new.values(), left_of[step.segment])
            elif before == placed[before.segment]:
                insert(new.values(), before.segment)
            else:
                insert((Step(name, not reverse) for name, reverse in reversed(new.values())), left_of[before.segment])
            before, new = step, {}

    order, segment = [], right_of[first.segment]
    while segment != last.segment:
        order.append(placed[segment])
        segment = right_of[segment]
    return order


def lanes_of(steps: Sequence[Step], lengths: Mapping[str, int], least_repeat: float = 0) -> list[list[Step]]:
    """A new lane starts where the walk comes back to a segment of the present one.

    It stays in its lane if it passes fewer than `least_repeat` bases of that lane again before it moves on.
    """
    lanes: list[list[Step]] = [[]]
    in_lane: set[str] = set()
    again: list[Step] = []  # Since the walk came back.
    balance = 0  # Over those steps: bases passed again, less new ones.
    for step in steps:
        is_repeat = step.segment in in_lane
        again.append(step)
        balance += lengths[step.segment] if is_repeat else -lengths[step.segment]
        if is_repeat and balance >= least_repeat:
            lanes.append([])
            in_lane = set()
        elif balance > 0:
            continue
        lanes[-1] += again
        in_lane.update(segment for segment, _ in again)
        again, balance = [], 0
    lanes[-1] += again
    return lanes


def merge(boxes: Iterable[Box], least_gap: float) -> list[Box]:
    """Join boxes of one direction across gaps that are too narrow to see. Leftward ones come last."""
    merged, in_order = [], sorted(boxes)
    for direction in (False, True):
        runs: list[list[float]] = []
        for left, right, is_leftward in in_order:
            if is_leftward != direction:
                continue
            if runs and left - runs[-1][1] < least_gap:
                runs[-1][1] = right
            else:
                runs.append([left, right])
        merged += [Box(left, right, direction) for left, right in runs]
    return merged
