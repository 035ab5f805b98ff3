"""Tiny inputs that, between them, reach every kernel."""

import base64
import zlib
from collections.abc import Iterator

# Nested bubbles, an inversion, a loop, a rigid site, and a tip that no path passes. `@` goes before each name.
_SEQUENCES = "ACGTA AC G TTGCA CAT GGATC ACCGTTAGCA TGACT CAG GTACA AAT CCG TGCAT GAT"
_LINKS = """
    1+2+ 1+3+ 2+4+ 3+4+ 4+5+ 5+6+ 4+6+ 1+6+ 6+7+ 6+7- 7+8+ 7-8+ 8+9+ 9+9+ 9+10+
    10+11+ 10+12+ 11+12+ 11+13+ 12+13+ 13+14+
"""
_PATHS = """
    P ref#0#chr @1+,@2+,@4+,@5+,@6+,@7+,@8+,@9+,@10+,@11+,@13+ *
    P a#1#chr @1+,@3+,@4+,@6+,@7-,@8+,@9+,@9+,@10+,@12+,@13+ *
    W a 2 chr * * <@13<@12<@11<@10<@9<@8<@7<@6<@1
    P c#1#chr @1+,@2+ *
    P c#1#more @1+,@3+,@4+ *
    Q q >@1>@3>@4
    Z b 1 chr * * >q>@6
"""
# No tip and no bridge, a reference that goes round twice, and a name that must be escaped.
_RING = """
    S 1 AC
    S 2% G
    S 3 T
    S 4 CA
    L 1 + 2% + 0M
    L 1 + 3 + 0M
    L 2% + 4 + 0M
    L 3 + 4 + 0M
    L 4 + 1 + 0M
    P ref#0#chr 1+,2%+,4+,1+,3+,4+ *
    P a#1#chr 1+,3+,4+,1+,3+,4+ *
"""
# A reference with no haplotypes, and segments that are out of order.
RGFA = """
    S s4 C SN:Z:other SO:i:2 SR:i:1
    S s1 AC SN:Z:chr SO:i:0 SR:i:0
    S s2 G SN:Z:chr SO:i:2 SR:i:0
    S s3 TA SN:Z:chr SO:i:3 SR:i:0
    L s1 + s2 + 0M
    L s2 + s3 + 0M
    L s1 + s4 + 0M
    L s4 + s3 + 0M
    L s2 + s4 + 0M
"""
# Two SVs that are alike, in place of a stretch that shares nothing with them.
_SVS = f"""
    S 1 T
    S 2 {"A" * 50}
    S 3 {"C" * 50}
    S 4 {"C" * 51}
    S 5 T
    {"".join(f"L 1 + {k} + 0M@L {k} + 5 + 0M@P s{k} 1+,{k}+,5+ *@" for k in (2, 3, 4))}
""".replace("@", "\n")
_GFA2 = """
    H VN:Z:2.0
    S 1 2 AC
    S 2 2 GT
    E * 1+ 2+ 2$ 2$ 0 0 0M
    O chr 1+ 2+
"""
# Alignments to `RGFA` with each form of path, and genes of its reference in each format.
GAF = """
    q 5 0 5 + >s1>s4>s3 5 0 5 5 5 60 cg:Z:5=
    a#1#q 9 0 5 - >chr:0-2>other:2-3>s3 5 0 5 5 5 60 cs:Z::5
    a#1#q 9 4 9 + chr 5 0 5 5 5 60
"""
GENES = (
    "chr\t.\tgene\t1\t4\t.\t+\t.\tID=a%20b\nchr\t.\tCDS\t2\t3\t.\t+\t0\tParent=a%20b\n",
    'chr\t.\texon\t1\t4\t.\t+\t.\tgene_id "a b";\n',
    "chr\t0\t4\ta b\n",
)
_EDGE_LIST = "1 2\n1 3\n2 4\n3 4\n"
# One bubble of named segments with two paths, deflated.
_GBZ = """
    eNpzd4pSYGRAAHYozQSlmaE0IxofF0DXx4am3wDNnuTU/KLiklIGLjR9cmj6prSb6IBo82zzbFYgzQIVF0FTx4NmvhCau1jR1HNS6B8OKM0N
    peMTk1PTcnLzCoqKUeyHudcDzVxLE0t1Zqk201lQvjmaeUJo9q3NZcTrXm409yqi6fdgblJAtoeJCRQEjAyMjCxADGQxsYHcxsjIDMTASGEE
    BhgjF1CelZEBLM0OlobbZwOlq+LMs5mQ/MWEZi96ukIHjGg0E43TIQeaOmh0YdjLgqaPBU1eAUo7oKmDsXH5ixGLenzhwowjHNDVJeMwn5GA
    PgU0Gl3d+hTzbGak/MOMlp9YcYSzPAH/oZvHj6a/ww013B2d3UOI0seGqo8FR/7nJ+A+FjR7eAjYk5iUnEKKPjYau08SWiAAAATAHd0=
"""


def graphs() -> Iterator[tuple[bytes, str]]:
    """The content of each file, and what comes before the number in a segment's name."""
    for prefix, overlap, paths in (("", 0, _PATHS), ("s", 0, _PATHS), ("", 0, ""), ("s", 1, _PATHS)):
        lines = [f"S @{number} {bases}" for number, bases in enumerate(_SEQUENCES.split(), 1)]
        for link in _LINKS.split():
            lines.append(f"L @{link.replace('+', ' + @').replace('-', ' - @').removesuffix('@')}{overlap}M")
        yield tabbed("\n".join([*lines, paths]).replace("@", prefix)), prefix
    for text in (_RING, _SVS, RGFA, _GFA2, _EDGE_LIST):
        yield tabbed(text), ""
    yield gbz(), ""


def gbz() -> bytes:
    return zlib.decompress(base64.b64decode(_GBZ))


def tabbed(text: str) -> bytes:
    return "".join("\t".join(fields) + "\n" for line in text.splitlines() if (fields := line.split())).encode()
