"""What `--genes` adds to a run, with a file of GENCODE's size and form, beside `gzip -1` on that file."""

import random
from collections.abc import Iterator
from pathlib import Path

from measuring import PROGRAM, common_options, describe, repeat

N_LINES = 3_000_000
N_CONTIGS, CONTIG_LENGTH, SITES_PER_CONTIG = 24, 125_000_000, 2_000
Feature = tuple[str, int, int, dict[str, str]]


def graph_lines() -> Iterator[str]:
    """Chromosomes of human length with few sites and no bases, so that the genes are nearly all of the work."""
    for contig in range(N_CONTIGS):
        anchors = range(1 + contig * (2 * SITES_PER_CONTIG + 1), (contig + 1) * (2 * SITES_PER_CONTIG + 1) + 1, 2)
        for anchor in anchors:
            yield f"S\t{anchor}\t*\tLN:i:{CONTIG_LENGTH // len(anchors)}\n"
        for anchor in anchors[:-1]:
            yield f"S\t{anchor + 1}\t*\tLN:i:300\n"
            for a, b in ((0, 1), (1, 2), (0, 2)):
                yield f"L\t{anchor + a}\t+\t{anchor + b}\t+\t0M\n"
        yield f"W\tref\t0\tchr{contig + 1}\t*\t*\t{''.join(f'>{s}' for s in range(anchors[0], anchors[-1] + 1))}\n"


def gene(number: int, start: int, rng: random.Random) -> Iterator[Feature]:
    """About 50 lines, in transcripts that share exons."""
    exons = [(at, at + rng.randint(60, 300)) for at in sorted(rng.sample(range(start, start + 60_000, 400), 12))]
    about = {"gene_id": f"ENSG{number:011}.{rng.randint(1, 20)}", "gene_type": "protein_coding"}
    about["gene_name"] = f"{''.join(rng.choices('ABCDEFGHKLMNPRST', k=3))}{number}"
    notes = {"level": "2", "hgnc_id": f"HGNC:{number}", "havana_gene": f"OTTHUMG{rng.randrange(10**6):011}.2"}
    yield "gene", exons[0][0], exons[-1][1], about | notes
    for place in range(rng.randint(1, 7)):
        chosen = sorted(rng.sample(exons, rng.randint(2, 10)))
        own = about | {"transcript_id": f"ENST{8 * number + place:011}.1", "transcript_type": "protein_coding"}
        own |= {"transcript_name": f"{about['gene_name']}-{201 + place}"}
        tags = notes | {"protein_id": f"ENSP{rng.randrange(10**6):011}.1", "transcript_support_level": "1"}
        tags |= {"tag": "basic", "havana_transcript": f"OTTHUMT{rng.randrange(10**6):011}.1"}
        yield "transcript", chosen[0][0], chosen[-1][1], own | tags
        for rank, (first, last) in enumerate(chosen, 1):
            part = own | {"exon_number": str(rank), "exon_id": f"ENSE{first:011}.1"} | tags
            yield "exon", first, last, part
            yield "CDS" if 1 < rank < len(chosen) else "UTR", first, last, part


def gtf_attributes(kind: str, about: dict[str, str]) -> str:
    return " ".join(f'{key} "{value}";' for key, value in about.items())


def gff3_attributes(kind: str, about: dict[str, str]) -> str:
    if kind == "gene":
        ids = {"ID": about["gene_id"]}
    elif kind == "transcript":
        ids = {"ID": about["transcript_id"], "Parent": about["gene_id"]}
    else:
        ids = {"ID": f"{kind}:{about['transcript_id']}:{about['exon_number']}", "Parent": about["transcript_id"]}
    return ";".join(f"{key}={value}" for key, value in (ids | about).items())


def gene_lines(format: str, n_lines: int) -> Iterator[str]:
    rng, attributes = random.Random(1), gtf_attributes if format == "gtf" else gff3_attributes
    number = n_written = 0
    while n_written < n_lines:
        contig, start = divmod(N_CONTIGS * CONTIG_LENGTH * n_written // n_lines, CONTIG_LENGTH)
        number += 1
        for kind, first, last, about in gene(number, start + 1, rng):
            n_written += 1
            yield f"chr{contig + 1}\tHAVANA\t{kind}\t{first}\t{last}\t.\t+\t.\t{attributes(kind, about)}\n"


def made(file: Path, lines: Iterator[str]) -> Path:
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        with (unfinished := file.with_name(f"unfinished-{file.name}")).open("w") as text:
            text.writelines(lines)
        unfinished.rename(file)
    return file


def main() -> None:
    options = common_options(__doc__).parse_args()
    n_lines = int(N_LINES * options.scale)
    annotate = f"{PROGRAM} annotate {made(options.folder / 'genes.gfa', graph_lines())} -t {options.threads} -o o.bed"
    print("| File | Command | Seconds | Peak MB |\n|---|---|---|---|")
    print(f"| | `annotate` | {describe(repeat(annotate, options))} |", flush=True)
    for format in ("gtf", "gff3"):
        file = made(options.folder / f"genes-{n_lines}.{format}", gene_lines(format, n_lines))
        about = f"{format.upper()}, {n_lines:,} lines, {file.stat().st_size / 2**20:,.0f} MB"
        for name, command in (("annotate --genes", f"{annotate} --genes {file}"), ("gzip -1", f"gzip -1 < {file}")):
            print(f"| {about} | `{name}` | {describe(repeat(command, options))} |", flush=True)


if __name__ == "__main__":
    main()
