import gzip
import os
import re
import subprocess
import sys

import pytest

from helpers import EXAMPLE, ROOT, annotate, run

BROKEN = {
    "raises": "raise RuntimeError('no licence')",
    "exits": "import sys; sys.exit('no licence')",
    "imports": "import a_module_that_is_not_installed",
    "syntax": "def",
    "mistyped": "writer = print",
}


def test_the_manuals_writer_installs_and_runs(tmp_path):
    blocks = dict(re.findall(r"```(python|toml)\n(.*?)```", (ROOT / "docs" / "plugins.md").read_text(), re.DOTALL))
    package, site = tmp_path / "gfabubbles-gff3", tmp_path / "site"
    package.mkdir()
    (package / "gfabubbles_gff3.py").write_text(blocks["python"])
    (package / "pyproject.toml").write_text(blocks["toml"])

    def python(*arguments):
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "capture_output": True}
        return subprocess.run([sys.executable, "-m", *arguments], text=True, check=True, **options).stdout

    python("pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target", site, package)
    assert re.search(r"^gff3 +\.gff3 +Sites as GFF3 features\.$", python("gfabubbles", "formats"), re.MULTILINE)
    python("gfabubbles", "annotate", EXAMPLE, "--max-level", "0", "--set", "source=007", "-o", "sites.gff3.gz")
    header, *features = gzip.decompress((tmp_path / "sites.gff3.gz").read_bytes()).decode().splitlines()
    assert header == "##gff-version 3"
    assert features[0] == "ref#0#chr1\t007\tregion\t21\t21\t.\t+\t.\tName=>1>4;shape=ultrabubble;level=0"
    assert len(features) == len(annotate(EXAMPLE, "--max-level", "0"))


@pytest.fixture
def broken_plugins(tmp_path, monkeypatch):
    """An installed package whose writers all fail to load, one of them under the name of ours."""
    info = tmp_path / "broken-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1.0\n")
    entries = "".join(f"{name} = broken_{name}:writer\n" for name in BROKEN)
    (info / "entry_points.txt").write_text(f"[gfabubbles.writers]\n{entries}bed = broken_raises:writer\n")
    for name, source in BROKEN.items():
        (tmp_path / f"broken_{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)


def test_a_broken_plugin_is_named_and_breaks_no_other(request):
    formats, bed = run("formats"), run("annotate", EXAMPLE)
    assert {"bandage", "bed", "snarls", "tsv"} <= {line.split()[0] for line in formats.stdout.splitlines()}
    assert formats.stderr == ""
    request.getfixturevalue("broken_plugins")

    listed = run("formats")
    assert listed.stdout == formats.stdout
    assert re.findall(r"warning: the writer '(\w+)' \(broken_\w+:writer\) failed", listed.stderr) == sorted(BROKEN)
    assert run("annotate", EXAMPLE).output == bed.output
    chosen = run("annotate", EXAMPLE, "-f", "raises", status=2)
    assert "no licence" in chosen.stderr
    assert chosen.stdout == ""


def test_the_longest_suffix_wins(tmp_path, monkeypatch):
    (info := tmp_path / "more-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: more\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[gfabubbles.writers]\ninsertions = more_writers:writer\n")
    source = "import gfabubbles\nwriter = gfabubbles.Writer(write=lambda _, sink: sink.write(b'mine'), summary='', "
    (tmp_path / "more_writers.py").write_text(source + "suffixes=['.ins.fa', '.Ins'])")
    monkeypatch.syspath_prepend(tmp_path)
    for name, start in {"x.ins.fa": "mine", "a.b.INS.fa": "mine", "x.ins": "mine", "ins.fa": ">1+,"}.items():
        run("annotate", EXAMPLE, "-o", tmp_path / name)
        assert (tmp_path / name).read_text()[:4] == start
