"""Drawing each haplotype's tracts along the reference. All measures are points, from the top left corner."""

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gfabubbles_writers.picture.genomes import NO_TRACT, Contig, Genomes
from gfabubbles_writers.picture.layout import Box
from gfabubbles_writers.picture.sheet import BAR, LEAST_WIDTH, MARGIN, MOST_VECTOR_BOXES, TEXT_LEFT, WIDTH, Sheet
from gfabubbles_writers.plotting import BLUE, GREY, INK, ORANGE, PALE, counted, legible, text_width

LEFT, RIGHT = 130, 628  # Of the reference.
ALIGNED, BREAKS = 668, WIDTH - MARGIN  # The right edges of the columns of figures.
MOST_ROOMY, MOST_NAMED = 24, 500  # Haplotypes: with arcs, and with names.
ROOMY_LANE, LANE, UNNAMED_HEIGHT = 30, 8, 1200
CONTIG_GAP, LABEL_SIZE = 5, 7
THIN = 0.25  # The share of its height that a bar keeps over a deletion.

Numbers = NDArray[np.float64]


class Axis:
    """The reference's contigs, side by side and to one scale."""

    def __init__(self, contigs: list[Contig]) -> None:
        self.contigs, self._starts = contigs, np.array([contig.start for contig in contigs])
        lengths = np.array([contig.end for contig in contigs]) - self._starts
        gap = min(CONTIG_GAP, (RIGHT - LEFT) / 4 / len(contigs))
        self._scale = (RIGHT - LEFT - gap * (len(contigs) - 1)) / lengths.sum()
        self.rights = LEFT + np.cumsum(lengths * self._scale + gap) - gap
        self.lefts = self.rights - lengths * self._scale

    def x(self, chroms: NDArray[np.int64], positions: NDArray[np.int64]) -> Numbers:
        return np.asarray(self.lefts[chroms] + (positions - self._starts[chroms]) * self._scale)


def draw_genomes(genomes: Genomes, file: str, reference: str, figure: Figure) -> None:
    sheet, axis, n_lanes = Sheet(figure), Axis(genomes.contigs), len(genomes.haplotypes)
    facts = [legible(file, 50), counted(n_lanes, "haplotype"), counted(len(genomes.tracts["start"]), "tract")]
    sheet.title(f"Haplotypes along {legible(reference, 56)}", facts)
    _headings(sheet, axis, has_figures=n_lanes <= MOST_NAMED)

    pitch = ROOMY_LANE if n_lanes <= MOST_ROOMY else LANE if n_lanes <= MOST_NAMED else UNNAMED_HEIGHT / n_lanes
    bar = min(BAR, 0.7 * pitch)
    middles = sheet.y + pitch * (np.arange(n_lanes) + 1) - min(pitch / 2, BAR)
    if n_lanes <= MOST_NAMED:
        _labels(sheet, genomes, middles, 8.5 if n_lanes <= MOST_ROOMY else 6)
    _tracts(sheet, genomes, axis, middles, bar)
    has_joins = _joins(sheet, genomes, axis, middles, bar, with_arcs=n_lanes <= MOST_ROOMY)
    sheet.y += pitch * n_lanes
    _key(sheet, has_joins)
    if genomes.is_partial:
        sheet.note("Only tracts that overlap the chosen regions are drawn, whole, and breaks are not marked.")
    if n_lanes > MOST_NAMED:
        sheet.note("The haplotypes are in the order of their names. To see those, choose fewer with --samples.")
    sheet.finish()


def _headings(sheet: Sheet, axis: Axis, has_figures: bool) -> None:
    """A contig is named, and given its first and last base, where those fit."""
    y = sheet.y + 8
    for contig, left, right in zip(axis.contigs, axis.lefts, axis.rights, strict=True):
        name = legible(contig.name.rpartition("#")[2], 40)
        first, last = f"{contig.start + 1:,}", f"{contig.end:,}"
        if text_width(name, LABEL_SIZE) <= right - left + CONTIG_GAP / 2:
            sheet.text((left + right) / 2, y - 4, name, ha="center", size=LABEL_SIZE)
        if text_width(f"{first}  {last}", LABEL_SIZE) <= right - left:
            sheet.text(left, y + 5, first, size=LABEL_SIZE, color=GREY)
            sheet.text(right, y + 5, last, ha="right", size=LABEL_SIZE, color=GREY)
    _boxes(sheet, axis.lefts, axis.rights, np.full(len(axis.lefts), y + 12), 2, [INK])
    for x, heading in ((ALIGNED, "aligned"), (BREAKS, "breaks")) if has_figures else ():
        sheet.text(x, y + 9, heading, ha="right", size=8, color=GREY)
    sheet.y += 26


def _labels(sheet: Sheet, genomes: Genomes, middles: Numbers, size: float) -> None:
    for haplotype, y in zip(genomes.haplotypes, middles, strict=True):
        names = (legible(haplotype.name, most) for most in range(40, 1, -2))
        sheet.text(TEXT_LEFT, y, next(it for it in names if text_width(it, size) < LEFT - TEXT_LEFT - 4), size=size)
        sheet.text(ALIGNED, y, haplotype.aligned, ha="right", size=size)
        sheet.text(BREAKS, y, haplotype.breaks, ha="right", size=size)


def _tracts(sheet: Sheet, genomes: Genomes, axis: Axis, middles: Numbers, bar: float) -> None:
    """The longest are drawn first, so that they hide no other."""
    _lines(sheet, _points([LEFT, RIGHT], middles[:, None]), PALE, min(0.8, bar / 4), zorder=1)
    tracts, bars = genomes.tracts, genomes.bars

    def draw(owners: NDArray[np.int64], starts: NDArray[np.int64], ends: NDArray[np.int64], height: float) -> None:
        lefts, rights = axis.x(tracts["chrom"][owners], starts), axis.x(tracts["chrom"][owners], ends)
        colours = np.where(tracts["is_reverse"][owners], ORANGE, BLUE).tolist()
        _boxes(sheet, lefts, np.maximum(rights, lefts + LEAST_WIDTH), middles[tracts["lane"][owners]], height, colours)

    with_deletions = np.flatnonzero(np.bincount(bars["tract"]) > 1)
    draw(with_deletions, tracts["start"][with_deletions], tracts["end"][with_deletions], THIN * bar)
    order = np.argsort(bars["start"] - bars["end"], kind="stable")
    draw(bars["tract"][order], bars["start"][order], bars["end"][order], bar)


def _joins(sheet: Sheet, genomes: Genomes, axis: Axis, middles: Numbers, bar: float, with_arcs: bool) -> bool:
    """A tick at both ends of each rearrangement. Returns whether there is any."""
    tracts = genomes.tracts
    before = np.flatnonzero(tracts["leads_to"] != NO_TRACT)
    after, ys = tracts["leads_to"][before], middles[tracts["lane"][before], None]
    ends = np.where(tracts["is_reverse"], tracts["start"], tracts["end"])
    starts = np.where(tracts["is_reverse"], tracts["end"], tracts["start"])
    exits = axis.x(tracts["chrom"][before], ends[before])[:, None]
    entries = axis.x(tracts["chrom"][after], starts[after])[:, None]
    for xs in (exits, entries):
        _lines(sheet, _points(xs, ys + np.array([-0.7, 0.7]) * bar), INK, 0.6)
    if with_arcs:
        angles, heights = np.linspace(0, np.pi, 25), 3 + 10 * np.sqrt(np.abs(entries - exits) / (RIGHT - LEFT))
        xs = exits + (entries - exits) * (1 - np.cos(angles)) / 2
        _lines(sheet, _points(xs, ys - 0.7 * bar - heights * np.sin(angles)), GREY, 0.4)
    return len(before) > 0


def _points(xs: Numbers | list[int], ys: Numbers) -> Numbers:
    """By shape and then by corner, each as x and y."""
    return np.stack(np.broadcast_arrays(xs, ys), axis=-1)


def _lines(sheet: Sheet, lines: Numbers, colour: str, width: float, zorder: int = 3) -> None:
    is_dense = len(lines) > MOST_VECTOR_BOXES
    drawn = LineCollection(list(lines), colors=colour, linewidths=width, zorder=zorder, rasterized=is_dense)
    sheet.axes.add_collection(drawn)


def _boxes(sheet: Sheet, lefts: Numbers, rights: Numbers, middles: Numbers, bar: float, colours: list[str]) -> None:
    corners = _points(
        np.transpose([lefts, rights, rights, lefts]), middles[:, None] + np.array([-1, -1, 1, 1]) * bar / 2
    )
    is_dense = len(corners) > MOST_VECTOR_BOXES
    sheet.axes.add_collection(
        PolyCollection(list(corners), facecolors=colours, linewidths=0, zorder=2, rasterized=is_dense)
    )


def _key(sheet: Sheet, has_joins: bool) -> None:
    x, y = float(TEXT_LEFT), sheet.y + 15
    strands = ("same strand", BLUE, BAR), ("other strand", ORANGE, BAR)
    for label, colour, bar in (*strands, ("deleted", BLUE, THIN * BAR), ("no tract", PALE, 0.8)):
        sheet.arrow(Box(x, x + 16, False), y, colour, bar=bar, point=0)
        sheet.text(x + 21, y, label, color=GREY, size=8)
        x += 36 + text_width(label, 8)
    if has_joins:
        sheet.line([(x, y - 6), (x, y + 6)], INK)
        sheet.text(x + 6, y, "break: a rearrangement, where the contig goes on elsewhere", color=GREY, size=8)
    sheet.y += 23
    sheet.note("Aligned is the share of the haplotype's bases in the graph that lie in tracts.")
