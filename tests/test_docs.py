"""Runs the code in the docs, page by page and in order, in an empty folder.

These start processes, and so take half a second or more each:

- A `python` block is run.
- Each line of an `sh` block is run; one that ends in `&` goes on in the background.
  `pip install ./FOLDER` installs into a folder of the test's. `make` and other `pip` lines are left to `.ci/run`.

These stay in the test's own process, so prefer them:

- A block after `<!-- file: NAME -->` is written to that file.
- A block after `<!-- output -->` must be found in what the last `python` or `sh` block printed.
- A block after `<!-- part of: NAME -->` must be an excerpt of a file in the docs, of one that the page's commands have
  written, of a bundled example, or of the source. YAML and JSON may leave out keys; other text may leave out lines.
- A table after `<!-- rows: SCENARIO TABLE -->` must have rows of that table of an inline run, such as `figures` or
  `tasks`. Only columns with a heading in backticks are compared, and numbers to as many places as are shown.
- A block after `<!-- error: SCENARIO -->` must be found in the error with which an inline run is refused, or fails.
- A `pycon` block is a doctest. Those of one page share their names.

Any other `yaml`, `json` or `xml` block is an error.
"""

import doctest
import functools
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import cotakt
from cotakt.examples import bundled
from tests.helpers import COTAKT, ROOT, as_campaign, free_port, pip_install

README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([a-z ]+)(?:: ([^\n]+))? -->\n)?(?:```(\w*)\n(.*?)```|((?:\|[^\n]*\n)+))", re.S | re.M)
PROGRAMS = {"cotakt": COTAKT, "python": [sys.executable]}


def blocks(text):
    """Each example's marker, the marker's argument, its language and its text. Plain tables are no examples."""
    found = BLOCK.findall(text)
    assert text.count("<!--") == sum(bool(marker) for marker, *_ in found), "a marker stands right above its block"
    return [(marker, name, kind, code or table) for marker, name, kind, code, table in found if marker or not table]


def files(text):
    return {name: code for marker, name, _, code in blocks(text) if marker == "file"}


def page_id(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def run_block(language, code, background):
    lines = (
        [["python", "-c", code]] if language == "python" else [shlex.split(line, True) for line in code.splitlines()]
    )
    printed = ""
    for program, *arguments in filter(None, lines):
        if program == "pip" and arguments[-1].startswith("./"):
            pip_install(arguments[-1], Path("site"))
        if program in ("make", "pip"):
            continue
        words = [*PROGRAMS.get(program, [program]), *arguments]
        if words[-1] == "&":
            background.append(subprocess.Popen(words[:-1], stdout=subprocess.DEVNULL))
        else:
            done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=200)
            assert done.returncode == 0, f"{words}\n{done.stderr}"
            printed += done.stdout + done.stderr
    return printed


def check_lines(shown, whole):
    lines = [" ".join(line.split()) for line in shown.splitlines()]
    assert [line for line in lines if line not in " ".join(whole.split())] == [], whole


def is_part(part, whole):
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(key in whole and is_part(value, whole[key]) for key, value in part.items())
    return part == whole


def is_within(part, whole):
    below = whole.values() if isinstance(whole, dict) else whole if isinstance(whole, list) else ()
    return is_part(part, whole) or any(is_within(part, each) for each in below)


def check_excerpt(language, code, name, page_text):
    path = bundled().get(name, Path(name) if Path(name).exists() else ROOT / name)
    if path.is_file():
        whole = path.read_text("utf-8-sig")
    else:
        texts = [page_text, *(page.read_text("utf-8") for page in PAGES)]
        whole = next(found[name] for found in map(files, texts) if name in found)
    if language in ("yaml", "json"):
        load = YAML(typ="safe", pure=True).load
        assert is_within(load(code), load(whole)), f"{name} has no such part:\n{code}"
    else:
        check_lines(code, whole)


def is_shown_as(value, cell):
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", cell) and re.fullmatch(r"-?[0-9.]+", str(value)):
        return round(float(value), len(cell.partition(".")[2])) == float(cell)
    return str(value) == cell


def check_rows(table, real):
    headings, _, *rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]
    for row in rows:
        cells = {key.strip("`"): cell.strip("`") for key, cell in zip(headings, row, strict=True) if key[0] == "`"}
        assert cells
        assert any(all(is_shown_as(each[key], cell) for key, cell in cells.items()) for each in real), (row, real)


def check_session(code, names):
    session, said = doctest.DocTestParser().get_doctest(code, names, "the page", None, 0), []
    runner = doctest.DocTestRunner(verbose=False)
    assert not runner.run(session, out=said.append, clear_globs=False).failed, "".join(said)
    names.update(session.globs)


def as_case(page):
    """Commands are slow to start. Of the pages that have some, `make test` runs only one short page."""
    return as_campaign(page) if "```sh" in page.read_text("utf-8") and page.name != "links.md" else page


@pytest.mark.parametrize("page", [as_case(page) for page in PAGES if "```" in page.read_text("utf-8")], ids=page_id)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for port in set(re.findall(r"127\.0\.0\.1:([0-9]+)", text)):
        text = re.sub(rf"\b{port}\b", str(free_port()), text)
    if "[node," in text and not shutil.which("node"):
        pytest.skip("node is not installed")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)

    @functools.cache
    def run(scenario):
        return cotakt.run(scenario, mode="inline", out=f"checked/{scenario}", report=False)

    background, printed, names = [], "", {}
    try:
        for marker, name, language, code in blocks(text):
            if marker == "file":
                Path(name).parent.mkdir(exist_ok=True)
                Path(name).write_text(code, encoding="utf-8")
            elif marker == "output":
                check_lines(code, printed)
            elif marker == "part of":
                check_excerpt(language, code, name, text)
            elif marker == "rows":
                scenario, table = name.split()
                check_rows(code, run(scenario).table(table))
            elif marker == "error":
                with pytest.raises((cotakt.InputError, cotakt.RunFailed)) as raised:
                    run(name)
                check_lines(code, str(raised.value))
            elif marker:
                pytest.fail(f'"{marker}" is not a marker')
            elif language == "pycon":
                check_session(code, names)
            elif language in ("python", "sh"):
                printed = run_block(language, code, background)
            else:
                assert language not in ("yaml", "json", "xml"), f"this needs a marker, so that it is checked:\n{code}"
    finally:
        for process in background:
            process.terminate()
            process.wait()


def anchors(page):
    """As GitHub makes them of the headings."""
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)]


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    assert page == README or f"({page.relative_to(ROOT).as_posix()})" in README.read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_the_files_that_a_page_names_exist(page):
    named = re.findall(r"`((?:adapter|benchmarks|cotakt|federates|fom|rti|tests)/[a-z_/*.]+)`", page.read_text("utf-8"))
    assert [path for path in named if not any(ROOT.glob(path))] == []


def test_all_that_is_exported_exists_and_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for name in cotakt.__all__:
        assert getattr(cotakt, name)
        assert name in manual
    assert [name for name in dir(cotakt.Federate) if name[0] != "_" and name not in manual] == []
