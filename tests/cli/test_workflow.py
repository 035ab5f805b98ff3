import gzip
import os
import re
import subprocess
import sys

import pysam
import pytest

from helpers import EXAMPLE, run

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


def workflow(folder, *arguments):
    command = [sys.executable, "-m", "gfabubbles", "workflow", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=os.environ | {"PATH": os.defpath}, capture_output=True, text=True)


def without_reference_line(text):
    return re.sub("##gfabubbles_reference=.*\n", "", text)


def check(file, expected):
    assert without_reference_line(gzip.decompress(file.read_bytes()).decode()) == without_reference_line(expected)
    with pysam.TabixFile(str(file), index=f"{file}.csi") as indexed:
        for contig in indexed.contigs:
            assert list(indexed.fetch(contig)) == re.findall(f"^{contig}\t.*", expected, re.MULTILINE) != []


def test_a_whole_genome_gives_the_output_of_a_single_run(save, tmp_path):
    whole = save("".join(CHROMOSOMES) + UNPLACED)
    result = workflow(tmp_path, whole, "-o", "my results", "--keep-going")
    assert result.returncode == 0, result.stderr
    vcf = run("annotate", whole, "-f", "vcf").stdout
    assert re.search(r"^ref#0#chr10\t21\t.*\tGT\t1\|\.\t\.\|\.\t\.\|\.$", vcf, re.MULTILINE)
    check(tmp_path / "my results" / "sites.vcf.gz", vcf)
    check(tmp_path / "my results" / "sites.bed.gz", run("annotate", whole).stdout)


def test_a_folder_of_chromosomes_with_options(save, tmp_path):
    (tmp_path / "graphs").mkdir()
    (tmp_path / "graphs" / "a.gfa").write_text(CHROMOSOMES[0])
    (tmp_path / "graphs" / "b.gfa.gz").write_bytes(gzip.compress(CHROMOSOMES[1].encode()))
    assert "name it with -r" in workflow(tmp_path, "graphs").stderr

    result = workflow(tmp_path, "graphs", "-r", "ref", "-f", "vcf", "-C", "--samples", "B")
    assert result.returncode == 0, result.stderr
    single = run("annotate", save("".join(CHROMOSOMES[:2])), "-f", "vcf", "-r", "ref", "-C", "--samples", "B")
    check(tmp_path / "gfabubbles-out" / "sites.vcf.gz", single.stdout)


RENAMED = "".join(CHROMOSOMES[:2]).replace("ref", "007").replace("#", "_")
PATTERN = r"(?P<sample>\w{1,3})_(?P<haplotype>\d{1})_(?P<contig>chr\d+)"


def test_settings_stay_text(save, tmp_path):
    graph = save(RENAMED)
    arguments = ["-f", "vcf", "-r", "007", "--path-pattern", PATTERN, "--samples", "A, B"]
    result = workflow(tmp_path, graph, "--cores", "2", *arguments, "-o", "1e3", "-k")
    assert result.returncode == 0, result.stderr
    check(tmp_path / "1e3" / "sites.vcf.gz", run("annotate", graph, *arguments).stdout)


def test_the_parts_have_the_samples_and_variants_of_the_whole(save, tmp_path):
    """Words as haplotypes, a sample with none, one that the pattern would cut again, and paths that are no samples."""
    text = "".join(CHROMOSOMES).replace("A#1", "A#pat").replace("A#2", "A#mat").replace("B#1#", "C.1.")
    graph = save(text + "P\t_alt_0a_1\t103+\t*\nP\tConsensus_0\t101+\t*\n")
    arguments = ["--path-pattern", r"(?P<sample>.+)\.(?P<contig>.+)", "--ploidy", "1", "--exclude-samples", "B*", "-C"]
    arguments += ["--decompose", "--class", "SNP", "--class", "DEL", "--min-af", "0.1"]
    arguments += ["--fai", save("chr2\t900\nchr10\t800\nchr:Y\t700\n", ".fai")]
    result = workflow(tmp_path, graph, *arguments, "-f", "vcf", "-f", "bed")
    assert result.returncode == 0, result.stderr
    vcf = run("annotate", graph, *arguments, "-f", "vcf").stdout
    assert "FORMAT\tA#mat\tA#pat\tC.1\n" in vcf
    check(tmp_path / "gfabubbles-out" / "sites.vcf.gz", vcf)
    check(tmp_path / "gfabubbles-out" / "sites.bed.gz", run("annotate", graph, *arguments).stdout)


@pytest.mark.parametrize("option", ["--site", "--genes", "--regions"])
def test_an_option_that_needs_the_whole_graph_gets_it(option, save, tmp_path):
    value = ">206>211" if option == "--site" else save("chr10\t0\t99\tA\n")  # The other parts have nothing of it.
    graph, arguments = save("".join(CHROMOSOMES)), ["-f", "bed", option, value]
    result = workflow(tmp_path, graph, *arguments, "-t", "1")
    assert result.returncode == 0, result.stderr
    check(tmp_path / "gfabubbles-out" / "sites.bed.gz", run("annotate", graph, *arguments).stdout)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "GRAPH"),
        (["absent.gfa"], 1, "no such file"),
        ([EXAMPLE, "--max-level", "-1"], 2, "--max-level"),
        (["--config", "graph=g.gfa"], 2, "--config and --configfile are not taken"),
    ],
)
def test_a_mistake_stops_it_before_any_work(arguments, status, message, tmp_path):
    result = workflow(tmp_path, *arguments)
    assert (result.returncode, list(tmp_path.iterdir())) == (status, [])
    assert message in result.stderr


def test_which_files_of_a_folder_are_graphs(save, tmp_path):
    (tmp_path / "in" / "parts.gfa").mkdir(parents=True)
    for name, text in zip(["1.GFA", "2.og", "3.vg"], CHROMOSOMES, strict=True):  # The content tells the format.
        (tmp_path / "in" / name).write_text(text)
    for name in ["1.gfa.md5", "1.og", "1.gfa.gz.gzi", "2.og.lay", "2.vg", "._1.gfa"]:
        (tmp_path / "in" / name).touch()
    result = workflow(tmp_path, "in", "-r", "ref", "-f", "bed")
    assert result.returncode == 0, result.stderr
    check(tmp_path / "gfabubbles-out" / "sites.bed.gz", run("annotate", save("".join(CHROMOSOMES))).stdout)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--columns", "id,parent_site"], "the column parent_site"), (["--all-paths"], "--all-paths")],
)
def test_a_folder_refuses_what_holds_only_within_one_graph(arguments, cause, save, tmp_path):
    save(CHROMOSOMES[0])
    result = workflow(tmp_path, tmp_path, "-r", "ref", *arguments)
    assert result.returncode != 0
    assert f"{cause} holds only within one graph" in result.stderr


def test_sigterm_gives_its_own_status(tmp_path):
    command = [sys.executable, "-m", "gfabubbles", "workflow", EXAMPLE]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert any("checkpoint split" in line for line in process.stderr)
        process.terminate()
        process.communicate()
    assert process.returncode == 143
    assert not (tmp_path / "gfabubbles-out" / "sites.bed.gz").exists()
    assert workflow(tmp_path, EXAMPLE, "-f", "bed").returncode == 0  # No lock is left.
