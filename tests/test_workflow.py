import gzip
import os
import re
import subprocess
import sys
from pathlib import Path

import pysam
import pytest

from helpers import EXAMPLE, ROOT, run

pytest.importorskip("snakemake")


def chromosome(number, name, absent=()):
    """The example, as another contig with other segments, and without some haplotypes."""
    lines = [line for line in EXAMPLE.read_text().splitlines(keepends=True) if not line[2:].startswith(absent)]
    return re.sub(r"(?<=[\t,])(\d+)(?=[\t+-])", lambda m: str(100 * number + int(m[1])), "".join(lines)).replace(
        "chr1", name
    )


# One lacks the second haplotype of a sample and all of another; one has only the reference.
CHROMOSOMES = [chromosome(1, "chr2"), chromosome(2, "chr10", ("A#2", "B#")), chromosome(3, "chr:Y", ("A#", "B#"))]
UNPLACED = "S\t999\tACGT\nP\tC#2#scaffold\t999+\t*\n"


def snakemake(folder, *settings):
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "scripts/workflow/Snakefile", "--cores", "2"]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(
        [*command, "--config", *settings], cwd=folder, env=environment, capture_output=True, text=True
    )


def without_reference_line(text):
    return re.sub("##gfabubbles_reference=.*\n", "", text)


def check(file, expected):
    assert without_reference_line(gzip.decompress(file.read_bytes()).decode()) == without_reference_line(expected)
    with pysam.TabixFile(str(file), index=f"{file}.csi") as indexed:
        for contig in indexed.contigs:
            assert list(indexed.fetch(contig)) == re.findall(f"^{contig}\t.*", expected, re.MULTILINE) != []


def test_a_whole_genome_gives_the_output_of_a_single_run(save, tmp_path):
    whole = save("".join(CHROMOSOMES) + UNPLACED)
    result = snakemake(tmp_path, f"graph={whole}", "out=my results")
    assert result.returncode == 0, result.stderr
    vcf = run("annotate", whole, "-f", "vcf").stdout
    assert re.search(r"^ref#0#chr10\t21\t.*\tGT\t1\|\.\t\.\|\.\t\.\|\.$", vcf, re.MULTILINE)
    check(tmp_path / "my results" / "sites.vcf.gz", vcf)
    check(tmp_path / "my results" / "sites.bed.gz", run("annotate", whole).stdout)


def test_a_folder_of_chromosomes_with_options(save, tmp_path):
    (tmp_path / "graphs").mkdir()
    (tmp_path / "graphs" / "a.gfa").write_text(CHROMOSOMES[0])
    (tmp_path / "graphs" / "b.gfa.gz").write_bytes(gzip.compress(CHROMOSOMES[1].encode()))
    assert "reference=NAME" in snakemake(tmp_path, "graph=graphs").stderr

    result = snakemake(tmp_path, "graph=graphs", "reference=ref", "formats=vcf", "options=-C --samples B")
    assert result.returncode == 0, result.stderr
    single = run("annotate", save("".join(CHROMOSOMES[:2])), "-f", "vcf", "-C", "--samples", "B")
    check(tmp_path / "gfabubbles-out" / "sites.vcf.gz", single.stdout)
