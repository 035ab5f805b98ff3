"""Drawing a site. All measures are points, from the top left corner."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote

from matplotlib.figure import Figure

from gfabubbles_writers.picture.captions import caption
from gfabubbles_writers.picture.layout import Box, Step, lanes_of, line_up, merge
from gfabubbles_writers.picture.rows import Allele, Subject, n_carriers, parse_steps
from gfabubbles_writers.picture.sheet import BAR, LEAST_WIDTH, MARGIN, TEXT_LEFT, WIDTH, Sheet
from gfabubbles_writers.plotting import BLUE, GREY, INK, ORANGE, PALE, counted, in_bases, legible, text_width

ALLELE, CLASS, LENGTH, COPIES, CARRIERS = TEXT_LEFT, 74, 210, 248, 292  # The columns of text.
TRACK_LEFT, TRACK_RIGHT, FLANK = 306, WIDTH - MARGIN - 4, 26
LEFT, RIGHT = TRACK_LEFT + FLANK + 4, TRACK_RIGHT - FLANK - 4  # Of the inner segments.
FLANKS = Box(TRACK_LEFT, TRACK_LEFT + FLANK, False), Box(TRACK_RIGHT - FLANK, TRACK_RIGHT, False)
LANE, THIN_LANE, PADDING = 15, 2.5, 4
CAPTION_SIZE, CAPTION_LINE = 7, 9
LETTER = 4.6  # About the width of one in a segment's name.
MOST_NAMED, MOST_WIDE_LANES, MOST_LANES = 24, 6, 50


class Axis:
    """A few segments are drawn apart and named, each wide enough to see. Many are drawn to scale."""

    def __init__(self, order: Sequence[Step], lengths: dict[str, int]) -> None:
        self.order, self.lengths = order, lengths
        self.is_named = len(order) <= MOST_NAMED
        sizes = [lengths[step.segment] for step in order]
        self.bases = max(sum(sizes), 1)
        weights = [2 + min(math.sqrt(size * 100 / self.bases), 6) for size in sizes] if self.is_named else sizes
        scale, gap = (RIGHT - LEFT) / (sum(weights) or 1), 1.5 if self.is_named else 0
        edges = itertools.pairwise(LEFT + scale * edge for edge in itertools.accumulate(weights, initial=0))
        self.boxes = {
            Step(segment, strand): Box(left + gap, right - gap, strand != is_reverse)
            for (segment, is_reverse), (left, right) in zip(order, edges, strict=True)
            for strand in (False, True)
        }
        self.columns = [self.boxes[step] for step in order]

    def lanes(self, walk: Sequence[Step]) -> list[list[Box]]:
        least_repeat = 0 if self.is_named else self.bases / 100
        return [[self.boxes[step] for step in lane] for lane in lanes_of(walk[1:-1], self.lengths, least_repeat)]


def draw(subject: Subject, figure: Figure) -> None:
    sheet = Sheet(figure)
    _title(sheet, subject)
    if not subject.rows:
        sheet.note("No path crosses this site, so it has no alleles to draw.")
    elif subject.walks is None:
        _length_rows(sheet, subject)
    else:
        _walk_rows(sheet, subject, subject.walks)
    if subject.is_grouped:
        sheet.note("Alleles of one copy number and about one length share a row, which draws the commonest of them.")
    if subject.n_places > 1:
        sheet.note(f"This site has {subject.n_places:,} places on the reference, drawn together. --region chooses one.")
    if subject.inner_classes:
        sheet.note(f"The sites inside this one add alleles of their own: {', '.join(subject.inner_classes)}.")
    if subject.left_out:
        lengths = [allele["length"] or 0 for allele in subject.left_out]
        span = f", of {min(lengths):,} to {max(lengths):,} bp" if subject.has_lengths else ""
        sheet.note(f"Not shown: {counted(len(lengths), 'rarer allele')}{span}.")
    sheet.finish()


def _title(sheet: Sheet, subject: Subject) -> None:
    site = subject.site
    if site["start"] is not None:
        place = f"{legible(site['chrom'], 44)}, {site['start']:,} to {site['end']:,}"
    else:
        place = legible(site["chrom"] or "not on the reference", 44)
    facts = [place, site["shape"]]
    if site["n_segments"] is not None:
        facts.append(counted(site["n_segments"], "segment"))
    if subject.is_copy:
        facts.append("one copy of a repeat")
    elif subject.is_from_graph:
        facts.append(f"{counted(site['n_alleles'], 'allele')} read from the graph")
    elif subject.rows:
        facts.append(f"{counted(site['n_alleles'], 'allele')} in {counted(site['n_haplotypes'], 'haplotype')}")
    sheet.title(f"Site {legible(site['id'], 64)}", facts)


def _walk_rows(sheet: Sheet, subject: Subject, walks: Sequence[Sequence[Step]]) -> None:
    axis = Axis(line_up(walks), subject.lengths)
    if axis.is_named:
        _names(sheet, axis, parse_steps(subject.site["id"]))
    if axis.is_named and subject.has_lengths:
        sheet.y += 11
        _labels(sheet, [in_bases(axis.lengths[step.segment]) for step in axis.order], axis.columns, GREY)
    elif subject.has_lengths:
        _scale(sheet, axis.bases, RIGHT - LEFT, LEFT)
    _headings(sheet, subject)

    all_lanes = [axis.lanes(walk) for walk in walks]
    most_lanes = max(map(len, all_lanes))
    pitch = LANE if most_lanes <= MOST_WIDE_LANES else THIN_LANE
    for number, lanes in enumerate(all_lanes):
        lanes = lanes[:MOST_LANES]
        top = _row(sheet, subject, number, pitch * (len(lanes) - 1))
        heights = [top + pitch * lane for lane in range(len(lanes))]
        sheet.arrow(FLANKS[0], heights[0], PALE)
        sheet.arrow(FLANKS[1], heights[-1], PALE)
        _thread(sheet, lanes, heights, turns=pitch == LANE)
        for lane, y in zip(lanes, heights, strict=True):
            _lane(sheet, lane, y, pitch * BAR / LANE, axis.is_named)
    _key(sheet, all_lanes)
    if most_lanes > MOST_LANES:
        sheet.note(f"Only the first {MOST_LANES} passes of an allele are drawn, of up to {most_lanes:,}.")


def _lane(sheet: Sheet, boxes: Sequence[Box], y: float, bar: float, are_apart: bool) -> None:
    """To scale, a box is pointed only where there is room ahead of it, lest the point look like a gap."""
    boxes = sorted(boxes if are_apart else merge(boxes, LEAST_WIDTH))
    gaps = [math.inf, *(b.left - a.right for a, b in itertools.pairwise(boxes)), math.inf]
    for box, before, after in zip(boxes, gaps, gaps[1:], strict=False):
        has_room = min(before if box.is_leftward else after, box.right - box.left) > BAR
        sheet.arrow(box, y, bar=bar, point=bar / 2 if are_apart or has_room else 0)


def _length_rows(sheet: Sheet, subject: Subject) -> None:
    lengths = [row[0]["length"] or 0 for row in subject.rows]
    longest, width = max(*lengths, 1), TRACK_RIGHT - TRACK_LEFT
    if subject.has_lengths:
        _scale(sheet, longest, width, TRACK_LEFT)
    _headings(sheet, subject)
    for number, length in enumerate(lengths):
        y = _row(sheet, subject, number, 0)
        if length:
            sheet.arrow(Box(TRACK_LEFT, TRACK_LEFT + width * length / longest, False), y, GREY, point=0)
    sheet.y += 6
    sheet.note("This site is too large to draw segment by segment, so the bars show only the lengths of its alleles.")


def _names(sheet: Sheet, axis: Axis, boundaries: Sequence[Step]) -> None:
    """Each segment's name, marked `<` if it is laid out backwards."""
    steps, boxes = [boundaries[0], *axis.order, boundaries[1]], [FLANKS[0], *axis.columns, FLANKS[1]]
    _labels(sheet, ["<" * step.is_reverse + legible(unquote(step.segment), 16) for step in steps], boxes, INK)


def _labels(sheet: Sheet, labels: Sequence[str], boxes: Sequence[Box], colour: str) -> None:
    """A line of labels over boxes; on end, if neighbours would touch."""
    middles = [(box.left + box.right) / 2 for box in boxes]
    pairs = itertools.pairwise(zip(labels, middles, strict=True))
    fit = all(LETTER * (len(a) + len(b) + 1) / 2 <= right - left for (a, left), (b, right) in pairs)
    sheet.y += 0 if fit else max(LETTER * max(map(len, labels)) - 5, 0)
    style = {} if fit else {"rotation": 90, "va": "bottom"}
    for label, x in zip(labels, middles, strict=True):
        sheet.text(x, sheet.y + (8 if fit else 12), label, ha="center", size=7.5, color=colour, **style)


def _scale(sheet: Sheet, bases: int, width: float, left: float) -> None:
    """A bar of a round number of bases, on an axis where `bases` take `width`."""
    power = 10 ** int(math.log10(max(bases / 3, 1)))
    length = max(times * power for times in (1, 2, 5) if times == 1 or times * power <= bases / 3)
    right, y = left + width * length / bases, sheet.y + 8
    sheet.line([(left, y - 3), (left, y), (right, y), (right, y - 3)], INK)
    sheet.text(right + 5, y - 1, in_bases(length), size=8)


def _headings(sheet: Sheet, subject: Subject) -> None:
    headings = ["allele", "class", "length (bp)", "copies", "" if subject.is_from_graph else "carriers"]
    _cells(sheet, sheet.y + 8, headings, color=GREY, size=8)
    sheet.y += 17


def _cells(sheet: Sheet, y: float, cells: Sequence[str], **style: Any) -> None:
    for x, cell in zip((ALLELE, CLASS, LENGTH, COPIES, CARRIERS), cells, strict=True):
        sheet.text(x, y, cell, ha="left" if x < LENGTH else "right", **style)


def _row(sheet: Sheet, subject: Subject, number: int, depth: float) -> float:
    """Write a row's text, and return the height of its first lane. Its last will be `depth` lower."""
    row, y = subject.rows[number], sheet.y + PADDING + LANE / 2
    lines = [] if subject.is_from_graph else caption(row, _fits_under_a_row)
    height = depth + LANE + 2 * PADDING + CAPTION_LINE * len(lines)
    if number % 2 == 0:
        sheet.stripe(height)
    drawn, about = row[0], "~" if len({allele["length"] for allele in row}) > 1 else ""
    cells = [
        str(drawn["allele"]) if len(row) == 1 else f"{len(row):,} alike",
        "reference" if number == 0 and subject.has_reference else _classes(row),
        "?" if drawn["length"] is None else f"{about}{drawn['length']:,}",
        f"{drawn['copies']:,}",
        "" if subject.is_from_graph or drawn["n_carriers"] is None else f"{n_carriers(row):,}",
    ]
    _cells(sheet, y, cells)
    for below, line in enumerate(lines):
        sheet.text(CLASS, y + depth + LANE / 2 + CAPTION_LINE * (below + 0.5), line, color=GREY, size=CAPTION_SIZE)
    sheet.y += height
    return y


def _fits_under_a_row(line: str) -> bool:
    return text_width(line, CAPTION_SIZE) <= TRACK_RIGHT - CLASS


def _classes(row: Sequence[Allele]) -> str:
    names = [name for name, _ in Counter(allele["class"] for allele in row if allele["class"]).most_common()]
    return ", ".join(names if len(names) <= 2 else [names[0], "others"])


def _thread(sheet: Sheet, lanes: Sequence[Sequence[Box]], heights: Sequence[float], turns: bool) -> None:
    """The line on which a walk's boxes are strung, from flank to flank. Thin lanes leave no room for its turns."""
    start, finish = (FLANKS[0].right, heights[0]), (FLANKS[1].left, heights[-1])
    if len(lanes) == 1:
        sheet.line([start, finish])
        return
    if not turns:
        sheet.line([start, (RIGHT, heights[0])])
        sheet.line([(LEFT, heights[-1]), finish])
        return
    points = [start]
    for number, (lane, y) in enumerate(zip(lanes, heights, strict=True)):
        left, right = min(box.left for box in lane) - 2, max(box.right for box in lane) + 2
        begin, end = (right, left) if number and lane[0].is_leftward and lane[-1].is_leftward else (left, right)
        if number:
            points += [(points[-1][0], y - LANE / 2), (begin, y - LANE / 2)]
        points += [(begin, y), (end, y)]
    sheet.line([*points, finish])


def _key(sheet: Sheet, all_lanes: Sequence[Sequence[Sequence[Box]]]) -> None:
    entries = [("boundary", PALE), ("passed forward", BLUE)]
    if any(box.is_leftward for lanes in all_lanes for lane in lanes for box in lane):
        entries.append(("passed in reverse", ORANGE))
    x, y = float(ALLELE), sheet.y + 15
    for label, colour in entries:
        sheet.arrow(Box(x, x + 16, colour == ORANGE), y, colour)
        sheet.text(x + 21, y, label, color=GREY, size=8)
        x += 36 + LETTER * len(label)
    if any(len(lanes) > 1 for lanes in all_lanes):
        turn = [(0, -4), (16, -4), (16, 0), (0, 0), (0, 4), (16, 4)]
        sheet.line([(x + right, y + down) for right, down in turn])
        sheet.text(x + 21, y, "passed again, on the next line", color=GREY, size=8)
    sheet.y += 23
