"""What must hold of a decomposed VCF, checked on its text alone."""

import collections
import itertools
import re
from typing import NamedTuple

from graphs import reverse_complement


class Record(NamedTuple):
    chrom: str
    pos: int
    id: str
    ref: str
    alt: str
    info: dict
    calls: dict  # By sample and place in its genotype.

    @property
    def edit(self):
        """Start, end and new bases, with no padding base. `<INV>` has None."""
        if self.alt == "<INV>":
            return self.pos, int(self.info["END"]), None
        start, ref, alt = self.pos - 1, self.ref, self.alt
        if ref[0] == alt[0]:
            return start + 1, start + len(ref), alt[1:]
        if start == 0 and ref[-1] == alt[-1]:
            return 0, len(ref) - 1, alt[:-1]
        return start, start + len(ref), alt

    @property
    def carriers(self):
        return {haplotype for haplotype, call in self.calls.items() if call == "1"}


def records_of(text):
    (*_, header), lines = re.findall(r"(?m)^#.*", text), re.findall(r"(?m)^[^#].*", text)
    records = []
    for chrom, pos, name, ref, alt, _, _, info, *rest in (line.split("\t") for line in lines):
        genotypes = zip(header.split("\t")[9:], rest[1:], strict=True)
        calls = {(sample, k): call for sample, gt in genotypes for k, call in enumerate(gt.split("|"))}
        records.append(Record(chrom, int(pos), name, ref, alt, dict(re.findall(r"(\w+)=([^;]*)", info)), calls))
    return records


def edits_of(records, haplotype):
    return [record.edit for record in records if record.calls[haplotype] == "1"]


def lacked_by(records, haplotype):
    """The records whose whole REF is removed or replaced by a variant of the haplotype that starts earlier."""
    own = [record for record in records if record.calls[haplotype] == "1"]
    return [
        record
        for record in records
        if record.calls[haplotype] != "1"
        and any(its.pos < record.pos and record.pos + len(record.ref) <= its.pos + len(its.ref) for its in own)
    ]


def whole_alleles_of(records, haplotype):
    """The edits of a VCF of sites or loci: those of the outermost records at which the haplotype has a call."""
    edits, done = [], 0
    for record in sorted(records, key=lambda record: (record.pos, int(record.info.get("LV", 0)))):
        alleles, call = [record.ref, *record.alt.split(",")], record.calls[haplotype]
        padding = int("LV" in record.info and len(set(map(len, alleles))) > 1)
        if call != "." and (end := record.pos - 1 + len(record.ref)) > done:
            edits.append((record.pos - 1 + padding, end, alleles[int(call)][padding:]))
            done = end
    return edits


def applied(reference, edits):
    """Edits may not overlap, but for those inside a long inversion."""
    pieces, done, edits = [], 0, list(edits)
    for k, (start, end, new) in enumerate(edits):
        if start is None:
            continue
        assert start >= done, f"{start} overlaps the variant before"
        if new is None:
            inside = list(itertools.takewhile(lambda edit, end=end: edit[1] < end, edits[k + 1 :]))
            edits[k + 1 : k + 1 + len(inside)] = [(None, None, None)] * len(inside)
            new = reverse_complement(applied(reference[start:end], [(a - start, b - start, c) for a, b, c in inside]))
        pieces += reference[done:start], new
        done = end
    return "".join(pieces) + reference[done:]


def check_form(reference, records):
    """Of the records of one contig."""
    places = [(record.pos, record.info["CLASS"] != "SNP") for record in records]
    assert places == sorted(places)
    assert len({record.edit for record in records}) == len({record.id for record in records}) == len(records)
    for record in records:
        (start, end, new), kind = record.edit, record.info["CLASS"]
        assert reference[record.pos - 1 : record.pos - 1 + len(record.ref)] == record.ref
        old = reference[start:end]
        if new is None or kind == "INV":
            assert kind == "INV"
            assert len(old) >= 10
        elif old and new:
            assert kind == ("SNP" if len(old) == len(new) == 1 else "COMPLEX")
            assert kind == "SNP" or len(old) != len(new) or len(old) >= 50
        else:
            assert kind in (("DEL",) if old else ("INS", "DUP"))
            assert old or new
        if old and new:
            assert old[0] != new[0]
            assert old[-1] != new[-1]
    carried = collections.defaultdict(list)
    for record in records:
        for haplotype in record.carriers:
            carried[haplotype].append(record)
    for own in carried.values():
        floors, indel_end, before = {1}, None, None
        for record in own:
            start, end, new = record.edit
            if record.info["CLASS"] in ("INS", "DUP", "DEL"):
                assert start in floors or reference[start - 1] != (new or reference[start:end])[-1], record
            if record.info["CLASS"] not in ("SNP", "INV"):
                assert start != indel_end, record
                indel_end = end
            if record.info["CLASS"] != "SNP" or before == "INV":  # No SNP stops an indel, but an inversion's last base.
                floors |= {end, start + 1} if new is None else {end}
            before = record.info["CLASS"]
