"""Each kind of input, through each writer."""

import base64
import gzip
import re
import zlib
from urllib.parse import quote

import pytest

import gfabubbles
from contents import SNP, tabbed
from helpers import CASES, annotate, cells, run

FORMATS = [name for name in gfabubbles.writers() if name not in ("svg", "png", "pdf")]  # Those show one site.
NEED_SAMPLES = {"pangenie", "tracts", "paf", "chain", "matrix"}
NEED_PATHS = {"bed", "odgi-bed", "calls", "vcf", "bcf", "fasta", *NEED_SAMPLES}
NEED_NODE_IDS = {"snarls"}

# The formats that each file lacks the data for.
REAL_FILES = {
    **{f"real/{name}.gfa": set() for name in ("chr6.C4", "LPA", "DRB1-3123", "seqwish-DRB1-3123", "chrM.pan.4")},
    **{f"real/{name}.gfa": set() for name in ("micb-kir3dl1", "cactus-BRCA2", "inversion")},
    "real/vg-construct-tiny.gfa": NEED_SAMPLES,
    "real/bifrost-toy.gfa": set(),
    "real/minigraph-m_xanthus.gfa.gz": NEED_NODE_IDS | NEED_SAMPLES,
    "real/mbg-organelles.gfa": NEED_PATHS,
    "real/unicycler-contig-placement.gfa": NEED_PATHS,
    "real/pangene-t1-8.gfa": NEED_PATHS | NEED_NODE_IDS,
    "real/abyss-big2.gfa2": NEED_PATHS,
    **{f"gbz/{name}": set() for name in ("example.gfa", "example.gbz", "example-v1.gbz")},
    "gbz/micb-kir3dl1.gbz": NEED_NODE_IDS,  # One segment was cut into three nodes.
    **{f"gbz/{name}": NEED_NODE_IDS for name in ("translation.gfa", "translation.gbz", "translation-v1.gbz")},
}


@pytest.mark.parametrize("name", REAL_FILES)
def test_real_files(name, data, tmp_path):
    run("find", data / name)
    annotation, written = gfabubbles.annotate(gfabubbles.read(data / name)), set()
    formats = set(FORMATS) - ({"html"} if (data / name).stat().st_size > 10_000 else set())  # It draws slowly.
    for format in formats:
        try:
            annotation.write(tmp_path / format, format)
        except gfabubbles.DataError:
            continue
        if (tmp_path / format).stat().st_size:
            written.add(format)
    assert formats - written == REAL_FILES[name]
    if "gfa" in FORMATS:
        assert run("annotate", tmp_path / "gfa", "-f", "tsv").stdout == (tmp_path / "tsv").read_text()


@pytest.mark.parametrize(("reference", "version"), [("CHM13", ""), ("GRCh38", ""), ("GRCh38", "-v3")])
def test_a_gbz_gives_the_vcf_of_its_gfa(reference, version, data):
    files = (data / "gbz" / f"micb-kir3dl1{version}.gbz", data / "real" / "micb-kir3dl1.gfa")
    from_gbz, from_gfa = (run("annotate", file, "-r", reference, "-f", "vcf").stdout.splitlines() for file in files)
    assert len(from_gfa) > 800
    assert from_gbz == from_gfa


def test_off_reference_uses_the_other_ranks(save):
    inner = "S s5 T SN:Z:x#1#t SO:i:45 SR:i:1 | S s6 GG SN:Z:x#1#t SO:i:46 SR:i:1 | S s7 C SN:Z:y SO:i:9 SR:i:2"
    links = "|".join(f"L s{a} + s{b} + 0M" for a, b in ("45", "56", "47", "76", "63"))
    text = (CASES / "rgfa-no-paths.gfa").read_text().replace("L\ts4\t+\ts3\t+\t0M\n", "") + tabbed(f"{inner}|{links}")
    assert cells(annotate(save(text), "--off-reference"), "chrom", "start", "end", "id", "class") == [
        ("chrA", "4", "6", ">s1>s3", "SNP,COMPLEX"),  # It takes in the class of the site inside it.
        ("x#1#t", "45", "46", ">s4>s6", "SNP"),
    ]


def unpacked(page):
    """The columns of a report."""
    columns = re.findall(r'"bytes": ?"([^"]*)"', page)
    return b"".join(zlib.decompress(base64.b64decode(column)) for column in columns).decode(errors="replace")


@pytest.mark.parametrize("name", ["007", "é€", "a b", "a,b;c=d", "%41", "<x>", "\"q'\\", "a:b|c", "#", "*", "."])
def test_odd_names_come_through(name, save):
    text = re.sub(r"\b1\b", lambda _: name, SNP.replace("3", "7") + tabbed("P ref 1+,2+,4+ * | P alt 1+,7+,4+ *"))
    file, escaped = save(text), "".join(quote(c) if c in " ,;=%<>\"'\\" else c for c in name)
    for format in set(FORMATS) - NEED_NODE_IDS - NEED_SAMPLES:  # Those name no site.
        output = run("annotate", file, "-f", format).stdout_bytes
        text = (gzip.decompress(output) if output.startswith(b"\x1f\x8b") else output).decode(errors="replace")
        assert f">{escaped}>" in (unpacked(text) if format == "html" else text), format
    assert cells(annotate(file, "--site", f">{escaped}>4"), "id") == [(f">{escaped}>4",)]


@pytest.mark.parametrize("command", [["annotate"], ["walks", "--close"]])
def test_gfa_may_not_replace_an_input_of_another_format(command, save):
    file = save("a b\nb c\na c\n")
    assert "is the input" in run(*command, file, "-f", "gfa", "-o", file, status=2).stderr
    assert file.read_text() == "a b\nb c\na c\n"


def test_fasta_needs_paths(save):
    assert "no allele to write" in run("annotate", save(SNP), "-f", "fasta", status=1).stderr
