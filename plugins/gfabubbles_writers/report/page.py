"""Filling in the report's template. Every name passes through `_text`."""

import base64
import html
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import resources
from string import Template
from typing import Any

from matplotlib.figure import Figure

from gfabubbles import Annotation, __version__
from gfabubbles_writers.picture import picture_of
from gfabubbles_writers.plotting import counted, legible, render
from gfabubbles_writers.report import charts
from gfabubbles_writers.report.tally import N_LEADERS, SV_LENGTH, AlleleTally, Places, SiteTally

N_LARGEST_DRAWN, N_VARIED_DRAWN = 4, 2
# With the table's 2 * N_LEADERS rows, these keep the file under 5 MB.
MOST_PICTURE_BYTES, LONGEST_NAME = 1_500_000, 160

Site = dict[str, Any]
_TEXT_COLUMNS = {"id": "Site", "chrom": "Contig", "shape": "Shape", "class": "Classes"}
_NUMBER_COLUMNS = {
    "start": "Start",
    "end": "End",
    "max_length": "Longest allele",
    "svlen": "SV length",
    "n_alleles": "Alleles",
    "n_segments": "Segments",
    "level": "Level",
}


def page(annotation: Annotation) -> str:
    sites = SiteTally(annotation)
    alleles = AlleleTally(annotation, sites.n_haplotypes)
    largest, most_varied = sites.largest.rows, sites.most_varied.rows
    pictures = dict(_pictures(annotation, _once([*largest[:N_LARGEST_DRAWN], *most_varied[:N_VARIED_DRAWN]])))
    listed = _once([*largest, *most_varied])
    reference = f"Reference: <b>{_text(annotation.reference)}</b>." if annotation.reference else "No reference."
    return Template(resources.files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        name=_text(os.path.basename(annotation.file)),
        reference=reference,
        version=__version__,
        totals="".join(f"<div><b>{number:,}</b>{label}</div>" for label, number in _totals(sites, alleles)),
        density=_density(Places(annotation)) if sites.n_placed else _absent("No site has a position on a reference."),
        charts="".join(_charts(sites, alleles)),
        listed=_listed(len(listed), sites.shapes.total()),
        headings=_headings(),
        rows="\n".join(_row(site, list(pictures)) for site in listed),
        pictures="\n".join(
            f'<figure id="picture{number}">{_image(svg, f"The alleles of site {site_id}")}</figure>'
            for number, (site_id, svg) in enumerate(pictures.items())
        )
        or _absent("There are no alleles to draw."),
    )


def _totals(sites: SiteTally, alleles: AlleleTally) -> Iterator[tuple[str, int]]:
    yield "sites", sites.shapes.total()
    if sites.n_placed:
        yield "with a position", sites.n_placed
        yield f"with an SV of {SV_LENGTH}+ bases", sites.n_with_sv
    yield from sites.shapes.most_common()
    if alleles.n_gaps:
        yield "scaffold-gap alleles", alleles.n_gaps


def _density(places: Places) -> str:
    caption = f"Blue counts the sites that start in each window. Orange spans those with an SV of {SV_LENGTH}+ bases."
    if len(places.contigs) > charts.MOST_CONTIGS:
        caption += f" Of {len(places.contigs):,} contigs, these are the {charts.MOST_CONTIGS} with most sites."
    image = _image(render(partial(charts.density, places), "svg"), "Sites along each contig")
    return f'<p>{caption}</p><div class="tracks">{image}</div>'


def _charts(sites: SiteTally, alleles: AlleleTally) -> Iterator[str]:
    def section(title: str, caption: str, draw: Callable[[Figure], None], has_data: Any, otherwise: str) -> str:
        body = f"<p>{caption}</p>{_image(render(draw, 'svg'), title)}" if has_data else _absent(otherwise)
        return f"<section><h2>{title}</h2>{body}</section>"

    yield section(
        "Classes and lengths",
        "Alleles other than the reference's.",
        partial(charts.spectrum, alleles.sizes),
        alleles.sizes,
        "No allele differs from a reference allele.",
    )
    yield section(
        "Sizes of sites",
        "Each site by its longest allele.",
        partial(charts.sizes, sites.sizes),
        sites.sizes.any(),
        "No site has an allele of known length.",
    )
    yield section(
        "Allele frequencies",
        "Alleles other than the reference's, by how many carry them.",
        partial(charts.frequencies, alleles.frequencies),
        alleles.frequencies.any(),
        "No haplotype differs from a reference.",
    )
    yield section(
        "Nesting depth",
        f"How many sites hold each site. The deepest level is {len(sites.levels) - 1:,}.",
        partial(charts.levels, sites.levels),
        sites.levels.any(),
        "There are no sites.",
    )


def _listed(n_listed: int, n_sites: int) -> str:
    if n_listed == n_sites:
        return f"This table has every site: {n_sites:,}."
    return f"Of {counted(n_sites, 'site')}, the {N_LEADERS} largest, and up to {N_LEADERS} with most alleles."


def _headings() -> str:
    texts = (f"<th><button>{title}</button></th>" for title in _TEXT_COLUMNS.values())
    numbers = (f'<th class="n"><button>{title}</button></th>' for title in _NUMBER_COLUMNS.values())
    return "".join([*texts, *numbers])


def _row(site: Site, drawn: list[str]) -> str:
    texts = [_text(site[name] or "") for name in _TEXT_COLUMNS]
    if site["id"] in drawn:
        texts[0] = f'<a href="#picture{drawn.index(site["id"])}">{texts[0]}</a>'
    texts[-1] = texts[-1].replace(",", ", ")
    numbers = ["" if site[name] is None else f"{site[name]:,}" for name in _NUMBER_COLUMNS]
    cells = [*(f"<td>{text}</td>" for text in texts), *(f'<td class="n">{number}</td>' for number in numbers)]
    return f"<tr>{''.join(cells)}</tr>"


def _pictures(annotation: Annotation, sites: Sequence[Site]) -> Iterator[tuple[str, bytes]]:
    room = MOST_PICTURE_BYTES
    for site in sites:
        if site["n_alleles"] and len(svg := picture_of(annotation, site["id"], "svg")) <= room:
            room -= len(svg)
            yield site["id"], svg


def _once(sites: Sequence[Site]) -> list[Site]:
    return list({site["id"]: site for site in sites}.values())


def _image(svg: bytes, description: str) -> str:
    """An image of its own, so that its styles and IDs stay out of the page."""
    return f'<img alt="{_text(description)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


def _absent(why: str) -> str:
    return f'<p class="absent">{why}</p>'


def _text(name: str) -> str:
    return html.escape(legible(name, LONGEST_NAME))
