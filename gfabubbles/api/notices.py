"""What a run says of a table, once it has been read to its end."""

import logging

import numpy as np

from gfabubbles._base.arrays import where
from gfabubbles._base.errors import counted
from gfabubbles.graph.cohort import genome_names
from gfabubbles.graph.letters import warn_of_other_letters
from gfabubbles.graph.reference import some
from gfabubbles.graph.setting import Setting
from gfabubbles.query.summary import Summary
from gfabubbles.variants.panel import LONGEST_REF

_log = logging.getLogger(__name__)


def warn_of(summary: Summary, setting: Setting) -> None:
    warn_of_other_letters(summary.other_letters)
    if summary.at_origins:
        what = some(summary.at_origins, 3)
        _log.warning("a record cannot span the origin of a circle, so this leaves out %s; use --decompose", what)
    if summary.unaligned:
        what = "1 stretch was" if len(summary.unaligned) == 1 else f"{len(summary.unaligned):,} stretches were"
        _log.warning("%s too long to align, and written whole, as COMPLEX: at %s", what, some(summary.unaligned, 3))
    if summary.n_out_of_panel:
        cause = f"a REF there cannot hold an N, a breakend, or over {LONGEST_REF:,} bases"
        _log.warning("left %s out of the panel: %s", counted(summary.n_out_of_panel, "variant"), cause)
    if coverage := summary.coverage:
        names = genome_names(setting.pangenome, setting.cohort)
        if len(strays := where(2 * coverage.n_in_tracts < coverage.n_bases)):
            _log.warning(
                "most bases of %s lie in no tract, and those bases give no variants", some(list(names.take(strays)))
            )
        if len(doubled := where(4 * coverage.n_twice > coverage.n_of_reference)):
            cause = "each covers much of the reference twice, and has no call where the two differ"
            _log.warning("%s may be several haplotypes under one name: %s", some(list(names.take(doubled))), cause)


def describe(summary: Summary) -> list[str]:
    """The clauses of a run's last line. None if no table was read."""
    clauses = []
    if summary.n_tracts is not None:
        clauses.append(f"wrote {counted(summary.n_tracts, 'tract')}")
    elif summary.n_variants is not None:
        clauses.append(f"wrote {counted(summary.n_variants, 'variant')}")
    elif summary.n_sites is not None:
        left_out = ", ".join(f"{count:,} {reason}" for reason, count in summary.left_out.items() if count)
        clauses += [f"wrote {counted(summary.n_sites, 'site')}", f"left out {left_out or 'none'}"]
    if (coverage := summary.coverage) and (n_bases := int(coverage.n_bases.sum())):
        share = _percent(int(coverage.n_in_tracts.sum()), n_bases)
        n_rearrangements = int(coverage.n_rearrangements.sum())
        clauses.append(
            f"{share} of the haplotypes' bases lie in tracts, with {counted(n_rearrangements, 'large rearrangement')}"
        )
    if summary.n_calls:
        reasons = ", ".join(f"{_percent(n, summary.n_calls)} {reason}" for reason, n in summary.missing.items() if n)
        share = _percent(summary.missing.total(), summary.n_calls)
        clauses.append(f"{share} of calls are missing ({reasons})" if reasons else "no call is missing")
    return clauses


def _percent(part: int, whole: int) -> str:
    """Only all is 100%, and only none 0%."""
    return f"{100 * part / whole if part in (0, whole) else np.clip(100 * part / whole, 0.1, 99.9):.1f}%"
