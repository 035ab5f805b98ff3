"""What goes into a report. test_report_page.py uses the page in a browser."""

import random
import re
import shlex
from collections import Counter

import pytest

import gfabubbles
from gfabubbles import MISSING
from gfabubbles.api import table
from gfabubbles_writers.report import carriers, commands, kinds, largest, tally
from gfabubbles_writers.report.of_sites import gather_sites
from graphs import random_graph, with_paths
from helpers import EXAMPLE

ALLELE_COLUMNS = ["id", "allele", "length", "class", "svlen", "n_carriers", "carriers", "n_reference_crossings"]
ROW_LISTS = ["row_alleles", "row_classes", "row_svlens", "row_counts", "row_carriers"]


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
        return kinds.SV
    return {"SNP": kinds.SNP, **dict.fromkeys(["INS", "DEL", "DUP"], kinds.INDEL)}.get(allele["class"], kinds.OTHER)


def all_rows(annotation):
    """Each with `listed`, the alleles that its panel shows, and `has_copies`, whether they are those of one copy."""
    alleles, columns = (
        list(annotation.alleles().rows(ALLELE_COLUMNS)),
        [*annotation.sites().default_columns, *ROW_LISTS],
    )
    rows = [
        *annotation.intervals().rows(columns),
        *(it for it in annotation.sites().rows(columns) if it["start"] is None),
    ]
    for row in rows:
        own = [allele for allele in alleles if allele["id"] == row["id"]]
        row["has_copies"] = bool(re.search(r"\d", row["row_counts"] or ""))
        row["listed"] = listed_by(row, own) if row["row_alleles"] else own
    return rows, alleles


def listed_by(row, of_site):
    listed = []
    for number, name, svlen, count, names in zip(*(row[name].split(",") for name in ROW_LISTS), strict=True):
        allele = {"length": MISSING, "n_carriers": 0, "carriers": None} if number == "." else of_site[int(number)]
        allele = allele | {"class": name.strip("."), "svlen": int(svlen.replace(".", "0"))}
        if row["has_copies"]:
            allele |= {"n_carriers": int(count.replace(".", "0")), "carriers": names.strip(".").replace(";", ",")}
        listed.append(allele)
    return listed


def test_the_figures_agree_with_the_tables_however_few_rows_are_listed(annotations, monkeypatch):
    monkeypatch.setattr(largest, "MOST_ROWS", 1)
    for annotation in annotations(50):
        found, sites = gather_sites(annotation), {row["id"]: row for row in annotation.sites().rows()}
        assert found.site_tally.shapes == Counter(row["shape"] for row in sites.values())
        assert found.site_tally.levels == Counter(row["level"] for row in sites.values())
        assert found.n_bed_rows == len(list(annotation.intervals().rows()))

        rows, alleles = all_rows(annotation)
        copies, counted = [row for row in rows if row["has_copies"]], found.allele_tally
        with_totals = [
            (allele, sites[allele["id"]]["n_haplotypes"])
            for allele in alleles
            if not allele["n_reference_crossings"] and allele["id"] not in {row["id"] for row in copies}
        ]
        for listed in (row["listed"] for row in copies):
            with_totals += [(it, sum(each["n_carriers"] for each in listed)) for it in listed if it["n_carriers"]]
        variants = [allele for allele, _ in with_totals if allele["class"]]
        assert Counter(dict(zip(kinds.KINDS, counted.kinds, strict=True))) == Counter(map(kind_of, variants))
        for kind, has in zip(kinds.KINDS, counted.site_has, strict=True):
            assert has.sum() == len(
                {row["id"] for row in rows for it in row["listed"] if it["class"] and kind_of(it) == kind}
            )

        spectrum = Counter({(name, k): n for name, counts in counted.sizes.items() for k, n in enumerate(counts)})
        assert spectrum == Counter((row["class"], sum(abs(row["svlen"]) >= tally.SIZE_EDGES) - 1) for row in variants)
        shares, n = [it["n_carriers"] / total for it, total in with_totals if it["class"]], len(counted.frequencies)
        assert list(counted.frequencies) == [sum(k / n < x <= (k + 1) / n for x in shares) for k in range(n)]


def test_the_largest_rows_are_listed_in_order_with_their_alleles_and_carriers(annotations, monkeypatch):
    monkeypatch.setattr(carriers, "SV_LENGTH", 2)
    for number, annotation in enumerate(annotations(50)):
        monkeypatch.setattr(largest, "MOST_ROWS", most_rows := 1 + number % 5)
        monkeypatch.setattr(carriers, "MOST_CARRIERS", most_carriers := number % 13)
        rows, _ = all_rows(annotation)
        kept = [rows[i] for i in sorted(sorted(range(len(rows)), key=lambda i: -size_of(rows[i]))[:most_rows])]

        found = gather_sites(annotation)
        named = carriers.find_carriers(annotation, found)
        assert (found.n_rows, list(found.rows["id"])) == (len(rows), [row["id"] for row in kept])

        def cost(least, kept=kept):
            chosen = [row for row in kept if size_of(row) >= least]
            return sum(allele["n_carriers"] for row in chosen for allele in row["listed"])

        assert named.least_size == next(least for least in (0, *range(2, 200)) if cost(least) <= most_carriers)
        for row, first, count in zip(kept, found.rows["first_allele"], found.rows["n_listed"], strict=True):
            assert list(found.alleles["length"][first : first + count]) == [it["length"] for it in row["listed"]]
            for at, allele in enumerate(row["listed"], first):
                names = {named.names[k] for k in named.haplotypes[named.offsets[at] : named.offsets[at + 1]]}
                is_named = found.has_haplotypes and size_of(row) >= named.least_size and allele["carriers"]
                assert names == (set(allele["carriers"].split(",")) if is_named else set())


def test_the_alleles_of_c4_are_counted_as_its_vcf_calls_them(data):
    annotation = gfabubbles.annotate(gfabubbles.read(data / "real" / "chr6.C4.gfa"), reference="grch38")
    counted = gather_sites(annotation).allele_tally
    shares = [alt["AC"] / (alt["AN"] + 1) for alt in annotation.alts().rows(["AC", "AN"]) if alt["AC"]]
    assert counted.kinds.sum() == len(shares)
    assert list(counted.frequencies) == [sum(k / 10 < x <= (k + 1) / 10 for x in shares) for k in range(10)]
    assert counted.site_has[kinds.KINDS.index(kinds.SV)].sum() == 3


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
