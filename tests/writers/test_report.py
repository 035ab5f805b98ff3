"""What goes into a report. test_report_page.py uses the page in a browser."""

import random
import shlex
from collections import Counter

import pytest

import gfabubbles
from gfabubbles.api import table
from gfabubbles_writers.report import carriers, commands, contents, tally
from graphs import random_graph, with_paths
from helpers import EXAMPLE

ALLELE_COLUMNS = ["id", "allele", "length", "class", "svlen", "n_carriers", "carriers", "n_reference_crossings"]


@pytest.fixture
def annotations(seeds, save, monkeypatch):
    monkeypatch.setattr(table, "BATCH_SIZE", 2)

    def generate(count):
        for seed in seeds(count):
            rng = random.Random(seed)
            graph = gfabubbles.read(save(with_paths(random_graph(rng, 14), rng, 8).gfa()))
            yield gfabubbles.annotate(graph, reference="ref")

    return generate


def size_of(row):
    if row["svlen"] is not None:
        return abs(row["svlen"])
    return row["n_segments"] if row["max_length"] is None else row["max_length"] - row["min_length"]


def kind_of(allele):
    if abs(allele["svlen"]) >= 50:
        return tally.SV
    return {"SNP": tally.SNP, **dict.fromkeys(["INS", "DEL", "DUP"], tally.INDEL)}.get(allele["class"], tally.OTHER)


def test_the_figures_agree_with_the_tables_however_few_rows_are_listed(annotations, monkeypatch):
    monkeypatch.setattr(contents, "MOST_ROWS", 1)
    for annotation in annotations(50):
        found, rows = contents.gather(annotation), {row["id"]: row for row in annotation.sites().rows()}
        assert found.site_tally.shapes == Counter(row["shape"] for row in rows.values())
        assert found.site_tally.levels == Counter(row["level"] for row in rows.values())
        assert found.n_bed_rows == len(list(annotation.intervals().rows()))

        counted = found.allele_tally
        differing = [row for row in annotation.alleles().rows(ALLELE_COLUMNS) if row["class"]]
        variants = [row for row in differing if "ref" not in (row["carriers"] or "").split(",")]
        assert counted.n_in_reference == len(differing) - len(variants)
        assert Counter(dict(enumerate(counted.kinds))) == Counter(map(kind_of, variants))
        for kind, has in enumerate(counted.site_has):
            assert has.sum() == len({row["id"] for row in differing if kind_of(row) == kind})

        spectrum = Counter({(name, k): n for name, counts in counted.sizes.items() for k, n in enumerate(counts)})
        assert spectrum == Counter((row["class"], sum(abs(row["svlen"]) >= tally.SIZE_EDGES) - 1) for row in variants)
        shares, n = [row["n_carriers"] / rows[row["id"]]["n_haplotypes"] for row in variants], len(counted.frequencies)
        assert list(counted.frequencies) == [sum(k / n < x <= (k + 1) / n for x in shares) for k in range(n)]


def test_the_largest_rows_are_listed_in_order_with_their_alleles_and_carriers(annotations, monkeypatch):
    monkeypatch.setattr(carriers, "SV_LENGTH", 2)
    for number, annotation in enumerate(annotations(50)):
        monkeypatch.setattr(contents, "MOST_ROWS", most_rows := 1 + number % 5)
        monkeypatch.setattr(carriers, "MOST_CARRIERS", most_carriers := number % 13)
        rows = [*annotation.intervals().rows(), *(row for row in annotation.sites().rows() if row["start"] is None)]
        kept = [rows[i] for i in sorted(sorted(range(len(rows)), key=lambda i: -size_of(rows[i]))[:most_rows])]
        alleles = list(annotation.alleles().rows(ALLELE_COLUMNS))

        found = contents.gather(annotation)
        named = carriers.find_carriers(annotation, found)
        assert (found.n_rows, list(found.rows["id"])) == (len(rows), [row["id"] for row in kept])

        sites_from = [{row["id"] for row in kept if size_of(row) >= least} for least in range(200)]
        costs = [sum(allele["n_carriers"] for allele in alleles if allele["id"] in sites) for sites in sites_from]
        assert named.least_size == next(least for least in (0, *range(2, 200)) if costs[least] <= most_carriers)
        for row, first, count in zip(kept, found.rows["first_allele"], found.rows["n_listed"], strict=True):
            own = [allele for allele in alleles if allele["id"] == row["id"]]
            assert list(found.alleles["length"][first : first + count]) == [allele["length"] for allele in own]
            for at, allele in enumerate(own, first):
                names = {named.names[k] for k in named.haplotypes[named.offsets[at] : named.offsets[at + 1]]}
                is_named = found.has_haplotypes and row["id"] in sites_from[named.least_size]
                assert names == (set(allele["carriers"].split(",")) if is_named else set())


def test_no_allele_that_the_reference_of_c4_carries_looks_fixed(data):
    annotation = gfabubbles.annotate(gfabubbles.read(data / "real" / "chr6.C4.gfa"), reference="grch38")
    counted = contents.gather(annotation).allele_tally
    assert counted.n_in_reference == 113
    assert counted.frequencies[-1] < 10
    assert counted.site_has[tally.SV].sum() == 3


def test_commands_keep_what_defines_the_sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "-a b.gfa").write_bytes(EXAMPLE.read_bytes())
    pattern = "(?P<sample>[^#]+)#(?P<haplotype>.)#(?P<contig>.+)"
    graph = gfabubbles.read("-a b.gfa", path_pattern=pattern)
    options = {"reference": "A#1", "contig_only": True, "samples": ["B", "ref"], "region": ["chr1:1-9", "chr1:50"]}
    annotation = gfabubbles.annotate(graph, **options, max_level=0, classes=["INS", "DEL"], min_af=0.25)

    def parts(line):
        """Each option with its value, in any order."""
        return Counter("\t".join(shlex.split(line)).split("\t-"))

    of_reference = f"'./-a b.gfa' -r 'A#1' --path-pattern '{pattern}'"
    defining = f"gfabubbles annotate {of_reference} -C --samples B,ref"
    assert parts(commands.extract_one_site(annotation)) == parts(f"gfabubbles extract {of_reference}")
    assert parts(commands.annotate_one_site(annotation)) == parts(defining)
    filters = "--region chr1:1-9 --region chr1:50 --max-level 0 --class INS,DEL --min-af 0.25"
    assert parts(commands.as_typed(annotation)) == parts(f"{defining} {filters}")
