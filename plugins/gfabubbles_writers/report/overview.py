"""The overview and the charts, as HTML. A part with nothing to show is left out."""

import html
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gfabubbles import Annotation
from gfabubbles_writers.plotting import counted, printable
from gfabubbles_writers.report.columns import Integers
from gfabubbles_writers.report.commands import as_typed
from gfabubbles_writers.report.contents import Contents
from gfabubbles_writers.report.kinds import BREAKEND, GAP, INDEL, KINDS, OTHER, SNP, SV

MOST_LEVELS, MOST_SAMPLES_IN_SIGHT = 9, 8
SIZE_LABELS = "0 1-9 10-49 50-999 1k-10k 10k-100k 100k+".replace("-", "\N{EN DASH}").split()
REASONS = {"filtered": "filtered by the options", "trivial": "trivial, with no variation"}
KINDS_AS_SHOWN = (SNP, INDEL, SV, BREAKEND, OTHER, GAP)


def text(name: str) -> str:
    """Every name from the graph or the command line passes through here."""
    return html.escape(printable(name))


def overview(annotation: Annotation, contents: Contents) -> str:
    facts = "".join(f"<dt>{term}</dt><dd>{fact}</dd>" for term, fact in _facts(annotation, contents))
    return f'<dl id="facts">{facts}</dl>{_kinds(annotation, contents)}'


def _facts(annotation: Annotation, contents: Contents) -> Iterator[tuple[str, str]]:
    sites, reference = contents.site_tally, annotation.reference
    yield "Reference", text(reference) if reference else "None: the graph has no paths, so sites have no positions."
    if contents.has_haplotypes:
        yield "Samples", _samples(annotation.samples, sites.most_haplotypes)
    elif contents.allele_tally.kinds.any():
        yield "Samples", "None: the alleles come from the graph's links, and have no carriers."

    found = counted(contents.n_rows, "variant") if annotation.is_decomposed else counted(sites.n_sites, "site")
    if sites.n_placed:
        found += f", with {counted(contents.n_bed_rows, 'row')} in the BED: a row for each crossing of a site."
        if n_unplaced := sites.n_sites - sites.n_placed:
            found += f" The reference does not cross {counted(n_unplaced, 'site')}."
    yield "Found", found
    if left_out := contents.left_out:
        reasons = (f"{counted(count, 'site')} ({text(REASONS.get(why, why))})" for why, count in left_out.items())
        yield "Left out", ", ".join(reasons)
    words = (f"<span>{word}</span>" for word in text(as_typed(annotation)).split(" "))
    yield "Made by", f"<code>{' '.join(words)}</code>"


def _samples(samples: Sequence[str], most_haplotypes: int) -> str:
    summary = counted(len(samples), "sample")
    if most_haplotypes:
        summary += f"; up to {most_haplotypes:,} haplotypes at a site, with the reference"
    names = ", ".join(map(text, samples))
    is_open = " open" if len(samples) <= MOST_SAMPLES_IN_SIGHT else ""
    return f"<details{is_open}><summary>{summary}</summary>{names}</details>" if samples else summary


def _kinds(annotation: Annotation, contents: Contents) -> str:
    tally = contents.allele_tally
    if annotation.is_decomposed:
        columns, note = {"Variants": tally.kinds}, "Choose a kind to list its variants."
    else:
        columns = {"Sites": tally.site_has.sum(axis=1), "Alleles": tally.kinds}
        note = "Choose a kind to list its rows. A site counts under each kind of allele that it has."
        if contents.n_bed_rows > contents.site_tally.n_placed:
            note += " In a repeat, alleles count in each copy in which a haplotype has them."
    counts = dict(zip(KINDS, np.transpose(list(columns.values())), strict=True))
    if not any(map(np.any, counts.values())):
        return ""
    rows = (
        f'<tr><th scope="row"><a href="#q={kind.query}">{kind.label}</a></th>'
        + "".join(f"<td>{count:,}</td>" for count in counts[kind])
        + "</tr>"
        for kind in KINDS_AS_SHOWN
        if counts[kind].any() or kind in (SNP, INDEL, SV)
    )
    headings = "".join(f"<th>{title}</th>" for title in columns)
    return (
        f'<div><table id="kinds" class="figures"><tr><td></td>{headings}</tr>'
        f'{"".join(rows)}</table><p class="note">{note}</p></div>'
    )


def charts(annotation: Annotation, contents: Contents) -> str:
    sites, alleles, parts = contents.site_tally, contents.allele_tally, []
    what = "Variants" if annotation.is_decomposed else "Alleles that differ from the reference"

    def add(title: str, caption: str, chart: str) -> None:
        parts.append(f'<section><h2>{title}</h2><p class="note">{caption}</p>{chart}</section>')

    if alleles.sizes:
        caption = f"{what}, by class and SV length in bases."
        if annotation.is_decomposed and "COMPLEX" in alleles.sizes:
            caption += " A COMPLEX counts by its longer side."
        add("Classes and lengths", caption, _spectrum(alleles.sizes))
    if alleles.frequencies.any():
        n = len(alleles.frequencies)
        labels = [f"{100 * k / n:.0f}\N{EN DASH}{100 * (k + 1) / n:.0f}%" for k in range(n)]
        caption = f"{what}, by their carriers as a share of the haplotypes there."
        add("Allele frequencies", caption, _bars(zip(labels, alleles.frequencies, strict=True)))
    if sites.sizes.any():
        caption = "Sites, by the bases in their longest allele."
        if n_unknown := sites.n_sites - int(sites.sizes.sum()):
            caption += f" That is not known for {counted(n_unknown, 'site')}."
        add("Sizes of sites", caption, _bars((SIZE_LABELS[k], sites.sizes[k]) for k in _bins_in_use(sites.sizes)))
    if sites.shapes:
        add("Shapes", "Sites, by the shape of the graph inside them.", _bars(sites.shapes.most_common()))
    if deepest := max(sites.levels, default=0):
        counts = [(f"level {level}", sites.levels[level]) for level in range(min(deepest + 1, MOST_LEVELS))]
        if deepest >= MOST_LEVELS:
            counts.append((f"{MOST_LEVELS} to {deepest:,}", sites.n_sites - sum(count for _, count in counts)))
        add("Nesting", "Sites, by how many sites are around them.", _bars(counts))
    return "\n".join(parts)


def _bins_in_use(counts: Integers) -> Integers:
    used = np.flatnonzero(counts)
    return np.arange(used[0], used[-1] + 1)


def _bars(labelled: Iterable[tuple[str, int]]) -> str:
    counts = dict(labelled)
    rows = (
        f'<tr><th scope="row">{label}</th><td>{count:,}</td>'
        f'<td><div style="width: {count / max(counts.values()):.2%}"></div></td></tr>'
        for label, count in counts.items()
    )
    return f'<table class="figures bars">{"".join(rows)}</table>'


def _spectrum(sizes: dict[str, Integers]) -> str:
    """The shade of a cell follows the logarithm of its count."""
    darkest = np.log1p(max(counts.max() for counts in sizes.values()))
    bins = _bins_in_use(np.sum(list(sizes.values()), axis=0))

    def cell(count: int) -> str:
        return f'<td style="--shade: {np.log1p(count) / darkest:.2f}">{count:,}</td>' if count else "<td></td>"

    headings = "".join(f"<th>{SIZE_LABELS[k]}</th>" for k in bins)
    rows = (
        f'<tr><th scope="row">{name}</th>{"".join(map(cell, sizes[name][bins]))}</tr>'
        for name in sorted(sizes, key=lambda name: (-sizes[name].sum(), name))
    )
    return (
        f'<div class="wide"><table class="figures spectrum"><tr><td></td>{headings}</tr>{"".join(rows)}</table></div>'
    )
