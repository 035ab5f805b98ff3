"""Names that the next program would take for something else."""

import pytest

from gfabubbles._base.text import Text
from gfabubbles.graph.escape import escape_cells, escape_contigs, unescape

FAIR_CONTIGS = ["ref#0#chr1", "chr1:5-9|x", "chromosome1", "a*b", "my_track", "é", "1"]
CONTIGS = {
    "ref#1#>acc1.1": "ref#1#%3Eacc1.1",
    "a(1)": "a%281%29",
    "a[x]{y}`": "a%5Bx%5D%7By%7D%60",
    "a b,c": "a%20b%2Cc",
    "%23a": "%2523a",
    "#a": "%23a",
    "!a": "%21a",
    "*a": "%2Aa",
    "-1": "%2D1",
    "track1": "%74rack1",
    "Browser": "%42rowser",
    "visibility": "%76isibility",
    "chrom": "%63hrom",
}
FAIR_CELLS = ["", "+", "-", "-60", "-3,-0.5,4", "1+,4+", ">1>4", "a=b", "a'"]
CELLS = {"=1+1": "%3D1+1", "+x": "%2Bx", "-1+1": "%2D1+1", "-1-1": "%2D1-1", "@a": "%40a", '"': "%22", "'a": "%27a"}


@pytest.mark.parametrize(
    ("escape", "fair", "changed"), [(escape_contigs, FAIR_CONTIGS, CONTIGS), (escape_cells, FAIR_CELLS, CELLS)]
)
def test_only_what_needs_it_is_escaped(escape, fair, changed):
    for names in (Text.of(fair), Text.of([])):
        assert escape(names) is names
    assert list(escape(Text.of([*fair, *changed, *fair]))) == [*fair, *changed.values(), *fair]
    assert [unescape(name) for name in changed.values()] == list(changed)
