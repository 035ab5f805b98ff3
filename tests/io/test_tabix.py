"""htslib, given our index, finds the lines that a plain search does."""

import random

import pysam
import pytest
from pysam import bcftools

import gfabubbles
from gfabubbles.io import bgzf
from gfabubbles.io.files import Index, open_output

VCF_HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"


def write(file, text, preset, extent=10**6, piece_size=1 << 20):
    with open_output(file, index=Index(preset, lambda: extent), threads=2) as sink:
        for start in range(0, len(text), piece_size):
            sink.write(text[start : start + piece_size].encode())
    return str(file)


def position(rng, extent):
    """Often at the edge of a bin."""
    anywhere, bits = rng.randrange(extent), rng.choice([0, 14, 17, 23])
    return max(0, (anywhere >> bits << bits) + rng.randint(-1, 1))


def line_of(rng, preset, contig, start, end):
    filler = "x" * rng.choice([1, 1, 500, 70_000 * (rng.random() < 0.1) + 1])
    if preset == "bed":
        return f"{contig}\t{start}\t{end}\t{filler}"
    if end - start < 20_000:
        return f"{contig}\t{start + 1}\t.\t{'A' * (end - start)}\tC\t.\t.\tFRIEND=1;{filler}"
    return f"{contig}\t{start + 1}\t.\tA\t<INV>\t.\t.\t{rng.choice(['', f'{filler};CIEND=1;'])}END={end}"


@pytest.mark.parametrize("preset", ["bed", "vcf"])
def test_a_query_finds_the_lines_that_meet_it(preset, seeds, tmp_path, monkeypatch):
    for seed in seeds(20):
        rng, lines = random.Random(seed), []
        extent = rng.choice([100, 100_000, 10**7, 2**29 - 2, 2**31 - 9])
        contigs = rng.sample(["chr1", "chr10", "chr2", "a#1#c"], rng.randint(1, 4))
        for contig in contigs:
            for start in sorted(min(position(rng, extent), extent - 1) for _ in range(rng.choice([1, 9, 200]))):
                size = rng.choice([int(preset == "vcf"), 1, 2, 50, 16_384, rng.randint(1, extent)])
                end = min(start + size, extent)
                lines.append((contig, start, end, line_of(rng, preset, contig, start, end)))
        monkeypatch.setattr(bgzf, "_TASK", rng.choice([1, 8]) * bgzf._BLOCK)
        text = VCF_HEADER + "\n".join(line for *_, line in lines) + rng.choice(["", "\n"])
        file = write(tmp_path / f"{seed}.gz", text, preset, extent, rng.choice([999, 1 << 20]))
        with pysam.TabixFile(file, index=file + (".tbi" if extent < 2**29 else ".csi")) as indexed:
            assert indexed.contigs == contigs
            for contig, *bounds, _ in rng.choices(lines, k=30):
                low = max(0, rng.choice([*bounds, position(rng, extent)]) - rng.choice([0, 1, 20_000]))
                high = min(low + rng.choice([1, 2, 40_000, extent]), extent + 2)
                expected = [line for own, start, end, line in lines if own == contig and start < high and low < end]
                assert list(indexed.fetch(contig, low, high)) == expected


@pytest.mark.parametrize("extent", [10**6, 2**33])
def test_bcftools_counts_the_records_by_the_index(extent, tmp_path):
    places = [("a", 1), ("a", 2), ("a", extent), ("b", 7)]
    text = VCF_HEADER + "".join(f"{contig}\t{at}\t.\tA\tC\t.\t.\t.\n" for contig, at in places)
    counts = bcftools.index("--stats", write(tmp_path / "a.vcf.gz", text, "vcf", extent))
    assert [line.split("\t")[::2] for line in counts.splitlines()] == [["a", "3"], ["b", "1"]]


@pytest.mark.parametrize("text", ["", "#chrom\tstart\tend\n"])
def test_a_file_without_lines_has_an_index_without_contigs(text, tmp_path):
    with pysam.TabixFile(write(tmp_path / "a.bed.gz", text, "bed")) as indexed:
        assert indexed.contigs == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a\t5\t9\na\t4\t9\n", "its lines are not sorted"),
        ("a\t1\t9\nb\t1\t9\na\t2\t9\n", "its lines are not sorted"),
        ("a\t1\t9\nchrom\tstart\tend\n", "a line has no position"),
        ("a\t1\n", "a line has no position"),
        ("a\n" * 99, "a line has no position"),
        (f"a\t1\t{2**40}\n", "a line lies past the end of its contig"),
    ],
)
def test_text_that_cannot_be_indexed_leaves_no_file(text, cause, tmp_path):
    with pytest.raises(gfabubbles.GfabubblesError, match=f"a.bed.gz: it cannot be indexed, since {cause}"):
        write(tmp_path / "a.bed.gz", text, "bed")
    assert not list(tmp_path.iterdir())
