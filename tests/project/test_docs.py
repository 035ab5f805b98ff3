"""The README and the manual are true: their examples run, their links resolve, and their lists are whole.

A page's `sh` and `python` blocks run in order, in one scratch folder. A `text` block straight after one is its output:
columns may be lined up with spaces, `...` stands for any lines, and lines that start with `gfabubbles:` are some of
those on standard error. If nothing is printed, it holds some of the lines of the file that `-o` names.
"""

import contextlib
import inspect
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gfabubbles
from gfabubbles.cli import main
from helpers import EXAMPLE, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
# Lines that would install, run these tests again, or take minutes.
NOT_RUN = re.compile(r".*(scripts/(test|setup|benchmark)|pip install|gfabubbles[ .]warmup).*\n")
OUTSIDE_PROGRAMS = re.compile(r"\b(?:bedtools|bcftools|samtools|tabix|minimap2|plink2|CrossMap)\b")
# Arguments in which a shell would change nothing but quotes, and then perhaps a pipe or a redirection.
PLAIN_COMMAND = re.compile(r"gfabubbles((?: +(?:[\w./,:+=-]|'[^']*')+)*)(?: +#.*| +([|>] .*))?")


def text_of(name):
    return (ROOT / "docs" / name).read_text()


def shell(script, stdin=b""):
    """Returns standard output and standard error."""
    environment = os.environ | {"PATH": PATH}
    done = subprocess.run(["bash", "-euc", script], input=stdin, env=environment, capture_output=True)
    assert done.returncode == 0, f"{script}\n{done.stderr.decode()}"
    return done.stdout, done.stderr


def run_line(line):
    """Starting a process for gfabubbles costs more than all that it does here, so it runs in this one if it can."""
    if not (match := PLAIN_COMMAND.fullmatch(line)):
        return shell(line)
    result = run(*shlex.split(match[1]))
    return shell(f"cat {match[2]}", result.stdout_bytes)[0] if match[2] else result.stdout_bytes, result.stderr_bytes


def run_sh(code):
    code = re.sub(r"(?:\\|(?<=\|))\n\s*", " ", code.replace("scripts/run", "gfabubbles"))
    lines = code.splitlines()
    has_state = any(re.match(r"\w+=|(export|cd|for|if|while) |.*<<", line) for line in lines)
    results = [shell("\n".join(lines))] if has_state else [run_line(line) for line in lines]
    return tuple(b"".join(result[stream] for result in results).decode(errors="replace") for stream in range(2))


def run_python(code, names):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), write_through=True)) as stream:
        exec(code, names)
    return stream.buffer.getvalue().decode(), ""


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def check_output(shown, code, stdout, stderr):
    notices = [line for line in squeezed(shown) if line.startswith("gfabubbles:")]
    lines = [line for line in squeezed(shown) if line not in notices]
    assert [line for line in squeezed(stderr) if line in notices] == notices, stderr
    if stdout and "..." in lines:
        pattern = "".join("(?:.*\n)+" if line == "..." else re.escape(line + "\n") for line in lines)
        assert re.fullmatch(pattern, "\n".join([*squeezed(stdout), ""])), stdout
    elif stdout:
        assert squeezed(stdout) == lines, code
    elif lines:
        written = squeezed(Path(re.findall(r" -o (\S+)", code)[-1]).read_text())
        assert [line for line in written if line in lines] == lines, code


@each_page
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names, absent = {}, set()
    for language, code, shown in BLOCK.findall(page.read_text()):
        if language not in ("sh", "python") or not (code := NOT_RUN.sub("", code)):
            continue
        if missing := {program for program in OUTSIDE_PROGRAMS.findall(code) if not shutil.which(program, path=PATH)}:
            absent |= missing
            continue
        output = run_sh(code) if language == "sh" else run_python(code, names)
        if shown:
            check_output(shown, code, *output)
    if absent:
        pytest.skip(f"the other examples ran, but these are not installed: {', '.join(sorted(absent))}")


@pytest.mark.parametrize(
    ("shown", "stdout"),
    [("a 1\n", "a\t2\n"), ("a\n", "a\nb\n"), ("b\n...\na\n", "a\nx\nb\n"), ("gfabubbles: done\na\n", "a\n")],
)
def test_wrong_output_is_noticed(shown, stdout):
    with pytest.raises(AssertionError):
        check_output(shown, "", stdout, "")


def prose(page):
    return BLOCK.sub("", page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


@each_page
def test_links_resolve(page):
    def resolves(file, anchor):
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not resolves(*link)] == []


def test_the_readme_lists_every_page():
    assert {ROOT / file for file, _ in links(PAGES[0])} >= set(PAGES[1:])


def options_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-zA-Z][a-z-]*", text))


def options_of(command):
    return [param.opts for param in command.params if param.opts[0].startswith("-")]


@pytest.mark.parametrize("name", main.commands)
def test_each_command_has_a_section_with_its_options(name):
    sections = dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", text_of("commands.md"), re.MULTILINE))
    # `workflow` takes the options of `annotate`, and has a page of its own.
    text = sections["annotate"] + text_of("workflow.md") if name == "workflow" else sections[name]
    named = options_in(text) | {"--quiet", "--verbose"}
    assert [spellings for spellings in options_of(main.commands[name]) if not named & set(spellings)] == []


def test_the_options_in_the_manual_are_those_of_the_commands():
    real = {option for command in main.commands.values() for spellings in options_of(command) for option in spellings}
    assert options_in(text_of("commands.md")) == real | {"-h", "--help", "--version"}


def test_commands_offered_in_place_of_other_programs_parse():
    offered = re.findall(r"`gfabubbles (\w+) ([^`]*)`", text_of("migrating.md"))
    assert offered
    for name, arguments in offered:
        main.commands[name].make_context(name, shlex.split(arguments))


def words_in_code(name):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", prose(ROOT / "docs" / name)))))


def test_every_format_and_column_is_described():
    annotation = gfabubbles.annotate(gfabubbles.read(EXAMPLE))
    fields = set(annotation.variants().columns) - {"CHROM", "POS", "ID", "REF", "ALT", "FILTER", "GT"}
    names = {*gfabubbles.writers(), *annotation.sites().columns, *annotation.calls().columns, *fields}
    assert names - words_in_code("formats.md") == set()
    assert set(annotation.alleles().columns) - words_in_code("api.md") == set()


def test_every_public_name_is_described():
    names = set(gfabubbles.__all__)
    for name in gfabubbles.__all__:
        if inspect.isfunction(value := getattr(gfabubbles, name)):
            names |= set(inspect.signature(value).parameters)
        elif name in ("Graph", "Annotation", "Lifted", "Table", "Genotypes", "Bubbles", "Walks"):
            names |= {member for member in vars(value) if not member.startswith("_")}
    assert names - words_in_code("api.md") == set()
