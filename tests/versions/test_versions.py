"""The parts of `make versions`, `make lowest` and `make run` that need no registry."""

import runpy
import subprocess
import sys
import tomllib
from unittest.mock import patch

import pytest

from tests.helpers import ROOT, write
from tests.versions import digests, environments, pythons


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")
def test_one_python_of_each_version_is_found_on_the_path_and_in_pyenv(tmp_path, monkeypatch):
    scripts = {
        "path/python3.41": "echo 'pyenv: python3.41: command not found' >&2; exit 127",
        "path/python3.42": "echo cpython 3 42 1",
        "path/python3.43-config": "echo cpython 3 43 0",
        "pyenv/versions/3.10.1/bin/python": "echo cpython 3 10 1",
        "pyenv/versions/3.41.7/bin/python": "echo cpython 3 41 7",
        "pyenv/versions/3.42.0/bin/python": "echo cpython 3 42 0",
    }
    for name, script in scripts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(tmp_path / name, f"#!/bin/sh\n{script}\n").chmod(0o755)
    (tmp_path / "path/python3.44").symlink_to("gone")
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path / "pyenv"))
    assert list(pythons.installed(pythons.candidates())) == [sys.version_info[:3], (3, 41, 7), (3, 42, 1)]


def test_a_last_bit_and_a_missing_figure_are_differences():
    same = {"digest": "ab", "none": float("nan")}
    outcomes = {
        "3.11": {"crew": same | {"kpis": {"cost": 60.599999999999994, "late": [1]}}},
        "3.12": {"crew": same | {"kpis": {"cost": 60.6}}},
    }
    assert list(digests.differences(outcomes)) == [
        "crew/kpis/cost: 60.599999999999994 on 3.11, 60.6 on 3.12",
        "crew/kpis/late/0: 1 on 3.11, nothing on 3.12",
    ]


def test_each_dependency_has_a_lower_bound_that_is_tested():
    text = (ROOT / "pyproject.toml").read_text("utf-8")
    bounds, project = environments.lower_bounds(text), tomllib.loads(text)["project"]
    for requirement in [*project["dependencies"], *project["optional-dependencies"]["cluster"]]:
        assert requirement.partition(";")[0].partition(",")[0].replace(">=", "==") in bounds


@pytest.mark.parametrize(("version", "is_pinned"), [((3, 11, 0), True), ((3, 13, 9), True), ((3, 99, 0), False)])
def test_make_installs_only_wheels_and_leaves_out_the_pins_on_a_newer_python(version, is_pinned, capsys):
    main = runpy.run_path(str(ROOT / ".ci" / "install.py"))["main"]
    with patch("sys.version_info", version), patch("subprocess.run") as run:
        run.return_value = subprocess.CompletedProcess([], 0)
        main("test")
    words = " ".join(run.call_args.args[0])
    assert ("--only-binary :all:" in words, words.endswith("--editable .[test]")) == (True, True)
    assert ("constraints.txt" in words, "newer than the pins" not in capsys.readouterr().out) == (is_pinned, is_pinned)
