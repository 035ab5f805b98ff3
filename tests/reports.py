"""Ways to read an open report, and graphs to make one of."""

import json
import random

from populations import dna
from vcf_reading import directed

ALL = [">1>4", ">4>6", ">6>11", ">7>10", ">11>13", ">13>18", ">14>17"]  # The sites of EXAMPLE, by position.
IDS = "#rows tbody a"
# For each query, the rows that the table shows, as "ID start". Nothing is painted in between, which would be slow.
SEARCH_EACH = """%s.map(query => {
    history.replaceState(null, "", `#q=${encodeURIComponent(query)}`);
    dispatchEvent(new Event("hashchange"));
    const lines = [...document.querySelectorAll("#rows tbody tr")];
    return lines.map(({cells}) => `${cells[0].textContent} ${cells[2].textContent.replaceAll(",", "")}`);
})"""


def snps(count, contigs=1):
    """`count` SNPs on each contig: the first is base 2, and then every other base."""
    lines = []
    for contig in range(1, contigs + 1):
        names = [f"{contig}.{i}" for i in range(3 * count + 1)]
        lines += [f"S\t{name}\t{'ACG'[i % 3]}" for i, name in enumerate(names)]
        for i in range(0, 3 * count, 3):
            lines += [f"L\t{names[i + a]}\t+\t{names[i + b]}\t+\t0M" for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]
        for sample, skipped in (("ref", 1), ("other", 2)):
            steps = ",".join(f"{name}+" for i, name in enumerate(names) if i % 3 != skipped)
            lines.append(f"P\t{sample}#1#{contig}\t{steps}\t*")
    return "\n".join(lines) + "\n"


def rearranged(**haplotypes):
    """The reference is `abcde`, and each letter is 2,000 bases. Upper case is the reverse strand."""
    rng, paths = random.Random(1), {"ref": "abcde"} | haplotypes
    sequences = {letter: f"A{dna(rng, 1998)}A" for letter in sorted(set("".join(paths.values()).lower()))}
    return directed(sequences, **{f"{sample}_1_chr": path for sample, path in paths.items()})


def search_each(tab, queries):
    return tab.evaluate(SEARCH_EACH % json.dumps(list(queries)))


def keys(rows):
    return [f"{row['id']} {row['start']}" for row in rows]


def saved(tab, folder):
    return tab.download(folder, lambda: tab.click("#save")).read_text()


def query(tab):
    return tab.evaluate("document.getElementById('search').value")


def focused(tab):
    return tab.evaluate("document.activeElement.id || document.activeElement.textContent")
