"""The charts of a report. Each function draws one on the figure that it is given."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from gfabubbles_writers.plotting import BLUE, FAINT, INK, ORANGE, in_bases, legible
from gfabubbles_writers.report.tally import SIZE_LABELS, Counts, Places

MOST_CONTIGS, MOST_WINDOWS, MOST_LEVELS = 25, 200, 9
_HALF = (5.2, 2.9)  # Inches.


def density(places: Places, figure: Figure) -> None:
    """A track for each of the contigs with most sites: their number in windows, over the spans of those with an SV."""
    contigs = np.sort(np.argsort(-np.bincount(places.contig), kind="stable")[:MOST_CONTIGS])
    track = 1.9 if len(contigs) == 1 else 1.15
    figure.set_size_inches(10.8, track * len(contigs))
    for number, contig in enumerate(contigs):
        bottom = (len(contigs) - 1 - number + 0.3 / track) / len(contigs)
        axes = figure.add_axes((0.06, bottom, 0.9, (1 - 0.6 / track) / len(contigs)))
        here = places.contig == contig
        _track(axes, places.contigs[contig], places.start[here], places.end[here], places.has_sv[here])


def _track(axes: Axes, name: str, starts: Counts, ends: Counts, has_sv: Counts) -> None:
    lasts = np.maximum(starts, ends - 1)
    low, high = int(starts.min()), int(lasts.max())
    round_sizes = (times * 10**power for power in range(19) for times in (1, 2, 5))
    window = next(size for size in round_sizes if size * MOST_WINDOWS > high - low)
    edges = np.arange(low // window, high // window + 2) * window

    def in_windows(positions: Counts) -> Counts:
        return np.bincount((positions - edges[0]) // window, minlength=len(edges) - 1)

    counts, opened, closed = in_windows(starts), in_windows(starts[has_sv]), in_windows(lasts[has_sv])
    is_spanned, top = np.cumsum(opened - closed) + closed > 0, counts.max()
    axes.stairs(counts, edges, fill=True, color=BLUE, linewidth=0)
    band = np.where(is_spanned, -0.07 * top, -0.18 * top)
    axes.stairs(band, edges, baseline=-0.18 * top, fill=True, color=ORANGE, linewidth=0)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(-0.24 * top, top), yticks=[0, top])
    axes.set_title(legible(name, 70), loc="left", size=9, weight="bold")
    axes.set_title(f"sites per {in_bases(window)}", loc="right", size=9)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def spectrum(sizes: Mapping[str, Counts], figure: Figure) -> None:
    """Alleles by class and SV length. The shade follows the logarithm of the count."""
    classes = sorted(sizes, key=lambda name: (-sizes[name].sum(), name))
    counts = np.array([sizes[name] for name in classes])
    shades = np.log1p(counts) / np.log1p(counts.max())
    axes = _half_page(figure, "SV length (bases, either way)", "")
    colours = LinearSegmentedColormap.from_list("counts", [FAINT, BLUE])
    axes.pcolormesh(shades, cmap=colours, vmin=0, edgecolors="white", linewidth=1.5)
    for row, column in np.argwhere(counts):
        colour = "white" if shades[row, column] > 0.7 else INK
        axes.text(column + 0.5, row + 0.5, _short(counts[row, column]), ha="center", va="center", size=8, color=colour)
    axes.set_xticks(np.arange(len(SIZE_LABELS)) + 0.5, SIZE_LABELS, size=8)
    axes.set_yticks(np.arange(len(classes)) + 0.5, classes)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def sizes(counts: Counts, figure: Figure) -> None:
    axes = _half_page(figure, "longest allele (bases)", "sites (logarithmic)")
    _bars(axes, SIZE_LABELS, counts)
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    axes.set_ylim(0, 2 * counts.max())
    axes.yaxis.set_major_formatter(_tick)


def frequencies(counts: Counts, figure: Figure) -> None:
    axes = _half_page(figure, "share of the haplotypes that cross the site", "alleles")
    axes.bar((np.arange(len(counts)) + 0.5) / len(counts), counts, 0.9 / len(counts), color=BLUE)
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    _count_axis(axes)


def levels(counts: Counts, figure: Figure) -> None:
    labels = [str(level) for level in range(min(len(counts), MOST_LEVELS))]
    if len(counts) > MOST_LEVELS:
        labels[-1] += "+"
    pooled = np.add.reduceat(counts, np.arange(len(labels)))
    axes = _half_page(figure, "level (0 is the top)", "sites")
    _bars(axes, labels, pooled)
    axes.set_xlim(-0.6, max(len(labels), 5) - 0.4)


def _half_page(figure: Figure, across: str, up: str) -> Axes:
    figure.set_size_inches(_HALF)
    return figure.add_axes((0.14, 0.17, 0.82, 0.78), xlabel=across, ylabel=up)


def _bars(axes: Axes, labels: Sequence[str], counts: Counts) -> None:
    bars = axes.bar(np.arange(len(labels)), counts, color=BLUE)
    axes.bar_label(bars, [_short(count) if count else "" for count in counts], padding=2, size=8)
    axes.set_xticks(np.arange(len(labels)), labels, size=8)
    axes.margins(y=0.08)
    _count_axis(axes)


def _count_axis(axes: Axes) -> None:
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(_tick)


def _tick(count: float, _: float) -> str:
    return _short(int(count))


def _short(count: int) -> str:
    if count < 10_000:
        return f"{count:,}"
    return f"{count / 1e3:.3g}k" if count < 999_500 else f"{count / 1e6:.3g}M"
