"""Runs the code in the docs, page by page and in order, in an empty folder.

- A block after `<!-- file: NAME -->` is written to that file.
- Any other `python` block is run, and any other `yaml` block is an error.
- Each line of an `sh` block is run; one that ends in `&` goes on in the background.
- A block after `<!-- output -->` must be found in what the block before it printed.
- `make` and `pip` lines are left to `.ci/run`.
"""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import cotakt
from tests.helpers import COTAKT, ROOT, free_port

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (file: \S+|output) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)
PROGRAMS = {"cotakt": COTAKT, "python": [sys.executable]}


def run_block(language, code, folder, background):
    lines = (
        [["python", "-c", code]] if language == "python" else [shlex.split(line, True) for line in code.splitlines()]
    )
    printed = ""
    for program, *arguments in filter(None, lines):
        if program in ("make", "pip"):
            continue
        words = [*PROGRAMS.get(program, [program]), *arguments]
        if words[-1] == "&":
            background.append(subprocess.Popen(words[:-1], cwd=folder, stdout=subprocess.DEVNULL))
        else:
            done = subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8", timeout=200)
            assert done.returncode == 0, f"{words}\n{done.stderr}"
            printed += done.stdout
    return printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(sh|python)", page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_code_on_a_page_runs(page, tmp_path):
    text = page.read_text("utf-8")
    for port in set(re.findall(r"127\.0\.0\.1:([0-9]+)", text)):
        text = re.sub(rf"\b{port}\b", str(free_port()), text)
    if "[node," in text and not shutil.which("node"):
        pytest.skip("node is not installed")
    background, printed = [], ""
    try:
        for marker, language, code in BLOCK.findall(text):
            if marker == "output":
                shown = [" ".join(line.split()) for line in code.splitlines()]
                assert [line for line in shown if line not in " ".join(printed.split())] == []
            elif marker:
                (tmp_path / marker.removeprefix("file: ")).write_text(code, encoding="utf-8")
            elif language in ("python", "sh"):
                printed = run_block(language, code, tmp_path, background)
            else:
                assert language != "yaml", "a scenario in the docs must be written to a file and run"
    finally:
        for process in background:
            process.terminate()
            process.wait()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    assert page.name == "README.md" or f"({page.relative_to(ROOT).as_posix()})" in PAGES[0].read_text("utf-8")


def test_all_that_is_exported_exists_and_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for name in cotakt.__all__:
        assert getattr(cotakt, name)
        assert name in manual
    assert [name for name in dir(cotakt.Federate) if name[0] != "_" and name not in manual] == []
