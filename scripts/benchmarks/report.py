#!/usr/bin/env python3
"""The HTML report of a million sites and 464 haplotypes: its size, and how long a browser takes to open and search it.

Needs `chromium` on the PATH. The times in the browser run until the page has been painted.
"""

import json
import shlex
import sys
import tempfile
from pathlib import Path

from measuring import PROGRAM, SCRIPTS, common_options, describe, measure, spread, workload

sys.path.append(str(SCRIPTS.parent / "tests"))
from browser import Tab, new_tab

SEGMENTS = 3_050_000  # Just over a million sites, so the table is full.
PAINTED = "await new Promise(done => requestAnimationFrame(() => setTimeout(done)));"
TIMED_SEARCH = """(async () => {
    const field = document.getElementById("search"), start = performance.now();
    const shown = new Promise(done => addEventListener("hashchange", done, {once: true}));
    field.value = %s;
    field.dispatchEvent(new Event("input"));
    await shown; %s
    return performance.now() - start;
})()"""


def searches(tab: Tab) -> dict[str, str]:
    region, site, sample = tab.texts("#examples a")
    return {
        "a range": region,
        "a position": region.partition("-")[0],
        "a contig": region.partition(":")[0],
        "an ID": site,
        "the start of an ID": site[:2],
        "a sample": sample,
        "a class": "DEL",
        "a word that is nowhere": "absent",
    }


def browse(file: Path) -> dict[str, float]:
    """Milliseconds, in a new browser. Each search is the first of its kind there."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile, new_tab(profile) as tab:
        tab.set_screen(1280, 900)
        tab.open(file)
        times = {"Opening": tab.evaluate("performance.now()")}
        for kind, query in searches(tab).items():
            times[f"Searching for {kind}"] = tab.evaluate(TIMED_SEARCH % (json.dumps(query), PAINTED))
        times["rows"] = tab.evaluate("document.querySelector('#count b').textContent").partition(" of ")[2]
        assert not tab.complaints, tab.complaints
    return times


def main() -> None:
    options = common_options(__doc__).parse_args()
    graph = workload(options.folder, "population", int(SEGMENTS * options.scale), ".gbz")
    if graph is None:
        sys.exit("the graph could not be made")
    file = graph.with_suffix(".html")
    command = shlex.join([PROGRAM, "annotate", str(graph), "-t", str(options.threads), "-o", str(file)])
    if (cost := measure(command, options.timeout)) is None:
        sys.exit("the report could not be made")
    runs = [browse(file) for _ in range(options.runs)]
    (rows,) = {run.pop("rows") for run in runs}

    print("| Report | Size (MB) | Writing it (s) | Peak memory (MB) |\n|---|---|---|---|")
    print(f"| {rows} | {file.stat().st_size / 1e6:.1f} | {describe([cost])} |")
    print("\n| In Chromium | Milliseconds |\n|---|---|")
    for step in runs[0]:
        print(f"| {step} | {spread([run[step] for run in runs], ',.0f')} |")


if __name__ == "__main__":
    main()
