"""What the wheel installs, and users' files that have the names of our packages."""

import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT, call, command, pip_install, write

RUN = "import cotakt\nprint(cotakt.run('dock-queue', params={'until': 200}, mode='inline').status)"
RING = "from cotakt import Federate, LocalRti, errors\nprint('finished')"
OUTSIDE = "time_unit: minute\nuntil: 5\nfederates:\n  a: {model: external, encoding: cp1252}\n"


def python(script, cwd, **environment):
    return subprocess.run(
        [sys.executable, script], cwd=cwd, env=os.environ | environment, capture_output=True, encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("mine", "script"),
    [
        ("rti.py", RUN),
        ("federates.py", RUN),
        ("federates.py", f"import federates\n{RUN}"),
        ("fom/__init__.py", RING),
        ("rti.py", "import cotakt.errors"),
        ("federates.py", "from cotakt.modelling import Model"),
        ("adapter.py", "import cotakt\ncotakt.run('outside.yaml')"),
    ],
)
def test_a_script_beside_a_namesake_gets_one_line(tmp_path, mine, script):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    write(tmp_path / mine, "print('mine')")
    write(tmp_path / "outside.yaml", OUTSIDE)
    done = python(write(tmp_path / "script.py", script), tmp_path)
    name = mine.partition("/")[0]
    assert done.returncode == 1
    assert done.stdout == "mine\n" * script.startswith("import federates")
    assert done.stderr == (
        f'{tmp_path / name}: Cotakt has a package "{name.removesuffix(".py")}" too, and Python can import only one. '
        f'Rename yours, as in "my_{name}".\n'
    )


@pytest.mark.parametrize(("mine", "script"), [("adapter.py", RUN), ("clients.py", RUN), ("federates.py", RING)])
def test_a_namesake_of_what_the_script_does_not_need_is_no_trouble(tmp_path, mine, script):
    write(tmp_path / mine, "")
    (tmp_path / "rti").mkdir()
    done = python(write(tmp_path / "script.py", script), tmp_path)
    assert (done.stdout, done.stderr) == ("finished\n", "")


def test_the_command_runs_a_model_that_is_such_a_namesake(tmp_path):
    write(tmp_path / "rti.py", "raise SystemExit('not ours')")
    write(tmp_path / "federates.py", "from cotakt import Item\ndef shop(federate):\n    federate.figure('made', 3)")
    write(tmp_path / "shop.yaml", "time_unit: minute\nuntil: 5\nfederates:\n  a: {model: federates:shop}\n")
    done = command("run", "shop.yaml", "--no-report", cwd=tmp_path)
    assert "made 3" in done.stdout, done.stderr


@pytest.mark.parametrize("statement", ["import rti", "import os, rti", "from rti import RATE", "import helper"])
def test_a_model_that_imports_a_namesake_gets_one_line(tmp_path, statement):
    write(tmp_path / "rti.py", "RATE = 3")
    write(tmp_path / "helper.py", "from rti import RATE" if "helper" in statement else "import rti")
    write(tmp_path / "shop.yaml", "time_unit: minute\nuntil: 5\nfederates:\n  a: {model: mine:shop}\n")
    write(tmp_path / "mine.py", f"{statement}\ndef shop(federate):\n    pass")
    [line] = call("check", "shop.yaml", cwd=tmp_path).stderr.splitlines()
    assert line.startswith(f'shop.yaml:4: federates.a.model: {tmp_path / "rti.py"}: Cotakt has a package "rti" too')
    write(tmp_path / "mine.py", "def shop(federate):\n    pass")
    assert call("check", "shop.yaml", cwd=tmp_path).returncode == 0


@pytest.mark.campaign
def test_the_wheel_has_no_clients_at_its_top_and_finds_them(tmp_path):
    site = pip_install(ROOT, tmp_path / "site")
    tops = {path.name for path in site.iterdir() if path.name != "bin" and path.suffix != ".dist-info"}
    assert tops == {"adapter", "cotakt", "federates", "fom", "rdd", "rti", "userfiles"}
    done = command("init", "motor-factory-java", "copy", cwd=tmp_path, env={"PYTHONPATH": str(site)})
    java = "clients/java/UpperHousingLine.java"
    assert (tmp_path / "copy" / "UpperHousingLine.java").read_bytes() == (ROOT / java).read_bytes(), done.stderr
    # A run folder has its paths in full, as the release that wrote it had them.
    script = f"""
        from pathlib import Path
        from cotakt.examples import resolve
        print(resolve("cotakt:{java}", Path()), resolve({str(site / java)!r}, Path()), sep="\\n")
    """
    done = python(write(tmp_path / "script.py", script), tmp_path, PYTHONPATH=str(site))
    assert done.stdout.splitlines() == [str(site / "cotakt" / java)] * 2
