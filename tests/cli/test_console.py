import os
import pty
import re
import subprocess
import sys

from helpers import EXAMPLE, run


def test_verbose_gives_each_stage_its_time_and_memory():
    stages = re.findall(
        r"gfabubbles: ([a-z ]+): [0-9.]+ s, peak memory so far [0-9,]+ MB\n", run("annotate", EXAMPLE, "-v").stderr
    )
    assert stages[0] == "reading"
    assert stages[-1] == "writing"
    assert {"finding snarls", "following haplotypes"} <= set(stages)


def test_quiet_says_nothing_and_a_log_gets_no_progress():
    assert run("annotate", EXAMPLE, "-q").stderr == ""
    assert "reading" not in run("annotate", EXAMPLE).stderr


def test_all_paths_warns_where_it_does_nothing():
    assert "--all-paths adds no rows" in run("annotate", EXAMPLE, "--all-paths", "-f", "tsv").stderr
    assert "warning" not in run("annotate", EXAMPLE, "--all-paths").stderr


def test_a_terminal_sees_progress_which_is_then_erased():
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "gfabubbles", "find", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=terminal) as process:
        shown = b""
        while b" s]" not in shown:  # It waits for its input, so the line must come.
            shown += os.read(screen, 1000)
        output, _ = process.communicate(EXAMPLE.read_bytes())
    shown += os.read(screen, 100_000)
    os.close(screen)
    os.close(terminal)
    assert re.match(rb"\r+gfabubbles: reading \[[0-9]+ s\]", shown)
    before, _, after = shown.rpartition(b" s]")
    assert after.lstrip(b" ").startswith(b"\r" + b" " * len(before.rpartition(b"\r")[2] + b" s]"))
    assert output.decode() == run("find", EXAMPLE).stdout
