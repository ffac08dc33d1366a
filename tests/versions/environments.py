"""Empty environments with Cotakt in them. uv fills one in two seconds, where pip takes twenty."""

import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
wheel_flags = runpy.run_path(str(ROOT / ".ci" / "install.py"))["wheel_flags"]


def uv(*words):
    if subprocess.run([sys.executable, "-m", "uv", "--quiet", "--no-python-downloads", *words]).returncode:
        sys.exit(f"uv {words[0]} has failed, as it says above.")


def lower_bounds(pyproject):
    """Each lower bound in the text of a pyproject.toml, as a pin."""
    read = tomllib.loads(pyproject)
    project = read["project"]
    lists = [read["build-system"]["requires"], project["dependencies"], *project["optional-dependencies"].values()]
    bounds = (re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)", each) for requirements in lists for each in requirements)
    return [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]


def lowest_flags(folder):
    """Ours are held at their bounds. What they depend on is the newest, as it would be for a user."""
    path = folder / "lowest.txt"
    path.write_text("\n".join(lower_bounds((ROOT / "pyproject.toml").read_text("utf-8"))), "utf-8")
    return ["--only-binary", ":all:", "--constraint", path]


def make(folder, python, *wanted):
    """Returns the new environment's Python."""
    uv("venv", "--no-project", "--python", python, folder)
    uv("pip", "install", "--python", folder, *wanted)
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
